"""The numbers that loggers write for "no value"."""

import numpy as np

from core.arrays import Floats, Mask

CERTAIN_CODES = (-999, -999.9, -999.25, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, -32768)
POSSIBLE_CODES = (-99, -99.9, -32767, 9999, 9999.9, 99999, 999999, 9999999, 32767, 65535)
SMALLEST_POSITIVE_CODE = 9999


def is_code(values: Floats) -> Mask:
    """Which values equal any code, whatever came before them."""
    found = (values <= -99) | (values >= SMALLEST_POSITIVE_CODE)
    return np.isin(values, [*CERTAIN_CODES, *POSSIBLE_CODES]) if found.any() else found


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
