"""How often a feed samples: learnt from its first stamps, and checked against the later ones."""

from collections.abc import Sequence
from datetime import timedelta
from itertools import pairwise
from statistics import median_high

import numpy as np
from pydantic import BaseModel, Field

from core.instants import MINUTE, TICK
from core.sampling.steps import find_steps, sample_lengths

_MOST_TO_LEARN_FROM = 32
_KEPT = 9
# Three stamps tell the step only if their gaps are alike. One may be a retained, old message.
_ALIKE = 4
_SLOWEST_TELEMETRY = 4 * MINUTE


def learn_step(stamps: Sequence[int]) -> timedelta | None:
    """The step of a feed's first stamps, found as a file's is. None with too few to tell."""
    times = np.array(sorted(set(stamps))[:_MOST_TO_LEARN_FROM], np.int64)
    gaps = np.diff(times)
    if len(gaps) < 2 or (len(gaps) < 5 and gaps.max() > _ALIKE * gaps.min()):
        return None
    if len(gaps) > 2 and gaps[0] > _ALIKE * gaps[1:].max():
        times = times[1:]
    steps = find_steps(times, np.zeros_like(times), ends=False, given=None)
    return sample_step(steps.grid * TICK, scattered=steps.scattered) if steps else None


def sample_step(step: timedelta, *, scattered: bool = False) -> timedelta:
    """The step as an intake takes it: zero for telemetry."""
    return int(sample_lengths(np.array(step // TICK), scattered=scattered)) * TICK


class Rhythm(BaseModel):
    """The last few stamps of a feed, in microseconds."""

    stamps: list[int] = Field(default_factory=list)

    def note(self, stamp: int) -> None:
        """Take a stamp. One that goes back in time says nothing of the rhythm."""
        if not self.stamps or stamp > self.stamps[-1]:
            self.stamps = [*self.stamps[1 - _KEPT :], stamp]

    @property
    def usual_gap(self) -> timedelta | None:
        """None before the second sample."""
        return median_high(self._gaps) * TICK if self._gaps else None

    def other_step(self, step: timedelta) -> timedelta | None:
        """The step that the stamps keep to, if none of the last eight gaps fits the one in use."""
        length, gaps = step // TICK, self._gaps
        low, high = (0.7 * length, 1.4 * length) if length else (0, _SLOWEST_TELEMETRY)
        if len(self.stamps) < _KEPT or any(low < gap < high for gap in gaps):
            return None
        # Long gaps of many sizes are a bad link, and no longer step.
        if min(gaps) > length and max(gaps) > 1.4 * min(gaps):
            return None
        return learn_step(self.stamps)

    @property
    def _gaps(self) -> list[int]:
        return [later - earlier for earlier, later in pairwise(self.stamps)]
