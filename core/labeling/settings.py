"""What defines a ramp. Stored with each model."""

from datetime import timedelta
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, model_validator


class LabelSettings(BaseModel):
    """The door and the thresholds of a ramp. Power is per unit of capacity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    door_pu: float = Field(default=0.05, gt=0, lt=1)
    ramp_pu_per_h: float = Field(default=0.10, gt=0)
    critical_pu_per_h: float = Field(default=0.20, gt=0)
    longest_segment: timedelta = Field(default=timedelta(hours=4), gt=timedelta(0))
    bridged_steps: int = Field(default=2, ge=0, le=12)

    @model_validator(mode="after")
    def _critical_is_steeper(self) -> Self:
        if self.critical_pu_per_h <= self.ramp_pu_per_h:
            raise ValueError("the critical threshold must be above the ramp threshold")
        return self
