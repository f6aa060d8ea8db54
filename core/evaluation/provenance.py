"""What a score is of, in words: which part of which file, and the days that really have data."""

from datetime import date, timedelta
from itertools import groupby

import numpy as np
import pandas as pd

from core.arrays import Floats
from core.forecasting.timeline import Timeline
from core.reading.options import ReadOptions
from core.reading.report import Report

_MOST_STRETCHES = 8
_UNDERSTOOD = ("Power column", "Sum of", "Unit", "Outside forecast")


def filter_words(options: ReadOptions) -> str:
    """The rows that were kept, such as "DUID = HDWF2". Empty if all were."""
    return ", ".join(f"{column} = {value}" for column, value in options.where)


def data_title(name: str, options: ReadOptions) -> str:
    """A file's name with the part of it that was read."""
    return " · ".join(filter(None, [name, options.sheet, filter_words(options)]))


def file_facts(name: str, options: ReadOptions, report: Report) -> list[tuple[str, str]]:
    """Pairs of a label and its text that tell one series of a file from the others in it."""
    facts = [
        ("File", name),
        ("Sheet", options.sheet),
        ("Row filter", filter_words(options) or "None"),
        *((label, report.understood.get(label)) for label in _UNDERSTOOD),
    ]
    return [(label, fact) for label, fact in facts if fact]


def days_with_data(stamps: pd.DatetimeIndex, power_mw: Floats, zone: str | None) -> list[date]:
    """The local dates that have power, in order.

    Exports often close a day with a sample stamped at midnight. That alone makes no further day.
    """
    local = stamps[~np.isnan(power_mw)].tz_convert(zone or "UTC").tz_localize(None)
    days = local.normalize()
    within = days[local != days].unique()
    closing = (local == days) & (days - timedelta(1)).isin(within)
    return sorted(day.date() for day in days[~closing].unique())


def coverage_words(timeline: Timeline) -> str:
    """Such as "1–3 May 2021, 30–31 May 2021: 5 of 31 days, 120 hours of data"."""
    days = days_with_data(timeline.stamps, timeline.floats("power_mw"), timeline.timezone)
    if not days:
        return "None"
    runs = groupby(enumerate(days), key=lambda pair: pair[1] - timedelta(pair[0]))
    stretches = [[day for _, day in run] for _, run in runs]
    listed = ", ".join(days_words(one[0], one[-1]) for one in stretches)
    if len(stretches) > _MOST_STRETCHES:
        listed = f"{days_words(days[0], days[-1])}, in {len(stretches):,} stretches"
    span = (days[-1] - days[0]).days + 1
    count = f"{len(days):,}" if len(days) == span else f"{len(days):,} of {span:,}"
    measured = int(timeline.table["power_mw"].count())
    return (
        f"{listed}: {count} day{'s' * (span > 1)}, {hours_words(measured * timeline.step)} of data"
    )


def days_words(first: date, last: date) -> str:
    """A stretch of days, such as "1–3 May 2021" or "30 May 2021 to 2 Jun 2021"."""
    start, end = (f"{day.day} {day:%b %Y}" for day in (first, last))
    if first.replace(day=1) != last.replace(day=1):
        return f"{start} to {end}"
    return end if first == last else f"{first.day}–{end}"


def hours_words(length: timedelta) -> str:
    """A length of time in hours, such as "1.25 hours"."""
    hours = length / timedelta(hours=1)
    figure = f"{hours:,.0f}" if hours >= 100 else f"{round(hours, 2):g}"
    return f"{figure} hour{'s' * (hours != 1)}"
