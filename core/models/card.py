"""What a model file says about itself."""

from datetime import datetime
from typing import Any

from pydantic import BaseModel, ConfigDict

from core.models.settings import ModelSettings


class TrainingData(BaseModel):
    """One series that a model learned from."""

    model_config = ConfigDict(frozen=True)

    name: str
    credit: str = ""
    first: datetime
    last: datetime
    rows: int
    capacity_mw: float


class Card(BaseModel):
    """A model's settings, origin and scores."""

    model_config = ConfigDict(frozen=True)

    name: str
    settings: ModelSettings
    features: tuple[str, ...]
    """In column order, the outlook's last."""
    training_data: tuple[TrainingData, ...]
    class_counts: dict[str, int]
    mdi: dict[str, float]
    """Mean decrease in impurity of the next-step ensemble."""
    permutation_importance: dict[str, float] = {}
    """Brier skill lost on the first test when a feature is shuffled."""
    tests: dict[str, dict[str, Any]] = {}
    """Scores on held-out data, by its name. `core.evaluation` writes and reads them."""
    alarm_tests: dict[str, dict[str, Any]] = {}
    """What the default alarm rule did on the same data. The shipped models have these."""
