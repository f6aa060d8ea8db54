"""Learn, one step at a time, what its partners' recent changes say about a member's next ones.

What the member's own band missed is regressed on their signals by stochastic gradient descent.
"""

from typing import Any

import numpy as np

from core.arrays import Floats, Indices, Matrix, compiled
from core.features.band.layout import Records
from core.features.neighbours.layout import Pace

_ZERO_PU, _SIZEABLE_PU = 0.001, 0.15
_MID_RANGE_PU = (0.05, 0.85)
_FROZEN_REPEATS = 2
_LEAST_USUAL_CHANGE = 0.005
_LEAST_SCALE_PU = 0.005
_GUST_MINUTES = 60

# Chosen on the training part of the Taiwan farms.
_LARGEST_SIGNAL = 2.0
_LARGEST_ERROR = 1.0
_LARGEST_MISS = 3.0
_LEARNING_RATE = 2e-4
_WEIGHT_DECAY = 0.1
_LARGE_WEIGHT, _MOST_EAGER = 0.2, 8.0
_ENOUGH_HEARD = 0.5
_HEAD_START, _HEAD_START_STEPS = 2000.0, 300.0
"""A new partner's weights move 1 + _HEAD_START / (its age + _HEAD_START_STEPS) times as fast."""
_SAY_FROM, _SAY_FULL = 2.0, 4.0
"""By how many standard errors the shifts must have been right, for any say and for all of it."""


@compiled
def describe(
    members: Records,
    pace: Pace,
    indices: Indices,
    power_pu: Floats,
    capacity_mw: Floats,
    quantiles_pu: Matrix,
    hints: Records,
) -> None:
    """Take in some steps, and write the hints. Arrays are by row and member; NaN is no power.

    A step that was the last one taken in is described again, and nothing is learnt from it.
    """
    inputs = np.empty(members[0].weights.shape[1], np.float32)
    for row, index in enumerate(indices):
        power, before = power_pu[row], members[0].index
        if index > before:
            for place in range(len(members)):
                _hear(members[place], pace, index, power[place], capacity_mw[row, place])
            for place in range(len(members)):
                if index % pace.lag_stride == 0:
                    _compare_lags(members, members[place], pace)
                if members[place].believed:
                    _learn(members, members[place], pace, inputs)
        for place in range(len(members)):
            one, said = members[place], hints[row, place]
            if not np.isnan(power[place]):
                _hint(members, place, pace, power, quantiles_pu[row], inputs, said)
            if index > before:
                _wait(one, pace, quantiles_pu[row, place], said)


@compiled
def _hear(one: Any, pace: Pace, index: int, power: float, capacity_mw: float) -> None:
    change, spread_over = 0.0, index - one.sound_index
    apart, lags, one.believed = index - one.index, len(one.recent), 0
    if not np.isnan(power):
        change = _change_of_wind(one, index, power, capacity_mw)
        one.believed = change != 0 and spread_over == 1
        one.changes_seen += one.believed
    for signal, kept in enumerate(pace.kept):
        faded = one.changes[signal] * (kept if apart == 1 else kept**apart)
        # What changed during a gap or a fault is taken to have done so in its middle.
        value = _tidy(faded + change * (1 if spread_over == 1 else kept ** (spread_over / 2)))
        if one.believed:
            fade = max(1 / one.changes_seen, pace.size_fade)
            one.usual_squares[signal] += fade * (value**2 - one.usual_squares[signal])
        size = _LARGEST_SIGNAL * max(np.sqrt(one.usual_squares[signal]), _LEAST_USUAL_CHANGE)
        one.changes[signal], one.signals[signal] = value, _LARGEST_SIGNAL * np.tanh(value / size)
    if not np.isnan(power):
        fade = min(pace.minutes / _GUST_MINUTES, 0.5)
        one.gusts = _tidy(one.gusts + fade * (abs(one.signals[0]) - one.gusts))
    passed = index // pace.lag_stride - one.index // pace.lag_stride
    for lag in range(lags - 1, -1, -1):
        one.recent[lag] = one.recent[lag - passed] if lag >= passed else 0
    if index % pace.lag_stride == 0:
        one.recent[0] = one.signals[0]
    one.index = index


@compiled
def _change_of_wind(one: Any, index: int, power: float, capacity_mw: float) -> float:
    """Take in a value, and return the change since the last sound one: 0 if tripped or frozen."""
    switched = min(one.power, power) <= _ZERO_PU and max(one.power, power) >= _SIZEABLE_PU
    # A start from a zero that was no trip ends an outage, so the level before it says nothing.
    comparable = capacity_mw == one.capacity_mw and (one.tripped or not switched)
    one.tripped = power <= _ZERO_PU and (switched or one.tripped > 0)
    one.repeats = one.repeats + 1 if power == one.power else 0
    one.heard_index, one.power, one.capacity_mw = index, power, capacity_mw
    if one.tripped or _is_frozen(one):
        return 0.0
    before, one.sound_wind, one.sound_index = one.sound_wind, _as_wind(power), index
    return float(one.sound_wind - before) if comparable else 0.0


@compiled
def _is_frozen(one: Any) -> bool:
    return bool(one.repeats >= _FROZEN_REPEATS and _MID_RANGE_PU[0] < one.power < _MID_RANGE_PU[1])


@compiled
def _as_wind(power: float) -> float:
    """Undo the flat ends of a power curve, roughly."""
    return float(np.arcsin(np.sqrt(0.01 + 0.98 * min(max(power, 0.0), 1.0))))


@compiled
def _tidy(value: float) -> float:
    """What fades for long would become subnormal, which is slow to compute with."""
    return value if abs(value) > 1e-9 else 0.0


@compiled
def _compare_lags(members: Records, one: Any, pace: Pace) -> None:
    if not one.believed:
        return
    kept, now, sums = (
        np.float32(1 - pace.lag_fade * pace.lag_stride),
        one.recent[0],
        one.lagged_sums,
    )
    one.lagged_count = kept * one.lagged_count + 1
    for place, source in enumerate(one.sources):
        if source >= 0:
            theirs = members[source].recent
            for lag in range(len(theirs)):
                sums[place, lag] = kept * sums[place, lag] + now * theirs[lag]


@compiled
def _learn(members: Records, one: Any, pace: Pace, inputs: Matrix) -> None:
    signals, weights = len(one.signals), one.weights
    for lead, steps in enumerate(pace.lead_steps):
        then, stride = one.index - steps, pace.strides[lead]
        slot = then // stride % one.waiting_index.shape[1]
        if one.waiting_index[lead, slot] != then:
            continue
        miss = (one.power - one.waiting_median[lead, slot]) / one.waiting_scale[lead, slot]
        _keep_score(one.skill_sums[lead], one.waiting_shift[lead, slot], miss, pace, stride)
        error, energy = miss, 0.0
        for place, source in enumerate(one.sources):
            for signal in range(signals):
                value = members[source].waiting_signals[lead, slot, signal] if source >= 0 else 0
                inputs[place * signals + signal] = value
                error -= weights[lead, place * signals + signal] * value
                energy += value * value
        error = min(max(error, -_LARGEST_ERROR), _LARGEST_ERROR)
        pull = _LEARNING_RATE / (0.5 + 0.5 * energy / len(inputs))
        for place, source in enumerate(one.sources):
            # A silent partner keeps its weights for when it is back.
            if source >= 0 and members[source].believed:
                rate = pull * (1 + _HEAD_START / (one.source_age[place] + _HEAD_START_STEPS))
                for k in range(place * signals, (place + 1) * signals):
                    weight = weights[lead, k]
                    # Large weights move faster, so that a close leader is soon made full use of.
                    eager = min(1 + (weight / _LARGE_WEIGHT) ** 4, _MOST_EAGER)
                    weights[lead, k] += rate * (eager * error * inputs[k] - _WEIGHT_DECAY * weight)
                one.source_age[place] += lead == pace.trial_lead
        if lead == pace.trial_lead:
            for place, trial in enumerate(one.trials):
                if trial >= 0:
                    one.trial_age[place] += 1
                    for signal in range(signals):
                        value = members[trial].waiting_signals[lead, slot, signal]
                        one.trial_sums[place, signal] += error * value


@compiled
def _keep_score(sums: Matrix, shift: float, miss: float, pace: Pace, stride: int) -> None:
    """Judge the partners' part of a shift as it was issued, before its outcome taught anything."""
    miss, kept = min(max(miss, -_LARGEST_MISS), _LARGEST_MISS), 1 - pace.skill_fade * stride
    sums[0] = kept * sums[0] + shift * miss
    sums[1] = kept * sums[1] + shift * shift
    sums[2] = kept * sums[2] + miss * miss
    sums[3] = kept * sums[3] + stride


@compiled
def _scale(bands: Matrix, place: int, lead: int) -> float:
    return float(bands[place, lead, 4] - bands[place, lead, 0]) / 4 + _LEAST_SCALE_PU


@compiled
def _hint(
    members: Records,
    place: int,
    pace: Pace,
    power: Floats,
    bands: Matrix,
    inputs: Matrix,
    said: Records,
) -> None:
    one = members[place]
    signals, weights = len(one.signals), one.weights
    for k, source in enumerate(one.sources):
        for signal in range(signals):
            inputs[k * signals + signal] = members[source].signals[signal] if source >= 0 else 0
    _hint_of_partners(members, one, pace, power, bands, said[0])
    lowest = highest = 0.0
    for lead, steps in enumerate(pace.lead_steps):
        said[lead] = said[0]
        hint, shift, scale = said[lead], 0.0, _scale(bands, place, lead)
        for k in range(signals, len(inputs)):
            shift += weights[lead, k] * inputs[k]
        hint.partners_shift = shift
        for k in range(signals):
            shift += weights[lead, k] * inputs[k]
        lowest, highest = min(lowest, shift * scale), max(highest, shift * scale)
        hint.shift, hint.shift_size, hint.scale = shift, abs(shift), scale
        hint.lowest_shift, hint.highest_shift = max(lowest / scale, -3), min(highest / scale, 3)
        sums = one.skill_sums[lead]
        hint.skill = sums[0] / np.sqrt(sums[1] * sums[2] + 1e-9)
        certainty = hint.skill * np.sqrt(sums[3] / steps)
        earned = min(max((certainty - _SAY_FROM) / (_SAY_FULL - _SAY_FROM), 0), 1)
        hint.say = earned * min(hint.heard / _ENOUGH_HEARD, 1)
        hint.gusts, hint.unrest, hint.power = one.gusts, one.unrest, power[place]
        hint.change, hint.trend = one.signals[0], one.signals[2]
        median = bands[place, lead, 2]
        hint.median_change = min(max((median - power[place]) / scale, -3), 3)
        hint.q05 = (bands[place, lead, 0] - median) / scale
        hint.q25 = (bands[place, lead, 1] - median) / scale
        hint.q75 = (bands[place, lead, 3] - median) / scale
        hint.q95 = (bands[place, lead, 4] - median) / scale
        hint.log_scale = np.log(scale)
        hint.log_lead, hint.log_steps = np.log(steps * pace.minutes), np.log(min(steps, 18))
    for hint in said:
        hint.first_shift, hint.last_shift = said[0].shift, said[-1].shift


@compiled
def _hint_of_partners(
    members: Records, one: Any, pace: Pace, power: Floats, bands: Matrix, hint: Any
) -> None:
    """Means over the partners that are heard, in which each counts as much as its weights do."""
    signals, lead = len(one.signals), pace.trial_lead
    total = heard = gusts = change = trend = scale = 0.0
    for place in range(1, len(one.sources)):
        source, weight = one.sources[place], 0.0
        for k in range(place * signals, (place + 1) * signals):
            weight += one.weights[lead, k] ** 2
        total += weight
        other = members[source]
        if source >= 0 and not (np.isnan(power[source]) or other.tripped or _is_frozen(other)):
            heard += weight
            gusts += weight * other.gusts
            change += weight * other.signals[0]
            trend += weight * other.signals[2]
            scale += weight * _scale(bands, source, lead)
    hint.heard = heard / (total + 1e-12)
    heard += 1e-12
    hint.partner_change, hint.partner_trend = change / heard, trend / heard
    hint.partner_gusts, hint.partner_scale = gusts / heard, scale / heard


@compiled
def _wait(one: Any, pace: Pace, band: Matrix, said: Records) -> None:
    """A member without power still leaves its signals, since others learn from them."""
    heard = one.heard_index == one.index
    if heard:
        fade = min(pace.minutes / _GUST_MINUTES, 0.5)
        one.unrest = _tidy(one.unrest + fade * (said[pace.trial_lead].shift_size - one.unrest))
    for lead, stride in enumerate(pace.strides):
        if one.index % stride == 0:
            slot = one.index // stride % one.waiting_index.shape[1]
            for signal, value in enumerate(one.signals):
                one.waiting_signals[lead, slot, signal] = value
            if heard:
                one.waiting_index[lead, slot] = one.index
                one.waiting_median[lead, slot] = band[lead, 2]
                one.waiting_scale[lead, slot] = said[lead].scale
                one.waiting_shift[lead, slot] = said[lead].partners_shift
