"""What a benchmark found."""

from typing import Any, Literal

from pydantic import BaseModel

from core.evaluation.metrics import ClassScores
from core.evaluation.tables import PAPER_METRICS, TextTable, paper_metrics
from core.labeling.classes import ClassCount


class Result(ClassScores, frozen=True):
    """One forecaster's test scores, with its settings and the time that it took."""

    key: str
    name: str
    parameters: dict[str, Any]
    training_seconds: float
    test_seconds: float


class Benchmark(BaseModel, frozen=True):
    """Every forecaster's result on one split, and what that split was."""

    protocol: Literal["live", "paper"]
    classes: ClassCount
    lags: int
    class_entropy: float
    training_rows: int
    test_rows: int
    trials: int
    results: list[Result]
    notes: list[str]

    def result(self, key: str) -> Result | None:
        """The result of the forecaster with this key, or None if it did not run."""
        return next((result for result in self.results if result.key == key), None)

    def table(self) -> TextTable:
        """The scores and times for printing, one row a forecaster."""
        mask = "The paper's mask (sees the target)" if self.protocol == "paper" else "Live mask"
        return TextTable(
            f"{mask}, {self.classes} classes, {self.lags} lags: {self.test_rows:,} test examples, "
            f"class entropy {self.class_entropy:.1%}",
            ["Forecaster", *PAPER_METRICS, "Training (s)", "Test (s)"],
            [
                [r.name, *paper_metrics(r), f"{r.training_seconds:.2f}", f"{r.test_seconds:.2f}"]
                for r in self.results
            ],
        )
