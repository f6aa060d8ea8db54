"""`windramp score` as a whole process: start-up, growth and memory."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks.measuring import Line, peak_megabytes, timed, within
from core.csv_export import to_csv_bytes
from core.live.simulator import simulate_power

_YEAR_ROWS = 35_040
_WINDRAMP = Path(sys.executable).with_name("windramp")


def measure() -> Iterator[Line]:
    """Time the command on 35,040 to a million simulated rows, and take its peak memory."""
    with TemporaryDirectory() as folder:
        score = partial(_score, Path(folder))
        imports = [sys.executable, "-c", "import pandas, sklearn.ensemble"]
        baseline, _ = timed(lambda: peak_megabytes(imports), 5)
        year, _ = score(_YEAR_ROWS, 5)
        yield within(
            "`windramp score` on a year, against importing pandas and scikit-learn",
            baseline,
            year,
            2,
        )
        tenth, _ = score(100_000, 1)
        million, megabytes = score(1_000_000, 1)
        yield within("Scoring a million rows, against 100,000", tenth, million, 11)
        yield Line("Its peak memory", "", f"{megabytes:.0f} MB", "", "under 1 GB", megabytes < 1000)


def _score(folder: Path, rows: int, repeats: int) -> tuple[float, float]:
    stamps = pd.date_range("1995-01-01", periods=rows, freq="15min", tz="UTC")
    table = pd.DataFrame(
        {"timestamp": stamps, "power_mw": (1600 * simulate_power(rows, 0)).round(2)}
    )
    (folder / "in.csv").write_bytes(to_csv_bytes(table))
    command: list[str | Path] = [_WINDRAMP, "score", folder / "in.csv", "--capacity", "1600"]
    return timed(lambda: peak_megabytes([*command, "--out", folder / "out.csv"]), repeats)
