"""From a series as it was read to per-unit power with quality flags, at a model's step."""

from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import timedelta

import numpy as np

from core.arrays import Codes, Floats, Indices, Mask
from core.errors import InputError
from core.instants import TICK, micros_of, moment_at
from core.sampling.averaging import average
from core.sampling.flags import Quality
from core.sampling.patterns import flag_patterns
from core.sampling.quality import check_capacity, flag_values, per_unit, usable
from core.sampling.steps import sample_lengths
from core.series import TELEMETRY, PowerSeries, Samples


@dataclass(frozen=True, eq=False)
class CheckedSeries:
    """A series at a model's step, with what is wrong in it and when that became known."""

    series: PowerSeries
    capacity_mw: Floats
    power_pu: Floats
    flags: Codes
    settled_at: Indices
    """The step at which each flag became known."""
    complete_at: Indices
    """When each step's power became known, in microseconds."""
    left_out: Counter[Quality] = field(default_factory=Counter)
    """The finer samples that are in no mean."""
    samples: Samples | None = None
    """What the steps were averaged from. None unless some of it is finer than they are."""

    @property
    def held_back_mw(self) -> Floats:
        """NaN at each step in which the site ran free."""
        return _held_back_mw(self.series)

    @property
    def curtailed(self) -> Mask:
        """Which steps ended curtailed."""
        return ~np.isnan(self.held_back_mw)

    @property
    def good_power_pu(self) -> Floats:
        """NaN where a step is flagged, in hindsight."""
        return usable(self.power_pu, self.flags == Quality.GOOD.value)


def prepare(series: PowerSeries, step: timedelta) -> CheckedSeries:
    """Average a series to a model's step and flag its faults. It must be no coarser than that."""
    if series.capacity_mw is None:
        raise InputError("The site's capacity is not known.", "give it in MW with {capacity_mw}")
    check_capacity(series.power_mw, series.capacity_mw)
    left_out: Counter[Quality] = Counter()
    complete_at = series.starts + step // TICK
    finer = None
    if series.step != step or series.averaged_from:
        samples, capacity_mw = samples_of(series)
        finer = samples if (samples.lengths < step // TICK).any() else None
        series, complete_at, left_out = _averaged(series, samples, capacity_mw, step)
    assert series.capacity_mw is not None
    power_pu = per_unit(series.power_mw, series.capacity_mw)
    flags = flag_values(series.power_mw, series.capacity_mw)
    settled_at = flag_patterns(power_pu, flags, step, curtailed=~np.isnan(_held_back_mw(series)))
    return CheckedSeries(
        series, series.capacity_mw, power_pu, flags, settled_at, complete_at, left_out, finer
    )


def samples_of(series: PowerSeries) -> tuple[Samples, Floats]:
    """The samples behind a series that carries its capacity, and the capacity at each."""
    assert series.capacity_mw is not None
    step = series.step // TICK
    lengths = sample_lengths(np.full(len(series), step))
    samples = series.averaged_from or Samples(
        series.starts, lengths, series.power_mw, series.held_back_mw
    )
    rows = ((samples.starts - micros_of(series.start)) // step).clip(0, len(series) - 1)
    if samples.held_back_mw is None and series.held_back_mw is not None:
        samples = replace(samples, held_back_mw=series.held_back_mw[rows])
    # A feed never hears of an empty row, so it must not shorten the sample before it.
    heard = (samples.lengths != TELEMETRY) | ~np.isnan(samples.power_mw)
    return samples.where(heard), series.capacity_mw[rows[heard]]


def phase_of(series: PowerSeries, step: timedelta) -> int:
    """Data at the model's own step keeps its stamps, such as hours that start at half past."""
    return micros_of(series.start) % (step // TICK) if series.step == step else 0


def _held_back_mw(series: PowerSeries) -> Floats:
    """A step with no power says nothing of curtailment, since a feed never hears of it."""
    if series.held_back_mw is None:
        return np.full(len(series), np.nan)
    return np.where(np.isnan(series.power_mw), np.nan, series.held_back_mw)


def _averaged(
    series: PowerSeries, samples: Samples, capacity_mw: Floats, step: timedelta
) -> tuple[PowerSeries, Indices, Counter[Quality]]:
    length = step // TICK
    found = average(samples, capacity_mw, length, phase_of(series, step))
    places = (found.starts - found.starts[0]) // length
    size = int(places[-1]) + (
        found.complete == len(places) or _runs_to(samples, found.starts[-1] + length)
    )
    power_mw = np.full(places[-1] + 1, np.nan)
    power_mw[places] = found.power_mw
    complete_at = found.starts[0] + (np.arange(len(power_mw)) + 1) * length
    complete_at[places] = found.complete_at
    newest = found.last_sample[places.searchsorted(np.arange(size), side="right") - 1]
    # A feed never hears of an empty row, so the last sample with a value speaks for its interval.
    heard = np.maximum.accumulate(np.where(np.isnan(samples.power_mw), 0, np.arange(len(samples))))
    held_back_mw = None if samples.held_back_mw is None else samples.held_back_mw[heard[newest]]
    averaged = replace(
        series,
        start=moment_at(found.starts[0]),
        step=step,
        power_mw=power_mw[:size],
        capacity_mw=capacity_mw[newest],
        averaged_from=None,
        held_back_mw=held_back_mw,
    )
    faults = found.sample_flags[(found.sample_flags > Quality.MISSING) & (samples.lengths < length)]
    return averaged, complete_at[:size], Counter(map(Quality, faults.tolist()))


def _runs_to(samples: Samples, end: int) -> bool:
    """A finished file of even telemetry needs no later sample to show that an interval is over."""
    starts = samples.starts[-2:]
    even = len(starts) == 2 and 2 * starts[1] - starts[0] == end
    return bool(even and samples.lengths[-1] == TELEMETRY and samples.power_mw[-1] != 0)
