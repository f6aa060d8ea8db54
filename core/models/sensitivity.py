"""How readily a model warns."""

from enum import StrEnum


class Sensitivity(StrEnum):
    """How readily a ramp is warned of.

    Higher levels miss fewer ramps and give more false warnings. Probabilities do not change.
    """

    LOW = "low"
    NORMAL = "normal"
    HIGH = "high"
    HIGHEST = "highest"
