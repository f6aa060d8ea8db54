"""Run the paper's two tables on the reference series: `make reproduce DATA=FOLDER`.

Stores the results for the Model page, and rewrites the tables at the end of docs/paper.md.
"""

import sys
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Literal

from core.models.settings import ModelSettings
from core.paper.benchmark import Budget, run_benchmark
from core.paper.published import (
    BENCHMARKS,
    CLASS_COUNTS,
    LAGS,
    REPRODUCTION_FILE,
    benchmark_tables,
)
from trained_models.cards import sections
from trained_models.rebuild import read_sites

_PAGE = Path(__file__).parents[1] / "docs" / "paper.md"
_TABLES_HEADING = "## Tables"
_PROTOCOLS: tuple[Literal["paper", "live"], ...] = ("paper", "live")


def main(folder: Path) -> None:
    """Run the benchmarks on the data in `folder`, and store their results."""
    reference = replace(read_sites(folder)[0][0].series, inputs={})
    runs = []
    for lags, classes, protocol in product(LAGS, CLASS_COUNTS, _PROTOCOLS):
        print(f"{lags} lags, {classes} classes, {protocol} protocol", file=sys.stderr)
        budget = Budget(learners=() if lags == LAGS[0] else ("easy_ensemble",), jobs=1)
        settings = ModelSettings(classes=classes, lags=lags, mask=protocol)
        runs.append(run_benchmark(reference, settings, budget))
    REPRODUCTION_FILE.write_bytes(BENCHMARKS.dump_json(runs) + b"\n")
    text = _PAGE.read_text(encoding="utf-8").partition(_TABLES_HEADING)[0]
    parts = [f"{text}{_TABLES_HEADING}", *sections(benchmark_tables(), "###")]
    _PAGE.write_text("\n\n".join(parts) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
