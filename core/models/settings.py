"""What a model is asked to forecast, and how it is trained."""

from datetime import timedelta
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from core.labeling.classes import ClassCount
from core.labeling.settings import LabelSettings

ONSET_WINDOW = timedelta(hours=1)
_USUAL_HORIZONS_MINUTES = (15, 30, 60)


class EnsembleSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    members: int = Field(default=12, ge=1)
    trees_per_member: int = Field(default=3, ge=1)
    depth: int = Field(default=7, ge=1)
    leaf_rows: int = Field(default=50, ge=1)
    learning_rate: float = Field(default=0.3, gt=0)
    feature_share: float = Field(default=0.15, gt=0, le=1)
    rows_per_rare_class: int = Field(default=3000, ge=1)
    majority_ratio: int = Field(default=4, ge=1)
    seed: int = 0


class ModelSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    step_minutes: int = Field(default=15, ge=1)
    classes: ClassCount = 5
    lags: int = Field(default=4, ge=3, le=16)
    labels: LabelSettings = LabelSettings()
    mask: Literal["live", "paper"] = "live"
    outlook_column: str | None = None
    outlook_is_power: bool = True
    next_step_ensemble: EnsembleSettings = EnsembleSettings(members=24, depth=8)
    later_ensemble: EnsembleSettings = EnsembleSettings()
    """Longer horizons have less to learn, so fewer and smaller trees do as well."""
    onset_ensemble: EnsembleSettings = EnsembleSettings(
        members=6,
        trees_per_member=20,
        depth=5,
        leaf_rows=60,
        learning_rate=0.5,
        feature_share=0.1,
        rows_per_rare_class=8000,
        majority_ratio=2,
    )

    @property
    def step(self) -> timedelta:
        return timedelta(minutes=self.step_minutes)

    @property
    def horizons_minutes(self) -> tuple[int, ...]:
        usual = (h for h in _USUAL_HORIZONS_MINUTES if h % self.step_minutes == 0)
        return tuple(sorted({self.step_minutes, *usual}))
