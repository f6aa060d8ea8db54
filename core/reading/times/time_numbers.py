"""Times written as numbers: Unix time, Excel days, 202501310015, or year, month and day."""

from typing import Literal

import numpy as np

from core.arrays import Floats, Indices
from core.instants import DAY, HOUR, MINUTE, SECOND
from core.reading.times.dates import NO_TIME, WallTimes, add_times

NumberForm = Literal["Excel days", "digits", "Unix time"]

_EXCEL_EPOCH_DAYS = 25_569
_EXCEL_DAYS = (29_000, 73_000)  # 1979 to 2099
_UNIX_SECONDS = (3e8, 4.1e9)  # the same
_TICKS_PER_SECOND = (1, 1e3, 1e6, 1e9)
_DIGITS = (8, 10, 12, 14)


def number_form(values: Floats) -> NumberForm | None:
    """Which form of time these numbers are, if any.

    The forms lie in different ranges for any likely year, so size tells them apart.
    """
    values = values[~np.isnan(values)]
    if not len(values):
        return None
    for form in ("Excel days", "digits", "Unix time"):
        if (read_time_numbers(values, form).micros != NO_TIME).mean() > 0.8:
            return form
    return None


def read_time_numbers(values: Floats, form: NumberForm) -> WallTimes:
    """Convert numbers of one form to times. One outside 1979 to 2099 is NO_TIME."""
    if form == "Excel days":
        days = np.where(_within(values, *_EXCEL_DAYS), values - _EXCEL_EPOCH_DAYS, np.nan)
        return WallTimes(as_micros(days, DAY))
    if form == "Unix time":
        seconds = np.full(len(values), np.nan)
        for ticks in _TICKS_PER_SECOND:
            seconds = np.where(_within(values / ticks, *_UNIX_SECONDS), values / ticks, seconds)
        return WallTimes(as_micros(seconds, SECOND), np.zeros(len(values)))
    full = np.full(len(values), np.nan)
    for digits in _DIGITS:
        fits = _within(values / 10 ** (digits - 4), 1979, 2100) & (values % 1 == 0)
        full[fits] = values[fits] * 10 ** (14 - digits)
    month, day, hour, minute, second = (full // 10**n % 100 for n in (8, 6, 4, 2, 0))
    clock = np.where((hour <= 24) & (minute < 60), hour * HOUR + minute * MINUTE, np.nan)
    return WallTimes(
        add_times(midnights(full // 10**10, month, day), as_micros(clock + second * SECOND, 1))
    )


def midnights(year: Floats, month: Floats, day: Floats) -> Indices:
    """The start of each date, in microseconds since 1970. NO_TIME where there is no such date."""
    year = np.where(year < 70, year + 2000, year)
    valid = _within(year, 1, 10_000) & _within(month, 1, 13) & _within(day, 1, 32)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("M8[M]")
    dates = months.astype("M8[D]") + np.where(valid, day - 1, 0).astype(np.int64).astype("m8[D]")
    valid &= dates.astype("M8[M]") == months
    return np.where(valid, dates.astype(np.int64) * DAY, NO_TIME)


def as_micros(values: Floats, unit: int) -> Indices:
    """Convert counts of a `unit`, itself in microseconds, to microseconds. NaN gives NO_TIME.

    They are rounded to whole seconds, since a fraction of a day is never exact.
    """
    seconds = np.round(values * (unit / SECOND))
    valid = np.abs(seconds) < 1e12
    return np.where(valid, np.where(valid, seconds, 0).astype(np.int64) * SECOND, NO_TIME)


def _within(values: Floats, low: float, high: float) -> np.ndarray:
    return (values >= low) & (values < high)
