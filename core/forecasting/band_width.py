"""Make the trees' outputs into a band, and keep its width true by adaptive conformal inference.

Each outcome outside the band widens that lead a little, and each one inside narrows it a ninth
as much, so the width settles where nine outcomes in ten are covered.
"""

from typing import Any

import numpy as np

from core.arrays import Floats, Indices, Matrix, compiled
from core.features.band.layout import Records

_SLOTS = 7
"""Bands of one lead that wait for their outcome."""

# Chosen on the last quarter of each training part of the measured series.
_RATE_PER_HOUR = 0.05
_LOG_WIDTH_LIMITS = (-0.7, 1.2)
_INNER_SHARE = 0.5
"""How much of the widening, as a power, the quartiles take."""

_LEAST_ROOM_PU = 0.18
"""With less room than this, a large move would end well outside the site's range."""

WIDTH_STATE = np.dtype(
    [
        ("log_width", np.float32),
        ("waiting_index", np.int32, _SLOTS),
        ("waiting_limits", np.float32, (_SLOTS, 2)),
    ],
    align=True,
)
_EMPTY = -(2**31)


def fresh_widths(leads: int) -> Records:
    """For each lead, the width that the trees give."""
    widths = np.zeros(leads, WIDTH_STATE)
    widths["waiting_index"] = _EMPTY
    return widths


@compiled
def issue(
    widths: Records,
    samples: Records,
    features: Records,
    outputs: Matrix,
    lead_steps: Indices,
    aim: tuple[float, float],
    quantiles_pu: Floats,
    p_fall: Floats,
    p_rise: Floats,
) -> None:
    """Learn from each settled sample, then write the row's band, or NaN if it has no power.

    `aim` is the cover wanted and its tolerance in per unit.
    """
    for row in range(len(samples)):
        sample, fall, rise = samples[row], 0.0, 0.0
        for lead, steps in enumerate(lead_steps):
            state, one, band = widths[lead], features[row, lead], quantiles_pu[row, lead]
            stride = -(-steps // (_SLOTS - 1))
            slot = _slot(state, sample.index - 1, stride)
            if sample.retracts and slot >= 0:
                state.waiting_index[slot] = _EMPTY
            if np.isnan(sample.power):
                band[:] = p_fall[row, lead] = p_rise[row, lead] = np.nan
                continue
            slot = _slot(state, sample.settled_index - steps, stride)
            if slot >= 0:
                _learn(state, slot, sample.settled_power, aim, one.lead_minutes * stride / steps)
            _shape(band, outputs[row, lead], one, sample, state.log_width)
            if sample.index % stride == 0:
                slot = sample.index // stride % _SLOTS
                state.waiting_index[slot] = sample.index
                state.waiting_limits[slot, 0], state.waiting_limits[slot, 1] = band[0], band[4]
            fall = max(fall, 1 / (1 + np.exp(-float(one.fall_odds + outputs[row, lead, 5]))))
            rise = max(rise, 1 / (1 + np.exp(-float(one.rise_odds + outputs[row, lead, 6]))))
            p_fall[row, lead] = fall if sample.power - sample.floor >= _LEAST_ROOM_PU else 0.0
            p_rise[row, lead] = rise if sample.ceiling - sample.power >= _LEAST_ROOM_PU else 0.0


@compiled
def _slot(state: Any, index: int, stride: int) -> int:
    """Where the band issued at `index` waits, or -1."""
    slot = index // stride % _SLOTS
    return slot if state.waiting_index[slot] == index else -1


@compiled
def _learn(state: Any, slot: int, outcome: float, aim: tuple[float, float], apart: float) -> None:
    cover, tolerance = aim
    low, high = state.waiting_limits[slot, 0], state.waiting_limits[slot, 1]
    covered = low - tolerance <= outcome <= high + tolerance
    moved = state.log_width + _RATE_PER_HOUR * np.sqrt(apart / 60) * (cover - covered)
    state.log_width = min(max(moved, _LOG_WIDTH_LIMITS[0]), _LOG_WIDTH_LIMITS[1])
    state.waiting_index[slot] = _EMPTY


@compiled
def _shape(band: Floats, output: Matrix, one: Any, sample: Any, log_width: float) -> None:
    for level in range(5):
        value, place = one.expected + float(one.scale) * output[level], level
        while place and band[place - 1] > value:
            band[place] = band[place - 1]
            place -= 1
        band[place] = value
    median, outer, inner = band[2], np.exp(log_width), np.exp(_INNER_SHARE * log_width)
    band[1], band[3] = median + inner * (band[1] - median), median + inner * (band[3] - median)
    band[0] = min(median + outer * (band[0] - median), band[1])
    band[4] = max(median + outer * (band[4] - median), band[3])
    for level in range(5):
        band[level] = min(max(band[level], sample.floor), sample.ceiling)
