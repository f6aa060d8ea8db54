"""Average finer data to a model's step, using completed intervals only."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from core.arrays import Floats
from core.sampling.flags import Quality
from core.sampling.quality import flag_values
from core.series import PowerSeries

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_TICK = timedelta(microseconds=1)


def interval_of(stamp: datetime, sample_step: timedelta, step: timedelta) -> datetime:
    """The interval in which a sample's own interval ends, so that no mean needs later data."""
    return _EPOCH + (stamp + sample_step - _TICK - _EPOCH) // step * step


def interval_mean(power_mw: Floats, capacity_mw: float, expected: int | None) -> float:
    """The mean of the plausible values, or NaN with fewer than half of the `expected` ones."""
    plausible = power_mw[flag_values(power_mw, capacity_mw) == Quality.GOOD]
    if not len(plausible) or 2 * len(plausible) < (expected or 0):
        return float("nan")
    # Summed in order, as `average_to_step` does, so that both agree to the last bit.
    return float(plausible.cumsum()[-1] / len(plausible))


def average_to_step(series: PowerSeries, step: timedelta) -> PowerSeries:
    """`series` must carry its capacity, and be no coarser than `step`."""
    if series.step == step:
        return series
    assert series.capacity_mw is not None
    start = interval_of(series.start, series.step, step)
    # One position past the end: the interval of the next sample is the first incomplete one.
    ends = (series.start - start) // _TICK + np.arange(1, len(series) + 2) * (series.step // _TICK)
    intervals = (ends - 1) // (step // _TICK)
    complete = int(intervals[-1])
    intervals = intervals[:-1]
    expected = np.bincount(intervals, minlength=complete)[:complete]
    expected[:1] = np.maximum(expected[:1], step // series.step)

    def mean(values: Floats) -> Floats:
        present = ~np.isnan(values)
        counts = np.bincount(intervals[present], minlength=complete)[:complete]
        sums = np.bincount(intervals[present], values[present], minlength=complete)[:complete]
        return np.where(2 * counts >= expected, sums / np.maximum(counts, 1), np.nan)

    plausible = flag_values(series.power_mw, series.capacity_mw) == Quality.GOOD
    last_samples = np.searchsorted(intervals, np.arange(complete), side="right") - 1
    return replace(
        series,
        start=start,
        step=step,
        power_mw=mean(np.where(plausible, series.power_mw, np.nan)),
        capacity_mw=series.capacity_mw[last_samples],
        outlook=None if series.outlook is None else mean(series.outlook),
    )
