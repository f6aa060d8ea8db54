"""A running regression for each lead: how far to trust the outside forecast, momentum and habit.

It starts from pooled weights and moves to the site's own as outcomes become known. It gives the
expected power and its likely miss, which the trees then shape into a band. There are two: one on
the first regressors, which need power alone, and one on all of them.
"""

from typing import Any

import numpy as np

from core.arrays import Floats, Indices, Matrix, compiled
from core.features.band.layout import POWER_REGRESSORS, REGRESSORS, Records

_SLOTS = 5
"""Forecasts of one lead that wait for their outcome. Closer ones would teach the same thing."""
_COUNTS_PER_PU = 8000.0

# Chosen on the last quarter of each training part of the measured series.
_REMEMBERED_MINUTES = 60 * 1440.0
_PRIOR_PRECISION = 50.0
_LOOSENESS_OF_TRUST = 0.85
_USUAL_MISS_MINUTES = 14 * 1440.0
_RECENT_MISS_MINUTES = 1440.0

_LEAST_SCALE_PU = 0.002
_LARGE_MOVE_PU = 0.2
"""Repeated from the layout, because compiled code may not read another module's constants."""
_STANDSTILL_PU = 0.001


def _sums(regressors: int) -> tuple[type, int]:
    """A lower triangle of products, then each regressor's product with the outcome."""
    return np.float32, regressors * (regressors + 3) // 2


TRUST_STATE = np.dtype(
    [
        ("alone_sums", *_sums(len(POWER_REGRESSORS))),
        ("informed_sums", *_sums(len(REGRESSORS))),
        ("usual_miss", np.float32, 2),
        ("recent_miss", np.float32, 2),
        ("minutes_seen", np.float32, 2),
        ("waiting_index", np.int32, _SLOTS),
        ("waiting_power", np.int16, _SLOTS),
        ("waiting_change", np.int16, (_SLOTS, 2)),
        ("waiting_regressors", np.int16, (_SLOTS, len(REGRESSORS))),
        ("waiting_kinds", np.int8, _SLOTS),
    ],
    align=True,
)
"""One for each lead. Pairs hold the regression on power alone, then the informed one."""


def fresh_trust(leads_minutes: tuple[int, ...]) -> Records:
    """No evidence yet, and misses about as large as the training farms' changes."""
    trust = np.zeros(len(leads_minutes), TRUST_STATE)
    typical_pu = 0.06 * np.sqrt(np.array(leads_minutes) / 60)
    trust["usual_miss"] = trust["recent_miss"] = typical_pu[:, None] * [1.0, 0.85]
    return trust


def prior_sums(weights: Floats) -> Floats:
    """Pooled weights, by lead, kind and regressor, as sums that a site's own are added to.

    Outside forecasts differ mostly in how good they are overall. So the prior is weak along the
    line from the weights for power alone to the informed ones, and a site slides along it in days.
    """
    sums = np.zeros((*weights.shape[:2], _sums(len(REGRESSORS))[1]))
    line = weights[:, 1] - weights[:, 0]
    line /= np.linalg.norm(line, axis=1, keepdims=True).clip(min=1e-9)
    for kind, count in enumerate((len(POWER_REGRESSORS), len(REGRESSORS))):
        along = line[:, :count, None] * line[:, None, :count]
        precision = _PRIOR_PRECISION * (np.eye(count) - kind * _LOOSENESS_OF_TRUST * along)
        pull = (precision * weights[:, kind, None, :count]).sum(axis=2)
        sums[:, kind, : _sums(count)[1]] = np.hstack(
            [precision[:, np.tri(count, dtype=bool)], pull]
        )
    return sums


def forget_outside(trust: Records, fresh: Records) -> None:
    """Drop what was learnt of an outside forecast, for when another takes its place."""
    trust["informed_sums"] = 0
    trust["waiting_kinds"] = trust["waiting_kinds"].clip(max=1)
    for name in ("usual_miss", "recent_miss", "minutes_seen"):
        trust[name][:, 1] = fresh[name][:, 1]


@compiled
def expect(
    trust: Records,
    samples: Records,
    step_minutes: int,
    lead_steps: Indices,
    priors: Floats,
    columns: Indices,
    alone_count: int,
    matrix: Matrix,
    features: Records,
) -> None:
    """Learn from each settled sample, then write the features that follow from the regressions.

    `matrix` is `features` seen as numbers, and `columns` are the regressors in it. `priors` are
    from `prior_sums`.
    """
    count = len(columns)
    values, work, changes = np.empty(count), np.empty((count + 1, count)), np.zeros(2)
    for row in range(len(samples)):
        sample = samples[row]
        carried, fall_margin, rise_margin = 0.0, -np.inf, -np.inf
        for lead, steps in enumerate(lead_steps):
            state, one = trust[lead], features[row, lead]
            stride = -(-steps // (_SLOTS - 1))
            slot = _slot(state, sample.index - 1, stride)
            if sample.retracts and slot >= 0:
                state.waiting_kinds[slot] = 0
            if np.isnan(sample.power):
                continue
            slot = _slot(state, sample.settled_index - steps, stride)
            if slot >= 0:
                minutes = steps * step_minutes, stride * step_minutes
                _learn(state, slot, sample.settled_power, minutes, alone_count, values)
            for k in range(count):
                values[k] = matrix[row, lead, columns[k]]
            kind = int(one.informed)
            changes[0] = _predict(state.alone_sums, priors[lead, 0], values, alone_count, work)
            if kind:
                changes[1] = _predict(state.informed_sums, priors[lead, 1], values, count, work)
                # Beyond the outside forecast's end, what it last said still holds.
                carried = changes[1] - changes[0]
            if sample.index % stride == 0:
                # An outage says nothing about the outside forecast.
                out = sample.astray and sample.power <= _STANDSTILL_PU
                _wait(state, sample, stride, 1 if out else kind + 1, changes, values)
            change = _describe(one, state, sample, changes[0] + carried)
            fall_margin = max(fall_margin, (-change - _LARGE_MOVE_PU) / one.scale)
            rise_margin = max(rise_margin, (change - _LARGE_MOVE_PU) / one.scale)
            one.fall_odds, one.rise_odds = _log_odds(fall_margin), _log_odds(rise_margin)


@compiled
def _slot(state: Any, index: int, stride: int) -> int:
    """Where the forecast issued at `index` waits, or -1."""
    slot = index // stride % _SLOTS
    return slot if state.waiting_kinds[slot] and state.waiting_index[slot] == index else -1


@compiled
def _counts(value_pu: float) -> int:
    return round(min(max(value_pu, -4.0), 4.0) * _COUNTS_PER_PU)


@compiled
def _wait(
    state: Any, sample: Any, stride: int, kinds: int, changes: Floats, values: Floats
) -> None:
    slot = sample.index // stride % _SLOTS
    state.waiting_index[slot], state.waiting_kinds[slot] = sample.index, kinds
    state.waiting_power[slot] = _counts(sample.power)
    for kind in range(2):
        state.waiting_change[slot, kind] = _counts(changes[kind]) if kind < kinds else 0
    for k in range(len(values)):
        state.waiting_regressors[slot, k] = _counts(values[k])


@compiled
def _learn(
    state: Any, slot: int, outcome: float, minutes: tuple[int, int], alone: int, values: Floats
) -> None:
    lead, apart = minutes
    change = outcome - state.waiting_power[slot] / _COUNTS_PER_PU
    for k in range(len(values)):
        values[k] = state.waiting_regressors[slot, k] / _COUNTS_PER_PU
    kept = 1 - apart / _REMEMBERED_MINUTES
    for kind in range(state.waiting_kinds[slot]):
        miss = abs(change - state.waiting_change[slot, kind] / _COUNTS_PER_PU)
        # The floor keeps a few quiet days from counting as strong evidence.
        noise = max(state.usual_miss[kind], 0.04 * np.sqrt(lead / 60))
        # A large miss counts by its size, not its square; overlapping leads share their weight.
        weight = apart / lead / (noise * max(noise, miss))
        if kind:
            _add_products(state.informed_sums, kept, weight, values, change)
        else:
            _add_products(state.alone_sums, kept, weight, values[:alone], change)
        state.minutes_seen[kind] = min(state.minutes_seen[kind] + apart, _USUAL_MISS_MINUTES)
        rate = apart / (state.minutes_seen[kind] + 4 * lead)
        state.usual_miss[kind] += rate * (miss - state.usual_miss[kind])
        rate = max(rate, apart / _RECENT_MISS_MINUTES)
        state.recent_miss[kind] += rate * (miss - state.recent_miss[kind])
    state.waiting_kinds[slot] = 0


@compiled
def _add_products(sums: Matrix, kept: float, weight: float, values: Floats, change: float) -> None:
    at, count = 0, len(values)
    for i in range(count + 1):
        weighted = weight * (values[i] if i < count else change)
        for j in range(min(i + 1, count)):
            sums[at] = kept * sums[at] + weighted * values[j]
            at += 1


@compiled
def _predict(sums: Matrix, prior: Floats, values: Floats, count: int, work: Floats) -> float:
    """Regress on the site's sums and the prior's together, by Cholesky factors in `work`."""
    at = 0
    for i in range(count + 1):
        for j in range(min(i + 1, count)):
            rest = sums[at] + prior[at]
            at += 1
            for k in range(j):
                rest -= work[i, k] * work[j, k]
            # The diagonal is kept as its reciprocal.
            work[i, j] = 1 / np.sqrt(max(rest, 1.0)) if i == j else rest * work[j, j]
    # Back-substitution turns the last row into the weights.
    total = 0.0
    for i in range(count - 1, -1, -1):
        for k in range(i + 1, count):
            work[count, i] -= work[k, i] * work[count, k]
        work[count, i] *= work[i, i]
        total += work[count, i] * values[i]
    return total


@compiled
def _describe(one: Any, state: Any, sample: Any, change: float) -> float:
    """Returns the change that is expected once the power's limits are minded."""
    kind, top = int(one.informed), sample.power + one.headroom
    expected = min(max(sample.power + change, sample.floor), max(top, one.outside_at_lead))
    change = expected - sample.power
    usual = state.usual_miss[kind] + _LEAST_SCALE_PU
    # A rough size of the miss, which the trees refine: the site's usual one, moved by the gusts
    # of late (the more so at short leads), and larger where a move is expected.
    hours = one.lead_minutes / 60
    gusts = (one.gusts_against_usual * np.sqrt(one.gusts_rising) + 0.1) ** (0.7 / (1 + hours / 2))
    scale = np.hypot(usual * gusts, 0.3 * change) + _LEAST_SCALE_PU
    one.expected = expected
    one.scale = scale
    one.usual_miss = usual / np.sqrt(hours)
    one.recent_miss = state.recent_miss[kind] / usual
    one.expected_change = change / scale
    one.scaled_last_change = one.last_change / scale
    one.scaled_hour_change = one.above_hour_mean / scale
    one.room_below = expected / scale
    one.room_above = (top - expected) / scale
    if kind:
        one.outside_above_expected = (one.outside_at_lead - expected) / scale
        one.outside_worth = usual / (state.usual_miss[0] + _LEAST_SCALE_PU)
    return float(change)


@compiled
def _log_odds(margin: float) -> float:
    """A first guess for a move that is expected to pass the limit by `margin` scales."""
    return float(2.5 * np.sign(margin) * np.log1p(abs(margin)))
