"""A meter's running total of energy: tell one, and take its differences."""

from collections import Counter

import numpy as np

from core.arrays import Floats, Indices, Mask
from core.reading import vocabulary as says
from core.reading.ambiguity import AmbiguousInputError, Choice

_FEWEST_RISES_UNNAMED = 12
_FEWEST_RISES_CREEPING = 6
_DAYS_OF_OUTPUT = 200
"""In usual rises. A value this large that only ever creeps up is no power."""
_LONGEST_GAP_IN_STEPS = 1.5
_REGISTER_SIZES = np.sort(
    [*(10.0**digits for digits in range(3, 13))]
    + [2.0**bits / 10**decimals for bits in (15, 16, 24, 31, 32) for decimals in range(4)]
)


def is_counter(name: str, values: Floats, series: Indices, unit: str | None) -> bool:
    """Whether these values look like a counter's. They are oldest first within each series."""
    kept = np.flatnonzero(~np.isnan(values))
    named = says.RUNNING_TOTAL(name)
    if not (named or unit is None or unit.endswith("h")) or not len(kept):
        return False
    values, same = values[kept], np.diff(series[kept]) == 0
    before, moves = values[:-1][same], np.diff(values)[same]
    rises = moves[moves > 0]
    usual = float(np.median(rises)) if len(rises) else 0.0
    # A reset falls by far more than any rise, and a net meter runs back a little at a standstill.
    resets = (before + moves < before / 2) & (moves < -3 * usual)
    falls = np.count_nonzero((moves < -usual / 10) & ~resets)
    creeps = (
        len(rises) >= _FEWEST_RISES_CREEPING
        and np.median(values) > _DAYS_OF_OUTPUT * usual
        and not falls
    )
    if named:
        return bool(falls <= len(moves) / 10)
    if unit is None:
        return bool(creeps and len(rises) >= _FEWEST_RISES_UNNAMED)
    steady = falls <= len(rises) / 100 and resets.sum() <= len(rises) / 8
    return bool(creeps or (len(rises) >= _FEWEST_RISES_UNNAMED and steady))


def counter_question(name: str) -> AmbiguousInputError:
    """The question, to be raised, of whether a column is the counter that it seems."""
    return AmbiguousInputError(
        f"{name!r} looks like a running energy counter, which is not what each interval made.",
        "energy",
        [
            Choice("a running total: take its differences", "counter"),
            Choice("each row holds only its own interval", "interval"),
        ],
    )


def differences(
    readings: Floats, times: Indices, series: Indices, lengths: Indices, found: Counter[str]
) -> Floats:
    """The energy of the `lengths` that end at each reading. `found` counts resets and roll-overs.

    It is NaN at a series' first reading, at a reset, and after a gap.
    """
    energy = np.full(len(readings), np.nan)
    kept = np.flatnonzero(~np.isnan(readings))
    kept = kept[np.lexsort((times[kept], series[kept]))]
    # Of the readings with one stamp, the last holds.
    kept = kept[(np.diff(times[kept], append=0) != 0) | (np.diff(series[kept], append=-1) != 0)]
    for rows in np.split(kept, np.flatnonzero(np.diff(series[kept])) + 1):
        rows = rows[~_lost_readings(readings[rows])]
        moves = _across_resets(readings[rows], found)
        elapsed, own = np.diff(times[rows]), lengths[rows[1:]]
        energy[rows[1:]] = np.where(
            elapsed <= _LONGEST_GAP_IN_STEPS * own, moves * (own / elapsed), np.nan
        )
    return energy


def _lost_readings(readings: Floats) -> Mask:
    """Zeros after which the counter goes on where it was: the link was down, not the meter."""
    zero = readings == 0
    real = np.flatnonzero(~zero)
    if not zero.any() or len(real) < 3:
        return np.zeros(len(readings), bool)
    moves = np.diff(readings[real])
    largest = moves[np.diff(real) == 1].max(initial=0)
    goes_on = (moves >= 0) & (readings[real[1:]] > 3 * largest)
    starts_high = readings[real[0]] > _DAYS_OF_OUTPUT * largest
    between = np.searchsorted(real, np.arange(len(readings)))
    return np.asarray(zero & np.concatenate([[starts_high], goes_on, [True]])[between])


def _across_resets(readings: Floats, found: Counter[str]) -> Floats:
    moves, before = np.diff(readings), readings[:-1]
    largest = np.maximum.accumulate(np.maximum(moves, 0))
    fallen = (moves < -largest / 10) | ((moves < 0) & (readings[1:] < before / 2))
    size = _REGISTER_SIZES[_REGISTER_SIZES.searchsorted(before, "right") % len(_REGISTER_SIZES)]
    wrapped = moves + size
    # A counter that is reset each day may by chance stand near a round number, but not a high one.
    rolled = fallen & (wrapped >= 0) & (wrapped <= 2 * largest) & (size > 20 * largest)
    rolled &= fallen.sum() == rolled.sum() or size > _DAYS_OF_OUTPUT * largest
    found["roll-over"] += int(rolled.sum())
    found["reset"] += int((fallen & ~rolled).sum())
    return np.where(rolled, wrapped, np.where(fallen, np.nan, moves))
