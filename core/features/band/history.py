"""What a site remembers of its past, and the features that follow from it.

Everything is a fading mean over a span of time, so the memory is the same for any step.
"""

from typing import Any

import numpy as np

from core.arrays import Floats, Indices, compiled
from core.features.band.layout import Records

_DAY = 1440.0
# Spans, in minutes. Validation scores on the measured series hardly move if one is halved.
_MEAN_SPANS = (60.0, 360.0, 20 * _DAY)
_GUST_SPANS = (30.0, 150.0, 720.0, 20 * _DAY)
_ERROR_SPAN = 360.0
_BIAS_SPAN = 10 * _DAY
_OUTSIDE_SPAN = 60.0
_DAILY_SPAN = 30 * _DAY
_DAILY_DOUBT = 5 * _DAY
"""A daily pattern starts as this long a time without one."""
_HARMONICS = 3

_GROWTH = 0.6
"""A change grows about with this power of its time. Gusts are stated for 15 minutes."""
_TYPICAL_GUST_PU = 0.025
"""A guess between a fleet and a farm, which the first few changes replace."""
_LEAST_GUST_PU = 0.002
_LONGEST_BRIDGE_MINUTES = 60
_FLAT_PU = 0.001
_TYPICAL_TOP_PU = 0.92
_EXTREMES_FADE_PU_PER_DAY = 0.004

_ASTRAY_PU, _ASTRAY_MINUTES = 0.35, 180

HISTORY_STATE = np.dtype(
    [
        ("index", np.int64),
        ("power", np.float64),
        ("minutes_seen", np.float64),
        ("outside_minutes_seen", np.float64),
        ("outside_index", np.int64),
        ("changes", np.float32, 2),
        ("means", np.float32, len(_MEAN_SPANS)),
        ("gusts", np.float32, len(_GUST_SPANS)),
        ("flat_minutes", np.float32),
        ("top", np.float32),
        ("bottom", np.float32),
        ("daily_power", np.float32, 2 * _HARMONICS),
        ("daily_gusts", np.float32, 2 * _HARMONICS),
        ("daily_error", np.float32, 2 * _HARMONICS),
        ("outside_mean", np.float32),
        ("error_mean", np.float32),
        ("bias", np.float32),
        ("error_size", np.float32),
        ("astray_minutes", np.float32),
    ],
    align=True,
)


def fresh_history() -> Records:
    """A site with no past, twice: as it stands, and before the newest sample."""
    history = np.zeros(2, HISTORY_STATE)
    history["index"] = history["outside_index"] = -(2**40)
    history["power"], history["gusts"], history["top"] = np.nan, _TYPICAL_GUST_PU, _TYPICAL_TOP_PU
    return history


@compiled
def describe_history(
    history: Records,
    samples: Records,
    outside_pu: Floats,
    step_minutes: int,
    lead_steps: Indices,
    features: Records,
) -> None:
    """Take in each sample, complete its record, and write the features that need no regression.

    A missing sample changes nothing, so it is the same as one that is skipped.
    """
    now, then = np.empty(2 * _HARMONICS), np.empty(2 * _HARMONICS)
    for row in range(len(samples)):
        sample, window = samples[row], outside_pu[row]
        sample.retracts = sample.retracts and history[0].index == sample.index - 1
        if sample.retracts:
            history[0] = history[1]
        if np.isnan(sample.power):
            continue
        history[1] = history[0]
        past = history[0]
        sample.settled_index, sample.settled_power = past.index, past.power
        _time_of_day(sample.index * step_minutes, now)
        _take_power(past, sample, step_minutes, now)
        reach = 0
        while reach < len(window) and not np.isnan(window[reach]):
            reach += 1
        if reach:
            _take_outside(past, sample, window[0], step_minutes, now)
            sample.astray = abs(past.astray_minutes) >= _ASTRAY_MINUTES
        sample.floor, sample.ceiling = min(past.bottom, 0.0), max(past.top, 1.0)
        for lead, steps in enumerate(lead_steps):
            _time_of_day((sample.index + steps) * step_minutes, then)
            one = features[row, lead]
            one.lead_minutes, one.lead_steps = steps * step_minutes, steps
            _describe_power(one, past, now, then)
            if steps < reach:
                _describe_outside(one, past, window[:reach], steps, step_minutes)
                one.outside_daily_error = _at(past.daily_error, then) - _at(past.daily_error, now)


@compiled
def _time_of_day(minutes: int, waves: Floats) -> None:
    angle = 2 * np.pi * (minutes % _DAY) / _DAY
    for harmonic in range(_HARMONICS):
        waves[2 * harmonic] = np.cos((harmonic + 1) * angle)
        waves[2 * harmonic + 1] = np.sin((harmonic + 1) * angle)


@compiled
def _at(pattern: Floats, waves: Floats) -> float:
    total = 0.0
    for k in range(len(waves)):
        total += pattern[k] * waves[k]
    return total


@compiled
def _learn_pattern(pattern: Floats, waves: Floats, value: float, step: int, seen: float) -> None:
    rate = step / min(seen + _DAILY_DOUBT, _DAILY_SPAN)
    for k in range(len(waves)):
        pattern[k] += rate * (2 * value * waves[k] - pattern[k])


@compiled
def _rate(span: float, elapsed: float, step: int, seen: float) -> float:
    """The newest sample's share of a fading mean, which is a plain mean while it is young.

    A gap empties a mean of hours. One of weeks describes the site, and outlasts any gap.
    """
    return float(max(1 - np.exp(-(elapsed if span < _DAY else step) / span), step / seen))


@compiled
def _take_power(past: Any, sample: Any, step: int, now: Floats) -> None:
    elapsed, power = (sample.index - past.index) * step, sample.power
    past.minutes_seen += step
    seen = past.minutes_seen
    if elapsed <= max(_LONGEST_BRIDGE_MINUTES, 2 * step):
        change = (power - past.power) * (15 / elapsed) ** _GROWTH
        for k, span in enumerate(_GUST_SPANS):
            past.gusts[k] += _rate(span, elapsed, step, seen) * (abs(change) - past.gusts[k])
        gustier = abs(change) / (past.gusts[3] + _LEAST_GUST_PU) - 1
        _learn_pattern(past.daily_gusts, now, gustier, step, seen)
        past.changes[1], past.changes[0] = past.changes[0], change
        flat = abs(power - past.power) <= _FLAT_PU
        past.flat_minutes = past.flat_minutes + elapsed if flat else 0
    else:
        past.changes[0] = past.changes[1] = past.flat_minutes = 0
        for k in range(3):
            forgotten = 1 - np.exp(-elapsed / _GUST_SPANS[2])
            past.gusts[k] += forgotten * (past.gusts[3] - past.gusts[k])
    for k, span in enumerate(_MEAN_SPANS):
        past.means[k] += _rate(span, elapsed, step, seen) * (power - past.means[k])
    _learn_pattern(past.daily_power, now, power - past.means[2], step, seen)
    fade = _EXTREMES_FADE_PU_PER_DAY * step / _DAY
    past.top, past.bottom = max(past.top - fade, power), min(past.bottom + fade, power)
    past.index, past.power = sample.index, power


@compiled
def _take_outside(past: Any, sample: Any, outside: float, step: int, now: Floats) -> None:
    elapsed, error = (sample.index - past.outside_index) * step, outside - sample.power
    past.outside_minutes_seen += step
    seen = past.outside_minutes_seen
    past.outside_mean += _rate(_OUTSIDE_SPAN, elapsed, step, seen) * (outside - past.outside_mean)
    rate = _rate(_ERROR_SPAN, elapsed, step, seen)
    past.error_mean += rate * (error - past.error_mean)
    past.error_size += rate * (abs(error) - past.error_size)
    past.bias += _rate(_BIAS_SPAN, elapsed, step, seen + _DAY) * (error - past.bias)
    _learn_pattern(past.daily_error, now, error - past.bias, step, seen)
    # Signed, so that only a miss in one direction adds up. Once raised, half of it keeps it so.
    raised = abs(past.astray_minutes) >= _ASTRAY_MINUTES
    if error * past.astray_minutes < 0 or elapsed > _ASTRAY_MINUTES:
        past.astray_minutes, raised = 0, False
    far = abs(error) >= (_ASTRAY_PU / 2 if raised else _ASTRAY_PU)
    past.astray_minutes = past.astray_minutes + np.sign(error) * step if far else 0
    past.outside_index = sample.index


@compiled
def _describe_power(one: Any, past: Any, now: Floats, then: Floats) -> None:
    one.power = past.power
    one.headroom = past.top - past.power
    one.last_change = past.changes[0]
    one.change_before_last = past.changes[1]
    one.above_hour_mean = past.power - past.means[0]
    one.above_six_hour_mean = past.power - past.means[1]
    one.above_usual = past.power - past.means[2]
    one.flat_hours = past.flat_minutes / 60
    one.gusts_now = past.gusts[0]
    one.gusts_of_hours = past.gusts[1]
    one.gusts_of_day = past.gusts[2]
    one.gusts_against_usual = past.gusts[1] / (past.gusts[3] + _LEAST_GUST_PU)
    one.gusts_rising = (past.gusts[0] + _LEAST_GUST_PU) / (past.gusts[1] + _LEAST_GUST_PU)
    one.daily_change = _at(past.daily_power, then) - _at(past.daily_power, now)
    one.daily_gusts = _at(past.daily_gusts, then) - _at(past.daily_gusts, now)


@compiled
def _mean(window: Floats, first: int, last: int) -> float:
    first, last = max(first, 0), min(last, len(window) - 1)
    total = 0.0
    for column in range(first, last + 1):
        total += window[column]
    return total / (last - first + 1)


@compiled
def _describe_outside(one: Any, past: Any, window: Floats, lead: int, step: int) -> None:
    hour = max(60 // step, 1)
    present, ahead = window[0], window[lead]
    one.informed = 1
    one.outside_at_lead = ahead
    one.outside_change = ahead - present
    one.outside_error = present - past.power
    one.outside_recent_error = past.error_mean
    one.outside_bias = past.bias
    one.outside_recent_miss = past.error_size
    one.outside_smoothing = _mean(window, lead - 2 * hour, lead + 2 * hour) - ahead
    later, earlier = _mean(window, lead, lead + 2 * hour), _mean(window, lead - 2 * hour, lead)
    one.outside_slope_at_lead = later - earlier
    one.outside_slope_now = present - past.outside_mean
    lowest = highest = present
    for column in range(1, lead + 1):
        lowest, highest = min(lowest, window[column]), max(highest, window[column])
    one.outside_deepest_fall = present - lowest
    one.outside_highest_rise = highest - present
    lowest = highest = ahead
    for column in range(max(lead - 2 * hour, 0), min(lead + 2 * hour + 1, len(window))):
        lowest, highest = min(lowest, window[column]), max(highest, window[column])
    one.outside_unrest = highest - lowest
