"""A million clean rows, against pandas.read_csv with date parsing. Target: within 2x."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import timed
from core.csv_export import to_csv_bytes
from core.reading.reader import read_series

ROWS = 1_000_000
_REPEATS = 3


def measure() -> list[tuple[str, float, float]]:
    """Time reading with and without a zone: each case's name, pandas' seconds and ours."""
    power_mw = np.random.default_rng(0).uniform(0, 1600, ROWS).round(2)
    results = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "power.csv"
        for name, zone in (("UTC stamps", "UTC"), ("stamps without a zone", None)):
            stamps = pd.date_range("2020-01-01", periods=ROWS, freq="min", tz=zone)
            path.write_bytes(
                to_csv_bytes(pd.DataFrame({"timestamp": stamps, "power_mw": power_mw}))
            )
            if not np.array_equal(read_series(path).series.power_mw, power_mw):
                raise AssertionError("The file was misread, so its time means nothing.")
            baseline, _ = timed(lambda: pd.read_csv(path, parse_dates=["timestamp"]), _REPEATS)
            ours, _ = timed(lambda: read_series(path), _REPEATS)
            results.append((f"Read a million rows, {name}", baseline, ours))
    return results
