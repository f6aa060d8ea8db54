"""The `[sites.alarms]` table of the settings file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from core.labeling.classes import SIGNIFICANT_CHANGE_PU
from core.section import Minutes, Section

Probability = Annotated[float, Field(gt=0, le=1)]


class AlarmSettings(Section):
    """When a site's ramp alarm comes and goes, and which alarms need an operator."""

    on_probability: Probability = 0.45
    off_probability: Probability = 0.2
    critical_probability: Probability = 0.35
    measured_change_pu: float = Field(default=SIGNIFICANT_CHANGE_PU, gt=0)
    on_delay_minutes: Minutes = 0
    off_delay_minutes: Minutes = 15
    watch_on_probability: Probability = 0.5
    watch_off_probability: Probability = 0.3
    watch_off_delay_minutes: Minutes = 30
    acknowledge: tuple[Literal["critical", "ramp", "feed", "watch"], ...] = ("critical",)

    @model_validator(mode="after")
    def _has_a_deadband(self) -> Self:
        if self.off_probability > self.on_probability:
            raise ValueError("off_probability must not be above on_probability")
        if self.watch_off_probability > self.watch_on_probability:
            raise ValueError("watch_off_probability must not be above watch_on_probability")
        return self
