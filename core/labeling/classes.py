"""The five ramp classes."""

from enum import IntEnum
from typing import Literal

import numpy as np

from core.arrays import Codes

ClassCount = Literal[3, 5]

NO_CLASS = -1
"""The code of a sample with no class, or of a moment with no forecast. Never "no ramp"."""

TOLERANCE_PU = 1e-9

SIGNIFICANT_CHANGE_PU = 0.2
"""The paper calls a ramp significant once power has moved by this share of capacity."""


class RampClass(IntEnum):
    """What power does over a segment. Files store these codes."""

    DOWN_CRITICAL = 0
    DOWN = 1
    NO_RAMP = 2
    UP = 3
    UP_CRITICAL = 4

    @classmethod
    def of(cls, direction: int, *, critical: bool = False) -> "RampClass":
        """The class for -1, 0 or 1."""
        return cls(cls.NO_RAMP + direction * (1 + critical))

    @property
    def key(self) -> str:
        """The name in files and routes."""
        return self.name.lower()

    @property
    def words(self) -> str:
        """The name for people."""
        if self is RampClass.NO_RAMP:
            return "No ramp"
        way = "up" if self.direction > 0 else "down"
        return f"Critical ramp {way}" if self.critical else f"Ramp {way}"

    @property
    def direction(self) -> int:
        """-1 for down, 1 for up and 0 for no ramp."""
        return (self > RampClass.NO_RAMP) - (self < RampClass.NO_RAMP)

    @property
    def critical(self) -> bool:
        """Whether it is one of the two steepest classes."""
        return self in (RampClass.DOWN_CRITICAL, RampClass.UP_CRITICAL)


def classes_of(count: ClassCount) -> tuple[RampClass, ...]:
    """The classes of three- or five-class mode, in order."""
    return tuple(ramp for ramp in RampClass if count == 5 or not ramp.critical)


def in_mode(codes: Codes, count: ClassCount) -> Codes:
    """In three-class mode, merge each critical class into its direction."""
    if count == 5:
        return codes
    merged = np.clip(codes, RampClass.DOWN.value, RampClass.UP.value)
    return np.where(codes == NO_CLASS, codes, merged).astype(np.int8)


def directions(codes: Codes) -> Codes:
    """-1 for a ramp down, 1 for a ramp up, and 0 for no ramp or no class."""
    return np.where(codes == NO_CLASS, 0, np.sign(codes - RampClass.NO_RAMP)).astype(np.int8)
