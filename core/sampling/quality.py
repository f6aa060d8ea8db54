"""Find the samples that are faults of measurement, using only what has arrived so far."""

from typing import TypeVar

import numpy as np

from core.arrays import Codes, Floats, Indices, Mask
from core.errors import InputError
from core.sampling.error_codes import is_code
from core.sampling.flags import Quality

# A farm at standstill draws a little power, and a working capacity may be a little low.
LOWEST_PU = -0.1
HIGHEST_PU = 1.25

_DROPOUT_FLOOR_PU = 0.001
_DROPOUT_NEIGHBOURS_PU = 0.15

Level = TypeVar("Level", float, Floats)


def per_unit(power_mw: Floats, capacity_mw: Floats | float) -> Floats:
    """Power as a share of capacity."""
    # Rounding hides the last bit of the division, so a site's size cannot tip a comparison.
    return np.rint(power_mw / capacity_mw * 1e11) / 1e11


def flag_values(power_mw: Floats, capacity_mw: Floats | float) -> Codes:
    """The faults that a value shows on its own. A capacity of NaN leaves only the error codes."""
    power_pu = per_unit(power_mw, capacity_mw)
    flags = np.zeros(len(power_mw), np.int8)
    flags[power_pu > HIGHEST_PU] = Quality.ABOVE_CAPACITY.value
    # On a large fleet a code such as -999 lies inside the plausible range.
    flags[(power_pu < LOWEST_PU) | is_code(power_mw, capacity_mw)] = Quality.SENTINEL.value
    flags[np.isnan(power_mw)] = Quality.MISSING.value
    return flags


def flag_value(power_mw: float, capacity_mw: float) -> Quality:
    """`flag_values` for one sample, without an array's cost where it is plainly good."""
    if 0 <= power_mw <= capacity_mw:
        return Quality.GOOD
    return Quality(flag_values(np.array([power_mw], np.float64), capacity_mw)[0])


def is_sudden_zero(before_pu: Level, power_pu: Level) -> Mask | bool:
    """Whether power is zero straight after a sizeable value. Only the next sample tells why."""
    return (power_pu <= _DROPOUT_FLOOR_PU) & (before_pu >= _DROPOUT_NEIGHBOURS_PU)


def is_back(before_pu: Level, after_pu: Level) -> Mask | bool:
    """Whether power has returned after a sudden zero, which was then a dropout."""
    return (after_pu >= before_pu / 2) & (after_pu >= _DROPOUT_NEIGHBOURS_PU)


def sudden_zeros(good_pu: Floats) -> Indices:
    """Where a series has a sudden zero."""
    return np.flatnonzero(is_sudden_zero(good_pu[:-1], good_pu[1:])) + 1


def dropouts(good_pu: Floats, zeros: Indices) -> Indices:
    """Those of the `sudden_zeros` after which power is back at once."""
    zeros = zeros[zeros + 1 < len(good_pu)]
    return zeros[is_back(good_pu[zeros - 1], good_pu[zeros + 1])]


def usable(power_pu: Floats, good: Mask) -> Floats:
    """Power with NaN in place of what is not good."""
    return np.where(good, power_pu, np.nan)


def check_capacity(power_mw: Floats, capacity_mw: Floats) -> None:
    """Refuse a capacity that cannot belong to this power. Stray values are only flagged."""
    measured = ~np.isnan(power_mw) & ~is_code(power_mw)
    if not measured.any():
        raise InputError("There are no power values. Check the power column and any filter.")
    if not (capacity_mw[measured] > 0).all() or np.isinf(capacity_mw[measured]).any():
        raise InputError("The capacity must be a number of MW above zero.")
    power_mw, capacity_mw = power_mw[measured], capacity_mw[measured]
    above = power_mw > HIGHEST_PU * capacity_mw
    if above.sum() > max(0.02 * len(power_mw), 1):
        raise InputError(
            f"Power is far above the capacity of {capacity_mw[above].max():,.6g} MW in "
            f"{above.mean():.0%} of the rows, up to {power_mw.max():,.6g} MW.",
            "give the site's real capacity with {capacity_mw}",
            "the unit with {unit} if the values are not MW",
        )
    if (power_mw < LOWEST_PU * capacity_mw).mean() > 0.5:
        raise InputError(
            f"Most of the power values are well below zero, down to {power_mw.min():,.6g} MW. "
            "Generation must be positive: check the power column and its sign."
        )
