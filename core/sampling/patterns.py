"""Faults that only a run of intervals shows: a frozen value, and a drop to zero and back."""

from datetime import timedelta

import numpy as np

from core.arrays import Codes, Floats, Indices, Mask, compiled
from core.sampling.flags import Quality
from core.sampling.quality import dropouts, sudden_zeros, usable

FROZEN_AFTER = timedelta(hours=2)
_FEWEST_FROZEN_REPEATS = 4
_MID_RANGE_PU = (0.05, 0.85)

_GOOD, _FROZEN = Quality.GOOD.value, Quality.FROZEN.value


def frozen_repeats(step: timedelta) -> int:
    """How often a value must repeat before it counts as frozen."""
    return max(FROZEN_AFTER // step, _FEWEST_FROZEN_REPEATS)


def flag_patterns(
    power_pu: Floats, flags: Codes, step: timedelta, first: int = 0, curtailed: Mask | None = None
) -> Indices:
    """Add frozen values and dropouts to `flags`, taking the intervals from `first` on as new.

    Returns the position of the interval whose arrival settled each flag. Power that is
    `curtailed` is flat on purpose, and so never frozen.
    """
    curtailed = np.zeros(len(flags), bool) if curtailed is None else curtailed
    settled_at = _flag_frozen(power_pu, flags, curtailed, frozen_repeats(step), first)
    since = max(first - 2, 0)
    good_pu = usable(power_pu[since:], flags[since:] == _GOOD)
    if len(zeros := sudden_zeros(good_pu)):
        found = since + dropouts(good_pu, zeros)
        flags[found], settled_at[found] = Quality.DROPOUT, found + 1
    return settled_at


@compiled
def _flag_frozen(power: Floats, flags: Codes, curtailed: Mask, repeats: int, first: int) -> Indices:
    settled_at = np.arange(len(power))
    for now in range(max(first, repeats), len(power)):
        if (
            flags[now] == _GOOD
            and _MID_RANGE_PU[0] < power[now] < _MID_RANGE_PU[1]
            and power[now] == power[now - 1]
            and (power[now - repeats : now] == power[now]).all()
            and not curtailed[now - repeats + 1 : now + 1].any()
        ):
            # The first sample of the run was still a measurement.
            for repeat in range(now - repeats + 1, now + 1):
                if flags[repeat] == _GOOD:
                    flags[repeat], settled_at[repeat] = _FROZEN, now
    return settled_at
