"""The power of a group: the sum of its members, in which a missing one never looks like a ramp."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import timedelta

import numpy as np

from core.arrays import Floats
from core.instants import HOUR, TICK

BRIDGE_SHARE = 0.1
"""Members may be estimated while together they are at most this share of the capacity."""

# A quarter of the slowest rate that is a ramp.
_FADE_PU_PER_H = 0.025


@dataclass(slots=True)
class GroupSum:
    """Sums one interval after another.

    A member without a value moves as the others do. When it returns, what that estimate was wrong
    by fades slowly, since to drop it at once would be a step in the sum.
    """

    at: int = 0
    """The last interval that had a sum, in microseconds."""
    member_mw: list[float] = field(default_factory=list)
    estimated: list[int] = field(default_factory=list)
    """The positions of the members that had no value then."""
    fading_mw: float = 0.0

    def take(
        self,
        at: int,
        power_mw: Sequence[float],
        capacity_mw: Sequence[float],
        bridge_share: float = BRIDGE_SHARE,
    ) -> float:
        """The sum, or NaN if too much is missing. A member's power is NaN if it has no good one."""
        total_mw = math.fsum(capacity_mw)
        missing = [place for place, mw in enumerate(power_mw) if math.isnan(mw)]
        missing_mw = math.fsum(capacity_mw[place] for place in missing)
        if not missing_mw <= bridge_share * total_mw * (1 + 1e-9):
            return math.nan
        if len(self.member_mw) != len(power_mw):
            self.member_mw, self.estimated, self.fading_mw = [0.0] * len(power_mw), [], 0.0
        fade_mw = _FADE_PU_PER_H * total_mw * max(at - self.at, 0) / HOUR
        self.fading_mw = math.copysign(max(abs(self.fading_mw) - fade_mw, 0), self.fading_mw)
        now_mw = list(power_mw)
        if unknown := {*missing, *self.estimated}:
            change_pu = self._common_change_pu(power_mw, capacity_mw, unknown)
            for place in sorted(unknown):
                size_mw = capacity_mw[place]
                estimate_mw = min(max(self.member_mw[place] + change_pu * size_mw, 0), size_mw)
                if place in missing:
                    now_mw[place] = estimate_mw
                else:
                    self.fading_mw += estimate_mw - power_mw[place]
        self.at, self.member_mw, self.estimated = at, now_mw, missing
        sum_mw = math.fsum(now_mw)
        return min(max(sum_mw + self.fading_mw, min(sum_mw, 0)), max(sum_mw, total_mw))

    def _common_change_pu(
        self, power_mw: Sequence[float], capacity_mw: Sequence[float], unknown: set[int]
    ) -> float:
        both = [place for place in range(len(power_mw)) if place not in unknown]
        change_mw = math.fsum(power_mw[place] - self.member_mw[place] for place in both)
        return change_mw / math.fsum(capacity_mw[place] for place in both) if both else 0.0


def sum_members(power_mw: Floats, capacity_mw: Floats, step: timedelta) -> Floats:
    """The sum at each step, as a live group would have had it. Arrays are by row and member."""
    group, length = GroupSum(), step // TICK
    rows = enumerate(zip(power_mw, np.broadcast_to(capacity_mw, power_mw.shape), strict=True))
    return np.array([group.take(at * length, mw.tolist(), top.tolist()) for at, (mw, top) in rows])
