"""The numbers that loggers write for "no value"."""

import numpy as np

from core.arrays import Floats, Mask

CERTAIN_CODES = (-999, -999.9, -999.25, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, -32768)
POSSIBLE_CODES = (-99, -99.9, -32767, 9999, 9999.9, 99999, 999999, 9999999, 32767, 65535)
SMALLEST_POSITIVE_CODE = 9999
_LARGEST_MOVE_PU = 0.1
"""More than a fleet of 10 GW moves from one sample to the next."""


def is_code(values: Floats, capacity_mw: Floats | float = np.nan) -> Mask:
    """Which values in MW are a code, whatever came before them. A large fleet can make 9999 MW."""
    found = (values <= -99) | (values >= SMALLEST_POSITIVE_CODE)
    if not found.any():
        return found
    within_capacity = (values > 0) & (values <= capacity_mw)
    return np.isin(values, [*CERTAIN_CODES, *POSSIBLE_CODES]) & ~within_capacity


def settle_codes(
    power_mw: Floats, code: Floats, capacity_mw: Floats, before_mw: float, *, as_written: bool
) -> tuple[Floats, Floats]:
    """Tell codes such as 9999 from power, on a fleet that is large enough to make that much.

    If the power is `as_written`, such a number is true unless it leaps from the value before it.
    A code becomes -9999, which no later stage can take for power.
    """
    if as_written:
        written = np.where(np.isnan(code), power_mw, code)
        doubtful = is_code(written) & ~is_code(written, capacity_mw)
        sure = np.append(before_mw, np.where(doubtful, np.nan, power_mw))
        last = sure[np.maximum.accumulate(np.where(np.isnan(sure), 0, np.arange(len(sure))))][:-1]
        leaps = np.abs(written - last) > _LARGEST_MOVE_PU * capacity_mw
        power_mw = np.where(doubtful, np.where(leaps, np.nan, written), power_mw)
        code = np.where(doubtful, np.where(leaps, written, np.nan), code)
    return power_mw, np.where((code > 0) & (code <= capacity_mw), -9999, code)


def error_codes(values: Floats, largest_before: float = 0.0) -> Mask:
    """Which values are a logger's code for "no value".

    9999 kW is real on a large farm, so such numbers only count when they lie beyond all before.
    """
    if not ((values <= -99) | (values >= SMALLEST_POSITIVE_CODE)).any():
        return np.zeros(len(values), bool)
    always = np.isin(values, CERTAIN_CODES) | (np.abs(values) > 1e15)
    possible = np.isin(values, POSSIBLE_CODES)
    if not possible.any():
        return always
    real = np.nan_to_num(np.where(always | possible, 0, values))
    highest = np.maximum.accumulate(np.maximum(real, largest_before))
    lowest = np.minimum.accumulate(np.minimum(real, 0))
    return always | (possible & ((values > 1.2 * highest) | (values < 1.2 * lowest)))
