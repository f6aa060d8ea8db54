"""Find the samples that are faults of measurement, using only what has arrived so far."""

from datetime import timedelta

import numpy as np

from core.arrays import Codes, Floats, Indices, Mask, compiled
from core.errors import InputError
from core.sampling.error_codes import CERTAIN_CODES, POSSIBLE_CODES
from core.sampling.flags import Quality

# A farm at standstill draws a little power, and a working capacity may be a little low.
LOWEST_PU = -0.1
HIGHEST_PU = 1.25
_ERROR_CODES = np.array([*CERTAIN_CODES, *POSSIBLE_CODES])

FROZEN_AFTER = timedelta(hours=2)
_FEWEST_FROZEN_REPEATS = 4
_MID_RANGE_PU = (0.05, 0.85)

_DROPOUT_FLOOR_PU = 0.001
_DROPOUT_NEIGHBOURS_PU = 0.15

_GOOD, _FROZEN, _DROPOUT = Quality.GOOD.value, Quality.FROZEN.value, Quality.DROPOUT.value
_MISSING, _SENTINEL = Quality.MISSING.value, Quality.SENTINEL.value
_ABOVE_CAPACITY = Quality.ABOVE_CAPACITY.value


def per_unit(power_mw: Floats, capacity_mw: Floats | float) -> Floats:
    # Rounding hides the last bit of the division, so a site's size cannot tip a comparison.
    return np.rint(power_mw / capacity_mw * 1e11) / 1e11


def flag_values(power_mw: Floats, capacity_mw: Floats | float) -> Codes:
    """The faults that a value shows on its own."""
    return _flag_values(power_mw, per_unit(power_mw, capacity_mw), _ERROR_CODES)


@compiled
def _flag_values(power_mw: Floats, power_pu: Floats, error_codes: Floats) -> Codes:
    flags = np.zeros(len(power_mw), np.int8)
    for k in range(len(flags)):
        if np.isnan(power_pu[k]):
            flags[k] = _MISSING
        # On a large fleet an error code can lie inside the plausible range. Should it be a real
        # value after all, one bridged sample costs less than a false ramp.
        elif power_pu[k] < LOWEST_PU or power_mw[k] in error_codes:
            flags[k] = _SENTINEL
        elif power_pu[k] > HIGHEST_PU:
            flags[k] = _ABOVE_CAPACITY
    return flags


def frozen_repeats(step: timedelta) -> int:
    return max(FROZEN_AFTER // step, _FEWEST_FROZEN_REPEATS)


def flag_patterns(power_pu: Floats, flags: Codes, step: timedelta, first: int = 0) -> Indices:
    """Add frozen values and dropouts to `flags`, taking the samples from `first` on as new.

    Returns the position of the sample whose arrival settled each flag.
    """
    return _flag_patterns(power_pu, flags, frozen_repeats(step), first)


def usable(power_pu: Floats, good: Mask) -> Floats:
    return np.where(good, power_pu, np.nan)


@compiled
def _flag_patterns(power: Floats, flags: Codes, repeats: int, first: int) -> Indices:
    settled_at = np.arange(len(power))
    for now in range(first, len(power)):
        if flags[now] != _GOOD:
            continue
        if (
            now >= repeats
            and _MID_RANGE_PU[0] < power[now] < _MID_RANGE_PU[1]
            and power[now] == power[now - 1]
            and (power[now - repeats : now] == power[now]).all()
        ):
            # The first sample of the run was still a measurement.
            for repeat in range(now - repeats + 1, now + 1):
                if flags[repeat] == _GOOD:
                    flags[repeat], settled_at[repeat] = _FROZEN, now
        elif (
            now >= 2
            and flags[now - 2] == _GOOD
            and flags[now - 1] == _GOOD
            and power[now - 1] <= _DROPOUT_FLOOR_PU
            and min(power[now - 2], power[now]) >= _DROPOUT_NEIGHBOURS_PU
            and power[now] >= power[now - 2] / 2
        ):
            flags[now - 1], settled_at[now - 1] = _DROPOUT, now
    return settled_at


def check_capacity(power_mw: Floats, capacity_mw: Floats) -> None:
    """Refuse a capacity that cannot belong to this power. Stray values are only flagged."""
    measured = ~np.isnan(power_mw) & ~np.isin(power_mw, _ERROR_CODES)
    if not measured.any():
        raise InputError("There are no power values. Check the power column and any filter.")
    if not (capacity_mw[measured] > 0).all() or np.isinf(capacity_mw[measured]).any():
        raise InputError("The capacity must be a number of MW above zero.")
    power_mw, capacity_mw = power_mw[measured], capacity_mw[measured]
    above = power_mw > HIGHEST_PU * capacity_mw
    if above.sum() > max(0.02 * len(power_mw), 1):
        raise InputError(
            f"Power is far above the capacity of {capacity_mw[above].max():,.6g} MW in "
            f"{above.mean():.0%} of the rows, up to {power_mw.max():,.6g} MW. Give the site's "
            "real capacity (--capacity), or the unit if the values are not MW (--unit)."
        )
    if (power_mw < LOWEST_PU * capacity_mw).mean() > 0.5:
        raise InputError(
            f"Most of the power values are well below zero, down to {power_mw.min():,.6g} MW. "
            "Generation must be positive: check the power column and its sign."
        )
