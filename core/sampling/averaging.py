"""Average samples to intervals. Files and feeds both come through here.

All times are in microseconds. An interval's mean depends on its own samples alone, and on the one
before and the one after them to tell a dropout. So a feed, which holds only those, gets the very
numbers that a file does.
"""

from dataclasses import dataclass

import numpy as np

from core.arrays import Codes, Floats, Indices, Mask
from core.instants import MINUTE
from core.sampling.flags import Quality
from core.sampling.quality import dropouts, flag_values, per_unit, sudden_zeros, usable
from core.series import TELEMETRY, Samples

# Telemetry stands until its next sample, but not across a silence of many usual gaps.
_REACH_IN_GAPS = 3
_TELEMETRY_NEIGHBOURS = 5 * MINUTE


@dataclass(frozen=True, eq=False)
class Intervals:
    """One entry for each interval that has a sample."""

    starts: Indices
    power_mw: Floats
    """NaN with too few good samples. A sample as long as its interval passes as it was written."""
    last_sample: Indices
    complete_at: Indices
    """When the mean was known: as the interval ended, or once a zero at its end was settled."""
    complete: int
    """How many of them no further sample can change."""
    sample_flags: Codes
    """For each sample: why it is in no mean."""


def interval_start(start: int, length: int, step: int, phase: int = 0) -> int:
    """The interval in which a sample ends, so that no mean needs later data."""
    return (start + min(max(length, 1), step) - 1 - phase) // step * step + phase


def last_ticks(samples: Samples, step: int) -> Indices:
    """The moment of each sample that decides its interval."""
    return np.asarray(samples.starts + np.clip(samples.lengths, 1, step) - 1)


def interval_starts(samples: Samples, step: int, phase: int = 0) -> Indices:
    """`interval_start` for many samples."""
    return np.asarray((last_ticks(samples, step) - phase) // step * step + phase)


def average(samples: Samples, capacity_mw: Floats, step: int, phase: int = 0) -> Intervals:
    """The mean of each interval's good samples, weighted by time, if they cover half of it.

    `capacity_mw` is for each sample, and may be NaN. Intervals begin `phase` after the clock's.
    """
    starts = interval_starts(samples, step, phase)
    begins = np.diff(starts, prepend=starts[:1] - 1) != 0
    interval, firsts = begins.cumsum() - 1, np.flatnonzero(begins)
    lasts, ends = np.append(firsts[1:], len(samples)) - 1, starts[firsts] + step
    flags, doubtful = _judge(samples, capacity_mw, step)

    spans = np.minimum(samples.lengths, step)
    if (telemetry := spans == TELEMETRY).any():
        spans = np.where(telemetry, _telemetry_spans(samples.starts, interval, ends), spans)
    spans = np.where(flags == Quality.GOOD.value, spans, 0)
    # Relative weights are exactly 1 for equal samples, so their mean is the plain one.
    weights = spans / np.maximum(np.maximum.reduceat(spans, firsts), 1)[interval]
    sums = np.bincount(interval, weights * np.where(spans > 0, samples.power_mw, 0))
    enough = 2 * np.add.reduceat(spans, firsts) >= step
    as_written = np.where(samples.lengths[lasts] >= step, samples.power_mw[lasts], np.nan)
    means = np.divide(sums, np.bincount(interval, weights), out=as_written, where=enough)

    complete_at = np.where(doubtful[lasts], np.maximum(_settled_at(samples, lasts), ends), ends)
    length = int(samples.lengths[-1])
    filled = length != TELEMETRY and samples.starts[-1] + 2 * length > ends[-1]
    complete = len(ends) - int(not filled or doubtful[-1])
    return Intervals(ends - step, means, lasts, complete_at, complete, flags)


def _judge(samples: Samples, capacity_mw: Floats, step: int) -> tuple[Codes, Mask]:
    """Each sample's flag, and whether it is a zero that needs the next sample to be judged."""
    flags = flag_values(samples.power_mw, capacity_mw)
    good_pu = usable(per_unit(samples.power_mw, capacity_mw), flags == Quality.GOOD.value)
    zeros = sudden_zeros(good_pu)
    # A zero that fills its interval is judged among the intervals.
    zeros = zeros[(samples.lengths[zeros] < step) & _next_is_near(samples, zeros - 1)]
    found = dropouts(good_pu, zeros)
    flags[found[_next_is_near(samples, found)]] = Quality.DROPOUT
    doubtful = np.zeros(len(samples), bool)
    doubtful[zeros] = True
    return flags, doubtful


def _next_is_near(samples: Samples, at: Indices) -> Mask:
    lengths = samples.lengths[at]
    limit = np.where(lengths == TELEMETRY, _TELEMETRY_NEIGHBOURS, lengths)
    return np.asarray(samples.starts[at + 1] - samples.starts[at] <= limit)


def _settled_at(samples: Samples, at: Indices) -> Indices:
    """When the next sample had come, or had failed to."""
    starts, lengths = samples.starts[at], samples.lengths[at]
    following = samples.starts[np.minimum(at + 1, len(samples) - 1)]
    heard = np.minimum(following, starts + _TELEMETRY_NEIGHBOURS)
    return np.where(lengths == TELEMETRY, heard, starts + 2 * lengths)


def _telemetry_spans(starts: Indices, interval: Indices, ends: Indices) -> Indices:
    """How long each sample stands within its interval. A lone one shows no rhythm, and gets 0."""
    gaps, within = np.diff(starts), np.diff(interval) == 0
    inner, owners = gaps[within], interval[1:][within]
    counts = np.bincount(owners, minlength=len(ends))
    ordered = np.append(inner[np.lexsort((inner, owners))], 0)
    usual = np.where(counts > 0, ordered[counts.cumsum() - counts + counts // 2], 0)
    until = np.minimum(np.append(starts[1:], ends[-1]), ends[interval])
    return np.asarray(np.minimum(until - starts, _REACH_IN_GAPS * usual[interval]))
