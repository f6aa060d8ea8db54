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
    depth: int = Field(default=8, ge=1)
    leaf_rows: int = Field(default=30, ge=1)
    learning_rate: float = Field(default=0.3, gt=0)
    feature_share: float = Field(default=0.25, gt=0, le=1)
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
    next_step_ensemble: EnsembleSettings = EnsembleSettings(members=32, depth=10)
    later_ensemble: EnsembleSettings = EnsembleSettings()
    """Longer horizons and the onset have less to learn, so smaller trees do as well."""

    @property
    def step(self) -> timedelta:
        return timedelta(minutes=self.step_minutes)

    @property
    def horizons_minutes(self) -> tuple[int, ...]:
        usual = (h for h in _USUAL_HORIZONS_MINUTES if h % self.step_minutes == 0)
        return tuple(sorted({self.step_minutes, *usual}))
