"""The shape of the samples that are finer than a model's step, as known at some moments."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.arrays import Floats, Indices, Mask, compiled
from core.instants import MINUTE
from core.sampling.averaging import last_ticks
from core.sampling.flags import Quality
from core.sampling.quality import dropouts, flag_values, per_unit, sudden_zeros
from core.series import Samples

Shapes = NDArray[Any]
"""Records of SHAPE."""

_THIRDS = 6
SHAPE = np.dtype(
    [
        ("usable", np.bool_),
        # Mean power per unit: over the newest sixth of a step, then each third, newest first.
        ("tip", np.float64),
        ("thirds", np.float64, _THIRDS),
        # The open interval's mean so far, and how much of its final mean that settles.
        ("so_far", np.float64),
        ("share", np.float64),
        # In steps: from the complete interval's end to the newest sample's, and that one's length.
        ("lead", np.float64),
        ("length", np.float64),
    ],
    align=True,
)


def shapes_of(
    samples: Samples, capacity_mw: float, step: int, stamps: Indices, counts: Indices
) -> Shapes:
    """Describe, for each moment, the first `counts` samples around the interval `stamps`.

    Times are in microseconds. A moment looks back to one step before its interval, and takes no
    faulty sample, no dropout and no sudden zero that is still the newest good sample.
    """
    good = np.flatnonzero(flag_values(samples.power_mw, capacity_mw) == Quality.GOOD.value)
    samples = samples.where(good)
    power_pu = per_unit(samples.power_mw, capacity_mw)
    sudden, false = np.zeros((2, len(good)), bool)
    sudden[zeros := sudden_zeros(power_pu)] = True
    false[dropouts(power_pu, zeros)] = True
    # The oldest sample only serves to judge the next, so nothing before it can matter.
    firsts = samples.starts.searchsorted(stamps - step) + 1
    shapes = np.zeros(len(stamps), SHAPE)
    times = samples.starts, samples.lengths, last_ticks(samples, step)
    moments = stamps, firsts, good.searchsorted(counts)
    _describe(*times, power_pu, sudden, false, *moments, step, MINUTE, shapes)
    return shapes


@compiled
def _describe(
    starts: Indices,
    lengths: Indices,
    ticks: Indices,
    power: Floats,
    sudden: Mask,
    false: Mask,
    stamps: Indices,
    firsts: Indices,
    stops: Indices,
    step: int,
    longest_telemetry: int,
    out: Shapes,
) -> None:
    for moment in range(len(stamps)):
        first, last, end = firsts[moment], stops[moment] - 1, stamps[moment] + step
        if last > first and sudden[last]:
            # The interval's mean may hold this zero, and the samples before it would deny that.
            if ticks[last] < end:
                continue
            last -= 1
        if last <= first or lengths[last] >= step or ticks[last] < end - 2 * step // 3:
            continue
        length = lengths[last] or min(starts[last] - starts[last - 1], longest_telemetry)
        now = starts[last] + max(length, 1)
        if not lengths[last]:
            now = min(now, end + step) if ticks[last] >= end else end
        opening = last + 1
        while opening > first and ticks[opening - 1] >= end:
            opening -= 1
        if opening < last and false[opening]:
            opening += 1

        one = out[moment]
        one.usable, one.lead, one.length = True, (now - end) / step, length / step
        one.tip = _mean(starts, power, false, first, last, now - step // 6, now)
        for back in range(len(one.thirds)):
            until = now - back * step // 3
            one.thirds[back] = _mean(starts, power, false, first, last, until - step // 3, until)
        one.so_far = one.tip
        if opening <= last:
            since = starts[opening]
            one.so_far = _mean(starts, power, false, first, last, since, now)
            one.share = min((now - since) / (end + step - since), 1.0)


@compiled
def _mean(
    starts: Indices, power: Floats, false: Mask, first: int, last: int, since: int, until: int
) -> float:
    """Each sample stands until the next, and the oldest also for the time before it."""
    total, edge, oldest = 0.0, until, power[last]
    for k in range(last, first - 1, -1):
        if false[k]:
            continue
        oldest = power[k]
        if starts[k] <= since:
            break
        if starts[k] < edge:
            total, edge = total + oldest * (edge - starts[k]), starts[k]
    return float((total + oldest * (edge - since)) / (until - since))
