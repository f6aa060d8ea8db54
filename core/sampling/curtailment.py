"""Tell a site that is held back on command from one that runs free."""

import numpy as np

from core.arrays import Floats

# Both are shares of capacity, chosen on 142 days of an ERCOT farm that is often curtailed.
_AT_SETPOINT = 0.05
"""Power lies further than this above that farm's stated limit in 1 interval of 100."""
_BELOW_AVAILABLE = 0.2
"""Available power is measured as an interval starts, so a falling wind opens a gap too. The wind
explains 23 % of that farm's gaps above 0.05, 6 % of those above 0.1, and 0.7 % above this."""
_NO_LIMIT = 0.99


def held_back(
    power_mw: Floats,
    capacity_mw: Floats,
    *,
    setpoint: Floats | None = None,
    available: Floats | None = None,
    curtailed: Floats | None = None,
) -> Floats:
    """Find when a site is curtailed, and by how much, from whichever signals it has.

    All is in MW, but `curtailed`, which is a flag. The result is NaN while the site runs free, and
    0 where the amount is unknown. Each sample is judged alone, so files and feeds agree. Available
    power alone cannot tell a command from a trip that leaves it unchanged.
    """
    unknown = np.full(len(power_mw), np.nan)
    spare = unknown if available is None else available - power_mw
    margin = _AT_SETPOINT * capacity_mw
    is_held = spare > _BELOW_AVAILABLE * capacity_mw
    far_below = np.zeros(len(power_mw), bool)
    if setpoint is not None:
        far_below = power_mw < setpoint - margin
        # Some set-points follow the available power while they limit nothing.
        limits = (setpoint < _NO_LIMIT * capacity_mw) & ~(spare <= margin)
        is_held = limits & (np.abs(power_mw - setpoint) <= margin)
    if curtailed is not None:
        # A flag is believed whatever the gap: a fleet such as Elia's is turned down only in part.
        is_held = np.where(np.isnan(curtailed), is_held, (curtailed > 0) & ~far_below)
    return np.where(is_held & ~np.isnan(power_mw), np.fmax(spare, 0), np.nan)
