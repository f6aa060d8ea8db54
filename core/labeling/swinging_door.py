"""The swinging door algorithm (SDA): cut power into straight segments, one sample at a time."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from core.arrays import Codes, Floats, Indices, Mask, compiled
from core.labeling.classes import NO_CLASS, TOLERANCE_PU, RampClass
from core.labeling.settings import LabelSettings

_NO_RAMP = RampClass.NO_RAMP.value


@dataclass(frozen=True, eq=False)
class Segmentation:
    """What the swinging door made of a series.

    One entry per step. All but `label` describe the moment that step's sample arrived.

    No segment depends on data before its pivot, so starting again from one gives the same ones.
    """

    power_pu: Floats
    step: timedelta
    settings: LabelSettings
    pivot: Indices
    """Where the open segment starts: the sample itself after a gap, and -1 if it is missing."""
    lowest_slope: Floats
    highest_slope: Floats
    """Per step from the pivot. A next sample outside these bounds closes the segment."""
    rate_pu_per_h: Floats
    provisional: Codes
    label: Codes
    """The final class, which is only known once the sample's segment has closed."""


def segment(
    power_pu: Floats, step: timedelta, settings: LabelSettings, breaks: Mask | None = None
) -> Segmentation:
    """Cut power into straight segments and class them.

    Power is per unit, and NaN is a missing sample. At each of `breaks` it starts again, as it does
    after a long gap.
    """
    pivot, lowest, highest, slope, final_slope = _swing(
        power_pu,
        np.zeros(len(power_pu), bool) if breaks is None else breaks,
        settings.door_pu + TOLERANCE_PU,
        settings.longest_segment // step,
        settings.bridged_steps,
    )
    steps_per_hour = timedelta(hours=1) / step
    rate = slope * steps_per_hour
    thresholds = settings.ramp_pu_per_h - TOLERANCE_PU, settings.critical_pu_per_h - TOLERANCE_PU
    return Segmentation(
        power_pu=power_pu,
        step=step,
        settings=settings,
        pivot=pivot,
        lowest_slope=lowest,
        highest_slope=highest,
        rate_pu_per_h=rate,
        provisional=_classify(rate, *thresholds),
        label=_classify(final_slope * steps_per_hour, *thresholds),
    )


@compiled
def _classify(rates: Floats, ramp: float, critical: float) -> Codes:
    """The five-class rule, thresholds included. NaN has no class."""
    codes = np.full(len(rates), NO_CLASS, np.int8)
    for k, rate in enumerate(rates):
        if not np.isnan(rate):
            severity = int(abs(rate) >= ramp) + int(abs(rate) >= critical)
            codes[k] = _NO_RAMP + (severity if rate > 0 else -severity)
    return codes


@compiled
def _swing(
    power: Floats, breaks: Mask, door: float, longest_steps: int, bridged_steps: int
) -> tuple[Indices, Floats, Floats, Floats, Floats]:
    count = len(power)
    pivots = np.full(count, -1, np.int64)
    lowest, highest = np.full(count, np.nan), np.full(count, np.nan)
    slopes, final_slopes = np.full(count, np.nan), np.full(count, np.nan)
    pivot = previous = -1
    low, high = -np.inf, np.inf
    for now in range(count):
        missing = np.isnan(power[now])
        if pivot >= 0 and (breaks[now] or (missing and now - previous > bridged_steps)):
            _close(final_slopes, slopes, pivot, previous)
            pivot = -1
        if missing:
            continue
        if pivot < 0:
            pivots[now] = pivot = previous = now
            low, high = -np.inf, np.inf
            continue
        slope = (power[now] - power[pivot]) / (now - pivot)
        if not low <= slope <= high or now - pivot > longest_steps:
            _close(final_slopes, slopes, pivot, previous)
            pivot = previous
            low, high = -np.inf, np.inf
        change, steps = power[now] - power[pivot], now - pivot
        low = max(low, (change - door) / steps)
        high = min(high, (change + door) / steps)
        pivots[now], lowest[now], highest[now], slopes[now] = pivot, low, high, change / steps
        previous = now
    return pivots, lowest, highest, slopes, final_slopes


@compiled
def _close(final_slopes: Floats, slopes: Floats, pivot: int, end: int) -> None:
    for sample in range(pivot + 1, end + 1):
        if not np.isnan(slopes[sample]):
            final_slopes[sample] = slopes[end]
