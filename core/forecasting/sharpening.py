"""Move and reshape a member's own band by what its neighbours hint.

A small fixed network turns the hints into a correction of each quantile and of both chances. The
width is then kept true from the misses, as the member's own is.
"""

from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import trained_models
from core.arrays import Floats, Indices, Matrix, compiled
from core.errors import ModelError
from core.features.band.layout import COVER, COVER_TOLERANCE_PU, LARGE_MOVE_PU, LEVELS, Records
from core.features.neighbours.layout import HINT_RECORD, HINTS, Pace
from core.models.archive import DAMAGE, open_archive

SHAPER_PATH = Path(trained_models.__file__).parent / "neighbours.npz"
OUTPUTS = 7
"""What to add to five quantiles, in scales and beyond the shift, and to two log odds."""

_CLEAR_SHIFT = 0.5
"""In scales. A chance never moves against a shift of this size."""
_RATE_PER_HOUR = 0.02
_LOG_WIDTH_LIMITS = (-1.0, 0.7)


class Aim(NamedTuple):
    """The band's constants, since a compiled loop must not read them from another module."""

    levels: tuple[float, ...] = LEVELS
    cover: float = COVER
    tolerance_pu: float = COVER_TOLERANCE_PU
    large_move_pu: float = LARGE_MOVE_PU


class Shaper(NamedTuple):
    """A network with one hidden layer of rectifiers. The last row of each matrix is its bias."""

    hidden: Matrix
    output: Matrix


@cache
def shipped_shaper() -> Shaper:
    """The one that `trained_models.rebuild_neighbours` fitted."""
    try:
        with open_archive(SHAPER_PATH) as archive:
            shaper, hints = Shaper(archive["hidden"], archive["output"]), tuple(archive["hints"])
    except (OSError, KeyError, *DAMAGE) as error:
        raise ModelError(f"Cannot read {SHAPER_PATH} ({error}). Reinstall windramp.") from error
    units = len(shaper.output) - 1
    if hints != HINTS or [one.shape for one in shaper] != [
        (len(HINTS) + 1, units),
        (units + 1, OUTPUTS),
    ]:
        raise ModelError(f"{SHAPER_PATH} is of another version. Reinstall windramp.")
    return shaper


def hint_matrix(hints: Records) -> Matrix:
    """The same memory with one more axis, in the order of HINTS."""
    return np.ndarray((*hints.shape, len(HINT_RECORD.descr)), np.float32, hints)


@compiled
def corrections(shaper: Shaper, matrix: Matrix, say: Matrix) -> Matrix:
    """The outputs for each row of hints that has a say. No row depends on those beside it."""
    hidden, output = shaper
    found = np.zeros((len(matrix), OUTPUTS), np.float32)
    units = np.empty(hidden.shape[1], np.float32)
    for row in range(len(matrix)):
        if say[row] == 0:
            continue
        for unit in range(len(units)):
            units[unit] = hidden[-1, unit]
        for hint in range(len(hidden) - 1):
            value = matrix[row, hint]
            for unit in range(len(units)):
                units[unit] += value * hidden[hint, unit]
        for lane in range(OUTPUTS):
            found[row, lane] = output[-1, lane]
        for unit in range(len(units)):
            value = max(units[unit], np.float32(0))
            for lane in range(OUTPUTS):
                found[row, lane] += value * output[unit, lane]
    return found


@compiled
def sharpen(
    members: Records,
    pace: Pace,
    indices: Indices,
    learns: bool,
    power_pu: Floats,
    hints: Records,
    outputs: Matrix,
    aim: Aim,
    quantiles_pu: Matrix,
    chances: Matrix,
) -> None:
    """Change bands and chances in place. Arrays are by row, member and lead.

    `chances` has a fall's, then a rise's.
    """
    for row, index in enumerate(indices):
        for place, one in enumerate(members):
            if np.isnan(power_pu[row, place]):
                continue
            for lead, steps in enumerate(pace.lead_steps):
                hint, stride = hints[row, place, lead], pace.strides[lead]
                slots = one.band_index.shape[1]
                slot = (index - steps) // stride % slots
                if learns and one.band_index[lead, slot] == index - steps:
                    _learn(one, lead, slot, power_pu[row, place], aim, pace.minutes * stride)
                if hint.say == 0:
                    continue
                band, output = quantiles_pu[row, place, lead], outputs[row, place, lead]
                own_median = band[2]
                _reshape(band, hint, output, one.log_width[lead])
                for way in range(2):
                    chance, added = float(chances[row, place, lead, way]), output[5 + way]
                    towards = (band[2] - own_median) / hint.scale * (1 if way else -1)
                    if abs(towards) >= _CLEAR_SHIFT and added * towards < 0:
                        added = 0
                    odds = chance * np.exp(hint.say * added)
                    least = _least_chance(band, power_pu[row, place], way, aim)
                    chances[row, place, lead, way] = max(odds / (odds + (1 - chance)), least)
                if learns and index % stride == 0:
                    slot = index // stride % slots
                    one.band_index[lead, slot] = index
                    one.band_limits[lead, slot, 0] = band[0]
                    one.band_limits[lead, slot, 1] = band[4]


@compiled
def _learn(one: Any, lead: int, slot: int, outcome: float, aim: Aim, apart: float) -> None:
    low, high = one.band_limits[lead, slot, 0], one.band_limits[lead, slot, 1]
    error = aim.cover - (low - aim.tolerance_pu <= outcome <= high + aim.tolerance_pu)
    moved = one.log_width[lead] + _RATE_PER_HOUR * np.sqrt(apart / 60) * error
    one.log_width[lead] = min(max(moved, _LOG_WIDTH_LIMITS[0]), _LOG_WIDTH_LIMITS[1])


@compiled
def _least_chance(band: Matrix, power: float, rise: int, aim: Aim) -> float:
    """A move is at least as likely as the band says that power will lie beyond it."""
    least = 0.0
    for place, level in enumerate(aim.levels):
        if (band[place] - power if rise else power - band[place]) >= aim.large_move_pu:
            least = max(least, 1 - level if rise else level)
    return least


@compiled
def _reshape(band: Matrix, hint: Any, output: Matrix, log_width: float) -> None:
    floor, ceiling = min(band[0], 0.0), max(band[4], 1.0)
    for level in range(5):
        value, place = band[level] + hint.say * hint.scale * (hint.shift + output[level]), level
        while place and band[place - 1] > value:
            band[place] = band[place - 1]
            place -= 1
        band[place] = value
    median, inner = band[2], np.exp(hint.say * log_width / 2)
    band[1], band[3] = median + inner * (band[1] - median), median + inner * (band[3] - median)
    band[0] = min(median + inner**2 * (band[0] - median), band[1])
    band[4] = max(median + inner**2 * (band[4] - median), band[3])
    for level in range(5):
        band[level] = min(max(band[level], floor), ceiling)
