"""Read each row's time from the columns that hold it."""

from dataclasses import replace
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.arrays import Indices
from core.instants import DAY, HOUR, SECOND
from core.reading.columns.number_text import plain_numbers
from core.reading.options import ReadOptions
from core.reading.table import Table
from core.reading.times.dates import NO_TIME, WallTimes, add_times, read_clocks, read_stamps
from core.reading.times.day_counts import counted, hour_marks
from core.reading.times.time_columns import TimeColumns
from core.reading.times.time_numbers import (
    as_micros,
    midnights,
    read_time_numbers,
)
from core.reading.times.yearless import LEAP_YEAR, in_real_years, which_year
from core.reading.times.zone_names import stated_offset, zone_in

_UNDATED_START = datetime(2000, 1, 1)  # noqa: DTZ001


def read_times(
    table: Table, columns: TimeColumns, options: ReadOptions
) -> tuple[WallTimes, Indices]:
    """The time of each row, and the part of it that is the date."""
    times = _dates(table, columns, options)
    if len(columns.used) > len(columns.date) == 1:
        # Some reports write the date only on the first row of each day.
        written = np.asarray(pc.binary_length(table.text(columns.date[0]))) > 0
        above = np.maximum.accumulate(np.where(written, np.arange(len(table)), 0))
        times = replace(times, micros=times.micros[above])
    if columns.offset is not None and times.offset_s is None:
        coded = table.text(columns.offset).dictionary_encode()
        offsets = np.array([stated_offset(text) for text in coded.dictionary.to_pylist()], float)
        times = replace(times, offset_s=offsets[np.asarray(coded.indices)])
    dates = times.micros
    if columns.clock is not None:
        cells = table.text(columns.clock)
        if columns.clock_as_number:
            cells = pc.utf8_lpad(cells, 4, "0")
        # Spreadsheets put a dummy date before a time of day.
        clocks = read_clocks(
            pc.replace_substring_regex(cells, r"^(1899|1900|1970)-\d\d-\d\d[T ]", "")
        )
        times = replace(
            times,
            micros=add_times(times.micros, clocks.micros),
            offset_s=times.offset_s if clocks.offset_s is None else clocks.offset_s,
            zone=times.zone or clocks.zone,
            intervals=clocks.intervals,
        )
    for count in columns.counts:
        values = counted(table, count.column)
        values = np.where((values >= count.first) & (values <= count.most), values, np.nan)
        elapsed = as_micros(values - count.first, count.length)
        times = replace(times, micros=add_times(times.micros, elapsed))
        if count.first and count.length == HOUR:
            times = replace(times, hour_marks=hour_marks(table, count.column))
    return times, dates


def _dates(table: Table, columns: TimeColumns, options: ReadOptions) -> WallTimes:
    if columns.undated:
        return _undated(table, columns, options)
    if len(columns.date) == 3:
        return WallTimes(midnights(*(plain_numbers(table.columns[n]) for n in columns.date)))
    if len(columns.date) == 2:
        if options.start is None:
            raise which_year(
                ", ".join(f"{table.names[n]} {table.samples[n][0]}" for n in columns.date)
            )
        year = np.full(len(table), float(LEAP_YEAR))
        days = midnights(year, *(plain_numbers(table.columns[n]) for n in columns.date))
        return WallTimes(in_real_years(days, days != NO_TIME, options.start.year))
    cells = table.columns[columns.date[0]]
    if columns.form in ("Excel days", "digits", "Unix time"):
        return read_time_numbers(plain_numbers(cells), columns.form)
    if not pa.types.is_timestamp(cells.type):
        return read_stamps(table.text(columns.date[0]), options.date_order, options.start)
    zone = cells.type.tz
    ticks = cells.cast(pa.timestamp("us", zone), safe=False).cast(pa.int64())
    micros = np.asarray(pc.fill_null(ticks, NO_TIME))
    if zone is None:
        return WallTimes(micros)
    # Arrow holds zoned times in UTC. A date is local, though, where hours are added to it.
    if len(columns.used) > 1:
        local = pc.local_timestamp(cells).cast(pa.timestamp("us"), safe=False).cast(pa.int64())
        return WallTimes(np.asarray(pc.fill_null(local, NO_TIME)), zone=zone_in(zone))
    return WallTimes(micros, np.zeros(len(micros)), zone_in(zone))


def _counts_on(table: Table, columns: TimeColumns) -> bool:
    return columns.form == "hour count" and bool((counted(table, columns.date[0]) > 24).any())


def _day_after_day(table: Table, columns: TimeColumns) -> Indices:
    """The time since the first midnight. Where the hours start again, a day has passed."""
    if columns.form == "time of day":
        elapsed = read_clocks(table.text(columns.date[0])).micros
    else:
        hours = counted(table, columns.date[0])
        elapsed = as_micros(hours - (not (hours == 0).any()), HOUR)
    known = np.flatnonzero(elapsed != NO_TIME)
    elapsed[known] += DAY * np.cumsum(np.diff(elapsed[known], prepend=0) < -DAY / 2)
    return elapsed


def _undated(table: Table, columns: TimeColumns, options: ReadOptions) -> WallTimes:
    start = options.start or _UNDATED_START
    notes = () if options.start else ("The file has no dates; they count from 2000-01-01.",)
    if columns.form == "day count":
        elapsed = as_micros(plain_numbers(table.columns[columns.date[0]]) - 1, DAY)
    elif columns.date:
        elapsed = _day_after_day(table, columns)
        start = start.replace(hour=0, minute=0, second=0, microsecond=0)
    else:
        elapsed = np.arange(len(table)) * (options.step_micros or 0)
    # Rows, and hours that count on past one day, measure the time that has passed.
    if options.timezone and not start.tzinfo and (not columns.date or _counts_on(table, columns)):
        start = start.replace(tzinfo=ZoneInfo(options.timezone))
    first = round((start if start.tzinfo else start.replace(tzinfo=UTC)).timestamp()) * SECOND
    micros = add_times(np.full(len(table), first), elapsed)
    return WallTimes(micros, np.zeros(len(table)) if start.tzinfo else None, notes=notes)
