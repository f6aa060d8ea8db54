"""Choose the columns that hold a row's time, and read them."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.arrays import Floats, Indices
from core.errors import InputError
from core.reading import vocabulary as says
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.column_lookup import ask_for_column, named_columns
from core.reading.dates import (
    DAY,
    HOUR,
    MINUTE,
    NO_TIME,
    SECOND,
    WallTimes,
    add_times,
    read_clocks,
    read_stamps,
    time_kind,
)
from core.reading.number_text import is_missing, plain_numbers
from core.reading.options import ReadOptions
from core.reading.table import TEXT, Table
from core.reading.time_numbers import (
    NumberForm,
    as_micros,
    midnights,
    number_form,
    read_time_numbers,
)
from core.reading.zone_names import zone_in

Kind = Literal["stamp", "date", "clock"]
_UNDATED_START = datetime(2000, 1, 1)  # noqa: DTZ001
# The most periods a day can have, with the long day of autumn, and their length in minutes.
_PERIODS_A_DAY = {(23, 25): 60, (46, 50): 30, (92, 100): 15, (138, 150): 10, (276, 300): 5}


@dataclass(frozen=True)
class Count:
    """A column that counts through the day: it adds (value - first) * length to the date."""

    column: int
    length: int
    first: int = 0
    most: float = 25


@dataclass(frozen=True)
class TimeColumns:
    """`date` is one column, or year, month and day, or empty where rows have no times."""

    date: tuple[int, ...] = ()
    form: NumberForm | Literal["text", "day count"] = "text"
    clock: int | None = None
    clock_as_number: bool = False
    counts: tuple[Count, ...] = ()
    others: tuple[int, ...] = ()

    @property
    def used(self) -> tuple[int, ...]:
        clock = () if self.clock is None else (self.clock,)
        return (*self.date, *clock, *(count.column for count in self.counts))

    @property
    def numbered(self) -> bool:
        """Whether periods are numbered from 1, so that each row's time is a start already."""
        return any(count.first for count in self.counts)


def find_time_columns(table: Table, options: ReadOptions) -> TimeColumns:
    everything = range(len(table.names))
    kinds = {n: kind for n in everything if (kind := _kind(table, n, forced=False))}
    given: tuple[int, ...] = ()
    if options.time_column:
        given = named_columns(table, options.time_column, "time_column", kinds)
        kinds |= {n: kind for n in given if (kind := _kind(table, n, forced=True))}
    scope = given if len(given) > 1 else (*given, *everything)

    dated = [n for n in scope if kinds.get(n) in ("stamp", "date")]
    parts = [_named(table, scope, topic) for topic in (says.YEAR, says.MONTH, says.DAY)]
    if dated:
        main = next((n for n in given if n in dated), None)
        main = _best(table, dated, kinds) if main is None else main
        found = TimeColumns((main,), _form(table, main))
    elif None not in parts and len(set(parts)) == 3:
        found = TimeColumns(tuple(n for n in parts if n is not None))
    elif parts[2] is not None and "clock" in kinds.values():
        found = TimeColumns((parts[2],), "day count")
    elif options.step_minutes and not given:
        return TimeColumns(others=tuple(kinds))
    else:
        raise _no_dates(table, given)

    if kinds.get(found.date[0]) != "stamp":
        rest = [n for n in scope if n not in found.date and kinds.get(n) in (None, "clock")]
        found = _with_time_of_day(table, found, rest, kinds, options, forced=len(given) > 1)
    if given and not set(given) <= set(found.used):
        raise _no_dates(table, tuple(n for n in given if n not in found.used))
    return replace(found, others=tuple(kinds))


def read_times(
    table: Table, columns: TimeColumns, options: ReadOptions
) -> tuple[WallTimes, Indices]:
    """The time of each row, and the part of it that is the date."""
    times = _dates(table, columns, options)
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
        values = _counts(table, count.column)
        values = np.where((values >= count.first) & (values <= count.most), values, np.nan)
        elapsed = as_micros(values - count.first, count.length)
        times = replace(times, micros=add_times(times.micros, elapsed))
    return times, dates


def _dates(table: Table, columns: TimeColumns, options: ReadOptions) -> WallTimes:
    if not columns.date or columns.form == "day count":
        return _undated(table, columns, options)
    if len(columns.date) == 3:
        return WallTimes(midnights(*(plain_numbers(table.columns[n]) for n in columns.date)))
    cells = table.columns[columns.date[0]]
    if columns.form != "text":
        return read_time_numbers(plain_numbers(cells), columns.form)
    if not pa.types.is_timestamp(cells.type):
        return read_stamps(table.text(columns.date[0]), options.date_order)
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


def _undated(table: Table, columns: TimeColumns, options: ReadOptions) -> WallTimes:
    start = options.start or _UNDATED_START
    notes = () if options.start else ("The file has no dates; they count from 2000-01-01.",)
    if columns.date:
        elapsed = as_micros(plain_numbers(table.columns[columns.date[0]]) - 1, DAY)
    else:
        elapsed = np.arange(len(table)) * round((options.step_minutes or 0) * 60) * SECOND
        if options.timezone and not start.tzinfo:
            start = start.replace(tzinfo=ZoneInfo(options.timezone))
    first = round((start if start.tzinfo else start.replace(tzinfo=UTC)).timestamp()) * SECOND
    micros = add_times(np.full(len(table), first), elapsed)
    return WallTimes(micros, np.zeros(len(table)) if start.tzinfo else None, notes=notes)


def _filled(table: Table, column: int) -> list[str]:
    return [cell for cell in table.samples[column] if not is_missing(cell)]


def _kind(table: Table, column: int, *, forced: bool) -> Kind | None:
    cells, name = _filled(table, column), table.names[column]
    kinds = Counter(map(time_kind, cells if any(map(time_kind, cells[:20])) else []))
    if kinds.total() > kinds[None] and kinds[None] <= 0.6 * len(cells):
        if kinds["clock"] > kinds["stamp"] + kinds["date"] or cells[0].startswith("1899-12-3"):
            return "clock"
        return "stamp" if kinds["stamp"] else "date"
    numbers = plain_numbers(pa.array(cells, TEXT))
    form = number_form(numbers)
    if form is None:
        return None
    micros = read_time_numbers(numbers, form).micros
    # Power in kW can look like Excel days, so an unnamed column must also be in order.
    rising = np.sign(np.diff(micros))
    in_order = abs(rising.sum()) >= 0.9 * np.abs(rising).sum() and (
        form != "Excel days" or (column == 0 < len(table.names) - 1 and bool((numbers % 1).any()))
    )
    named = says.TIME(name) or says.DAY(name)
    unnamed = re.fullmatch(r"Column \d+|index|x", name) is not None
    if forced or (named and not says.POWER(name)) or (unnamed and in_order):
        return "stamp" if (micros[micros != NO_TIME] % DAY).any() or form == "Unix time" else "date"
    return None


def _form(table: Table, column: int) -> NumberForm | Literal["text"]:
    return number_form(plain_numbers(pa.array(_filled(table, column), TEXT))) or "text"


def _named(table: Table, scope: tuple[int, ...] | list[int], topic: says.Topic) -> int | None:
    """The first column of numbers whose name is about `topic`, and about nothing measured."""
    for n in scope:
        name, cells = table.names[n], _filled(table, n)
        numbered = sum(bool(re.fullmatch(r"(HE? ?)?[\d.,]+[A-Z*]?", cell)) for cell in cells)
        measured = says.POWER(name) or says.WIND(name) or says.WEATHER_OR_MACHINE(name)
        if topic(name) and numbered > len(cells) / 2 and not measured and not says.unit_in(name):
            return n
    return None


def _best(table: Table, dated: list[int], kinds: dict[int, Kind]) -> int:
    def merit(n: int) -> tuple[bool, ...]:
        name, cells = table.names[n], _filled(table, n)
        zoned = zone_in(name) == "UTC" or re.search(r":\d\d.*(Z|[+-]\d\d:?\d\d)$", cells[0])
        return (
            not says.NOT_THE_SAMPLE_TIME(name),
            kinds[n] == "date" or len(set(cells)) > 1 or len(cells) == 1,
            kinds[n] == "stamp",
            bool(zoned) or _form(table, n) == "Unix time",
            not says.END(name),
        )

    top = max(map(merit, dated))
    tied = list(dict.fromkeys(n for n in dated if merit(n) == top))
    most = max(len(set(table.samples[n])) for n in tied)
    tied = [n for n in tied if len(set(table.samples[n])) >= 0.9 * most]
    if len(tied) > 1 and not _one_interval(table, tied):
        raise ask_for_column(table, "Several columns hold times.", "time_column", tied)
    return tied[0]


def _one_interval(table: Table, columns: list[int]) -> bool:
    """Whether the first column is the same time as the others, or starts what they end."""
    try:
        first, *others = (
            read_stamps(pa.array(table.samples[n], TEXT), None).micros for n in columns
        )
    except AmbiguousInputError:
        return False
    return all(((other - first >= 0) & (other - first <= HOUR)).mean() > 0.9 for other in others)


def _counts(table: Table, column: int) -> Floats:
    # "HE02" and "2X" are hour 2.
    return plain_numbers(pc.utf8_trim(table.text(column), "HEABX* "))


def _with_time_of_day(
    table: Table,
    found: TimeColumns,
    rest: list[int],
    kinds: dict[int, Kind],
    options: ReadOptions,
    *,
    forced: bool,
) -> TimeColumns:
    clocks = [n for n in rest if n in kinds and not says.NOT_THE_SAMPLE_TIME(table.names[n])]
    if clocks:
        return replace(found, clock=min(clocks, key=lambda n: says.END(table.names[n])))
    hour = _named(table, rest, says.HOUR)
    rest = [n for n in rest if n != hour]
    minute, period = _named(table, rest, says.MINUTE), _named(table, rest, says.PERIOD)
    if hour is None and period is not None:
        return replace(found, counts=(_period(table, period, options),))
    if hour is None:
        hour = rest[0] if forced and rest else _named(table, rest, says.TIME)
    if hour is None:
        return found

    hours = _counts(table, hour)
    hours = hours[~np.isnan(hours)]
    cells = _filled(table, hour)
    if np.median(hours) > 25 or all(re.fullmatch(r"\d?\d\.[0-5]\d|\d{4}", cell) for cell in cells):
        return replace(found, clock=hour, clock_as_number=True)
    if (hours % 1).any():
        return replace(found, counts=(Count(hour, DAY if hours.max() <= 1 else HOUR),))
    counts = [Count(hour, HOUR, first=_first_hour(table.names[hour], hours, minute, options))]
    if minute is not None:
        counts.append(Count(minute, MINUTE, most=60))
    elif period is not None:
        highest = np.nanmax(_counts(table, period))
        if not options.step_minutes and highest not in (2, 4, 6, 12):
            raise _unknown_period(table, period)
        length = round((options.step_minutes or 60 / highest) * MINUTE)
        counts.append(Count(period, length, first=1, most=HOUR / length))
    return replace(found, counts=tuple(counts))


def _first_hour(name: str, hours: Floats, minute: int | None, options: ReadOptions) -> int:
    """1 where hour 1 is the one that ends at 01:00, else 0."""
    if hours.min() == 0 or options.stamps == "start":
        return 0
    if says.END(name) or (minute is None and options.stamps == "end") or hours.max() >= 24:
        return 1
    if minute is not None or re.search("begin|start", says.words(name)):
        return 0
    raise AmbiguousInputError(
        f"In {name!r}, does hour {hours[0]:g} start or end at {hours[0]:02.0f}:00?",
        "stamps",
        [Choice("it starts then", "start"), Choice("it ends then", "end")],
    )


def _period(table: Table, column: int, options: ReadOptions) -> Count:
    values = _counts(table, column)
    first = int(np.nanmin(values) > 0)
    highest = np.nanmax(values) + 1 - first
    lengths = [n for (low, high), n in _PERIODS_A_DAY.items() if low <= highest <= high]
    # Settlement periods are half hours, and part of a day must not pass for 24 hours.
    if "settlement" in says.words(table.names[column]) and highest <= 50:
        lengths = [30]
    minutes = options.step_minutes or next(iter(lengths), None)
    if minutes is None:
        raise _unknown_period(table, column)
    return Count(column, round(minutes * MINUTE), first, most=25 * 60 / minutes)


def _unknown_period(table: Table, column: int) -> AmbiguousInputError:
    return AmbiguousInputError(
        f"How long is one {table.names[column]!r}?",
        "step_minutes",
        [Choice(f"{n} min", str(n)) for n in sorted(_PERIODS_A_DAY.values())],
    )


def _no_dates(table: Table, given: tuple[int, ...]) -> InputError:
    if given:
        example = next(iter(_filled(table, given[0])), "")[:40]
        return InputError(
            f"Column {table.names[given[0]]!r} holds no dates that can be read, but {example!r}. "
            "Check --time-column, or write times as 2025-01-31 14:30."
        )
    named = [n for n, name in enumerate(table.names) if says.TIME(name) and _filled(table, n)]
    if named:
        example = _filled(table, named[0])[0][:40]
        return InputError(
            f"Found no dates: {table.names[named[0]]!r} holds {example!r}. Write times as "
            "2025-01-31 14:30, name their column with --time-column, or give --file-step MINUTES."
        )
    return AmbiguousInputError(
        "Found no column of times. Name it with --time-column, or say how far apart the rows are.",
        "step_minutes",
        [Choice(f"{n} min", str(n)) for n in (1, 5, 10, 15, 30, 60)],
    )
