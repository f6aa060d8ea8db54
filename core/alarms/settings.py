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
    acknowledge: tuple[Literal["large", "critical", "ramp", "feed", "watch"], ...] = ("large",)
    # Chosen, with the hold, on the training parts of four single farms: the earliest alarms for
    # about a tenth more acknowledgements than a plain rule on measured change asks for.
    large_pu: float = Field(default=0.27, gt=0, le=1)
    large_mw: float | None = Field(default=None, gt=0)
    hold_minutes: Minutes = 75

    def threshold_mw(self, capacity_mw: float) -> float | None:
        """The size from which a ramp is large. None where acknowledgement does not go by size."""
        if "large" not in self.acknowledge or not capacity_mw:
            return None
        return self.large_mw or self.large_pu * capacity_mw

    @model_validator(mode="after")
    def _has_a_deadband(self) -> Self:
        if self.off_probability > self.on_probability:
            raise ValueError("off_probability must not be above on_probability")
        if self.watch_off_probability > self.watch_on_probability:
            raise ValueError("watch_off_probability must not be above watch_on_probability")
        return self

    @model_validator(mode="after")
    def _has_one_threshold(self) -> Self:
        if self.large_mw and self.large_pu != type(self).model_fields["large_pu"].default:
            raise ValueError("give either large_pu or large_mw")
        return self
