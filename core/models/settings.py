"""What a model is asked to forecast, and how it is trained."""

from datetime import timedelta
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from core.inputs import OUTSIDE, Inputs, InputUnit
from core.labeling.classes import ClassCount
from core.labeling.settings import LabelSettings
from core.reading.vocabulary import forecast_unit_in

ONSET_WINDOW = timedelta(hours=1)
_USUAL_HORIZONS_MINUTES = (15, 30, 60)


def _usual_horizons(step_minutes: int) -> tuple[int, ...]:
    usual = (horizon for horizon in _USUAL_HORIZONS_MINUTES if horizon % step_minutes == 0)
    return tuple(sorted({step_minutes, *usual}))


def _unit_named_by(column: str | None) -> InputUnit | None:
    """Format 1 files name only the column, so its unit is the one that the reader gives it."""
    if column is None:
        return None
    from core.reading.columns.units import input_unit  # Slow to import for every command.

    return input_unit(forecast_unit_in(column) or "MW")


class EnsembleSettings(BaseModel):
    """The size and the sampling of one EasyEnsemble."""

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
    """All that training is told. A model file carries it."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    step_minutes: int = Field(default=15, ge=1)
    horizons_minutes: tuple[int, ...] = Field(
        default_factory=lambda given: _usual_horizons(given.get("step_minutes", 1))
    )
    """Shortest first, which is one step. Format 1 files name none, and have the usual ones."""
    classes: ClassCount = 5
    lags: int = Field(default=4, ge=3, le=16)
    labels: LabelSettings = LabelSettings()
    mask: Literal["live", "paper"] = "live"
    outlook_column: str | None = None
    """The column that held the outside forecast in training."""
    outlook_is_power: bool = True
    outside_unit: InputUnit | None = Field(
        default_factory=lambda given: _unit_named_by(given.get("outlook_column"))
    )
    """The kind of outside forecast that the model can use. None is measured power alone."""
    outside_questions: tuple[str, ...] | None = None
    """The horizons, or "onset", at which it does use one. None is all of them."""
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
        """The length of one interval."""
        return timedelta(minutes=self.step_minutes)

    @property
    def gap_steps(self) -> int:
        """What must lie between two parts of a series, so that neither knows the other's answers.

        A target lies as far ahead as the longest horizon, and its label waits for its segment.
        """
        furthest = max(ONSET_WINDOW, timedelta(minutes=self.horizons_minutes[-1]))
        return (self.labels.longest_segment + furthest) // self.step + 1

    def taking(self, column: str | None, inputs: Inputs) -> Self:
        """The same for data with these inputs, whose outside forecast came from `column`."""
        unit = inputs[OUTSIDE].unit if OUTSIDE in inputs else None
        taken = {"outlook_column": column, "outlook_is_power": unit != "m/s", "outside_unit": unit}
        return self.model_copy(update=taken)

    @model_validator(mode="after")
    def _horizons_are_steps(self) -> Self:
        steps = [horizon / self.step_minutes for horizon in self.horizons_minutes]
        if steps[:1] != [1] or steps != sorted({int(count) for count in steps}):
            raise ValueError("the horizons must be whole steps, ascending from one step")
        return self
