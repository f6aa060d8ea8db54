"""A change of capacity moves power per unit although no MW have moved. It is never a ramp."""

import numpy as np

from core.arrays import Floats, Mask

_LARGEST_IGNORED_SHIFT_PU = 0.01


def capacity_shifts(power_pu: Floats, capacity_mw: Floats) -> Floats:
    """How far a change of capacity since the last value shifted each value of power.

    Per unit, never negative, and 0 where power or either capacity is NaN. The larger of the two
    values counts, so that a false zero beside the change cannot hide it.
    """
    shifts = np.zeros(len(power_pu))
    if (capacity_mw == capacity_mw[:1]).all():
        return shifts
    measured = np.flatnonzero(~np.isnan(power_pu))
    sizes, capacities = np.abs(power_pu[measured]), capacity_mw[measured]
    growth = capacities[1:] / capacities[:-1]
    shifts[measured[1:]] = np.maximum(sizes[:-1] * abs(1 / growth - 1), sizes[1:] * abs(growth - 1))
    return np.nan_to_num(shifts)


def capacity_breaks(power_pu: Floats, capacity_mw: Floats) -> Mask:
    """Where labelling starts again, because capacity shifted power by over a hundredth."""
    return capacity_shifts(power_pu, capacity_mw) > _LARGEST_IGNORED_SHIFT_PU
