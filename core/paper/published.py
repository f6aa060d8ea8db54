"""The paper's figures beside this project's reproduction of them.

`make reproduce` measures the reproduction and stores it beside the shipped models.
"""

from collections.abc import Sequence

from pydantic import TypeAdapter

from core.evaluation.tables import Cell, TextTable, cell_text, paper_metrics
from core.labeling.classes import ClassCount
from core.models.catalog import SHIPPED_FOLDER
from core.paper.results import Benchmark

REPRODUCTION_FILE = SHIPPED_FOLDER / "reproduction.json"
BENCHMARKS = TypeAdapter(list[Benchmark])
LAGS = (4, 8, 12)
CLASS_COUNTS: tuple[ClassCount, ...] = (5, 3)

# Morales-Hernández et al., Electric Power Systems Research 2026, doi:10.1016/j.epsr.2026.112951.
# Accuracy, balanced accuracy, kappa and weighted F1, then training and test seconds.
_PAPER_BENCHMARK = {
    5: {
        "easy_ensemble": (0.862, 0.68, 0.542, 0.883, "640.14", "18.48"),
        "balanced_bagging": (0.861, 0.482, 0.447, 0.872, "1.14", "<0.1"),
        "balanced_forest": (0.846, 0.445, 0.379, 0.855, "0.5", "<0.1"),
        "weighted_forest": (0.77, 0.464, 0.312, 0.814, "1.88", "0.02"),
        "rusboost": (0.831, 0.458, 0.39, 0.849, "0.25", "0.01"),
        "lstm": (0.44, 0.351, 0.094, 0.563, "86.14", "3.42"),
        "transitions": (0.648, 0.264, 0.08, 0.711, "0.09", "0.1"),
    },
    3: {
        "easy_ensemble": (0.907, 0.915, 0.679, 0.917, "2710.68", "19.4"),
        "balanced_bagging": (0.849, 0.679, 0.473, 0.867, "0.16", "<0.01"),
        "balanced_forest": (0.819, 0.727, 0.437, 0.846, "0.51", "<0.01"),
        "weighted_forest": (0.777, 0.724, 0.385, 0.816, "1.21", "<0.2"),
        "rusboost": (0.877, 0.727, 0.54, 0.887, "0.65", "<0.01"),
        "lstm": (0.483, 0.563, 0.137, 0.579, "79.69", "3.17"),
        "transitions": (0.859, 0.519, 0.386, 0.861, "0.13", "0.1"),
    },
}
# By classes and lags: the class entropy, then the four scores of EasyEnsemble.
_PAPER_LAGS = {
    (5, 4): (0.33084, 0.862, 0.68, 0.542, 0.883),
    (5, 8): (0.33088, 0.863, 0.458, 0.445, 0.872),
    (5, 12): (0.33091, 0.869, 0.439, 0.417, 0.866),
    (3, 4): (0.4195, 0.907, 0.915, 0.679, 0.92),
    (3, 8): (0.41955, 0.875, 0.611, 0.49, 0.882),
    (3, 12): (0.41959, 0.853, 0.699, 0.5, 0.874),
}
_SCORES = "accuracy / balanced accuracy / kappa / weighted F1"
_SOURCES = ["The paper, its own data", "Paper's mask (sees the target)", "Live mask"]

Runs = dict[tuple[str, int, int], Benchmark]


def benchmark_tables() -> list[TextTable]:
    """Set the paper's figures beside the stored reproduction, which is on elia_offshore.

    In order: five classes, three classes, the lags, then the times.
    """
    runs: Runs = {
        (run.protocol, run.classes, run.lags): run
        for run in BENCHMARKS.validate_json(REPRODUCTION_FILE.read_bytes())
    }
    return [
        *(_scores_table(runs, classes) for classes in CLASS_COUNTS),
        _lags_table(runs),
        *(_times_table(runs, classes) for classes in CLASS_COUNTS),
    ]


def _joined(cells: Sequence[Cell]) -> str:
    return " / ".join(map(cell_text, cells))


def _pair(runs: Runs, classes: int, lags: int = LAGS[0]) -> list[Benchmark]:
    return [runs[protocol, classes, lags] for protocol in ("paper", "live")]


def _names(pair: list[Benchmark]) -> dict[str, str]:
    return {result.key: result.name for run in pair for result in run.results}


def _scores(pair: list[Benchmark], key: str) -> list[Cell]:
    return [_joined(paper_metrics(found)) if (found := run.result(key)) else "" for run in pair]


def _scores_table(runs: Runs, classes: int) -> TextTable:
    pair = _pair(runs, classes)
    return TextTable(
        f"{classes} classes: {_SCORES}",
        ["Forecaster", *_SOURCES],
        [
            [name, _joined(_PAPER_BENCHMARK[classes].get(key, ())[:4]), *_scores(pair, key)]
            for key, name in _names(pair).items()
        ],
    )


def _lags_table(runs: Runs) -> TextTable:
    rows: list[list[Cell]] = []
    for (classes, lags), (entropy, *scores) in _PAPER_LAGS.items():
        pair = _pair(runs, classes, lags)
        entropies = f"{entropy:.1%} / {pair[0].class_entropy:.1%}"
        persistence = _joined([found.kappa for run in pair if (found := run.result("persistence"))])
        rows.append(
            [
                classes,
                lags,
                entropies,
                _joined(scores),
                *_scores(pair, "easy_ensemble"),
                persistence,
            ]
        )
    header = ["Classes", "Lags", "Class entropy, paper / ours", *_SOURCES]
    return TextTable(
        f"EasyEnsemble by lags: {_SCORES}", [*header, "Kappa of persistence, both splits"], rows
    )


def _times_table(runs: Runs, classes: int) -> TextTable:
    pair = _pair(runs, classes)

    def times(key: str) -> list[Cell]:
        results = (run.result(key) for run in pair)
        return [f"{r.training_seconds:.2f} / {r.test_seconds:.2f}" if r else "" for r in results]

    return TextTable(
        f"{classes} classes: seconds to train / to test",
        ["Forecaster", *_SOURCES],
        [
            [name, _joined(_PAPER_BENCHMARK[classes].get(key, ())[4:]), *times(key)]
            for key, name in _names(pair).items()
            if key not in ("easy_ensemble_fed_live", "persistence", "always_no_ramp")
        ],
    )
