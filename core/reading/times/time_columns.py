"""Choose the columns that hold a row's time."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pyarrow as pa

from core.advice import Advice
from core.errors import InputError
from core.instants import DAY, HOUR, MINUTE
from core.reading import vocabulary as says
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.columns.column_lookup import ask_for_column, named_columns
from core.reading.columns.number_text import is_missing, plain_numbers
from core.reading.options import ReadOptions
from core.reading.table import TEXT, Table
from core.reading.times.dates import NO_TIME, read_stamps, time_kind
from core.reading.times.day_counts import (
    Count,
    counted,
    counts_the_day,
    first_hour,
    holds_counts,
    period_count,
    unknown_period,
)
from core.reading.times.time_numbers import (
    NumberForm,
    number_form,
    read_time_numbers,
)
from core.reading.times.title_notes import zone_in_title
from core.reading.times.zone_names import stated_offset, zone_in

Kind = Literal["stamp", "date", "clock"]


@dataclass(frozen=True)
class TimeColumns:
    """Which columns make up a row's time, and in what form.

    `date` is one column, or (year,) month and day, or empty where rows have no times. `others` are
    all that look like times or zones, and so hold no values.
    """

    date: tuple[int, ...] = ()
    form: NumberForm | Literal["text", "day count", "hour count", "time of day"] = "text"
    clock: int | None = None
    clock_as_number: bool = False
    counts: tuple[Count, ...] = ()
    offset: int | None = None
    zone: int | None = None
    """A column that names one zone for all rows."""
    others: tuple[int, ...] = ()

    @property
    def used(self) -> tuple[int, ...]:
        """The positions of the columns whose parts add up to the time."""
        clock = () if self.clock is None else (self.clock,)
        return (*self.date, *clock, *(count.column for count in self.counts))

    @property
    def numbered(self) -> bool:
        """Whether periods are numbered from 1, so that each row's time is a start already."""
        return any(count.first for count in self.counts)

    @property
    def undated(self) -> bool:
        """Whether the rows' times only count on from a start that the file does not give."""
        return not self.date or self.form in ("day count", "hour count", "time of day")


def find_time_columns(table: Table, options: ReadOptions) -> TimeColumns:
    """Choose the time columns by the options, or else by cells and names. Asks if unclear."""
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
    elif parts[1] is not None and parts[2] not in (None, parts[1]):
        found = TimeColumns(tuple(n for n in parts[1:] if n is not None))
    elif parts[2] is not None and "clock" in kinds.values():
        found = TimeColumns((parts[2],), "day count")
    elif options.step_minutes and not given:
        return TimeColumns(others=tuple(kinds))
    elif options.start and (found_alone := _without_dates(table, scope, kinds)):
        return found_alone
    else:
        raise _no_dates(table, given)

    if kinds.get(found.date[0]) != "stamp":
        rest = [n for n in scope if n not in found.date and kinds.get(n) in (None, "clock")]
        found = _with_time_of_day(table, found, rest, kinds, options, forced=len(given) > 1)
    if given and not set(given) <= set(found.used):
        raise _no_dates(table, tuple(n for n in given if n not in found.used))
    zones = [n for n in everything if n not in kinds and _gives_offsets(table, n)]
    # Beside a column in UTC, the zone belongs to another column of local times.
    in_utc = zone_in(table.names[found.date[0]]) == "UTC"
    offset = zones[0] if zones and not in_utc else None
    named = [n for n in everything if n not in (*kinds, *zones) and _names_a_zone(table, n)]
    zone = named[0] if named and not in_utc else None
    return replace(found, offset=offset, zone=zone, others=(*kinds, *zones, *named))


def _without_dates(
    table: Table, scope: tuple[int, ...], kinds: dict[int, Kind]
) -> TimeColumns | None:
    """A report of a day or more whose rows have only an hour, or a time of day."""
    if clocks := [n for n in scope if kinds.get(n) == "clock"]:
        return TimeColumns((clocks[0],), "time of day", others=tuple(kinds))
    hour = _named(table, scope, says.HOUR)
    hour = counts_the_day(table, list(scope), hours_only=True) if hour is None else hour
    return None if hour is None else TimeColumns((hour,), "hour count", others=tuple(kinds))


def _names_a_zone(table: Table, column: int) -> bool:
    cells = set(_filled(table, column)) if says.ZONE(table.names[column]) else set()
    return len(cells) == 1 and zone_in(cells.pop()) is not None


def _gives_offsets(table: Table, column: int) -> bool:
    cells = _filled(table, column) if says.ZONE(table.names[column]) else []
    stated = [cell for cell in cells if stated_offset(cell) is not None]
    # CET alone, all year, is the name of a zone rather than an offset.
    return len(stated) > 0.9 * len(cells) and set(stated) != {"CET"}


def _filled(table: Table, column: int) -> list[str]:
    return [cell for cell in table.samples[column] if not is_missing(cell)]


def _kind(table: Table, column: int, *, forced: bool) -> Kind | None:
    cells, name = _filled(table, column), table.names[column]
    kinds = Counter(map(time_kind, cells if any(map(time_kind, cells[:20])) else []))
    if kinds.total() > kinds[None] and kinds[None] <= 0.6 * len(cells):
        if kinds["clock"] > kinds["stamp"] + kinds["date"] or cells[0].startswith("1899-12-3"):
            return "clock"
        return "stamp" if kinds["stamp"] else "date"
    named = forced or ((says.TIME(name) or says.DAY(name)) and not says.POWER(name))
    if not (named or re.fullmatch(r"Column \d+|index|x", name)):
        return None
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
    if named or in_order:
        return "stamp" if (micros[micros != NO_TIME] % DAY).any() or form == "Unix time" else "date"
    return None


def _form(table: Table, column: int) -> NumberForm | Literal["text"]:
    return number_form(plain_numbers(pa.array(_filled(table, column), TEXT))) or "text"


def _named(table: Table, scope: tuple[int, ...] | list[int], topic: says.Topic) -> int | None:
    """The first column of numbers whose name is about `topic`, and about nothing measured."""
    for n in scope:
        name = table.names[n]
        measured = says.POWER(name) or says.WIND(name) or says.WEATHER_OR_MACHINE(name)
        if topic(name) and not measured and not says.unit_in(name) and holds_counts(table, n):
            return n
    return None


def _best(table: Table, dated: list[int], kinds: dict[int, Kind]) -> int:
    def merit(n: int) -> tuple[bool, ...]:
        name, cells = table.names[n], _filled(table, n)
        in_utc = zone_in(name) == "UTC" or (len(dated) > 1 and _utc_by_title(table, n))
        zoned = in_utc or re.search(r":\d\d.*(Z|[+-]\d\d:?\d\d)$", cells[0])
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


def _utc_by_title(table: Table, column: int) -> bool:
    try:
        zone, _, its_own = zone_in_title(table, column)
    except AmbiguousInputError:
        return False
    return its_own and zone == "UTC"


def _one_interval(table: Table, columns: list[int]) -> bool:
    """Whether the first column is the same time as the others, or starts what they end."""
    try:
        first, *others = (
            read_stamps(pa.array(table.samples[n], TEXT), None).micros for n in columns
        )
    except InputError:
        return False
    return all(((other - first >= 0) & (other - first <= HOUR)).mean() > 0.9 for other in others)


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
        return replace(found, counts=(period_count(table, period, options),))
    if hour is None and forced and rest and holds_counts(table, rest[0]):
        if np.nanmax(counted(table, rest[0])) in range(26, 301):
            return replace(found, counts=(period_count(table, rest[0], options),))
        hour = rest[0]
    if hour is None:
        hour = _named(table, rest, says.TIME)
    if hour is None:
        period = counts_the_day(table, rest)
        return (
            found
            if period is None
            else replace(found, counts=(period_count(table, period, options),))
        )

    hours = counted(table, hour)
    hours = hours[~np.isnan(hours)]
    cells = _filled(table, hour)
    if np.median(hours) > 25 or all(re.fullmatch(r"\d?\d\.[0-5]\d|\d{4}", cell) for cell in cells):
        return replace(found, clock=hour, clock_as_number=True)
    if (hours % 1).any():
        return replace(found, counts=(Count(hour, DAY if hours.max() <= 1 else HOUR),))
    counts = [Count(hour, HOUR, first=first_hour(table.names[hour], hours, minute, options))]
    if minute is not None:
        counts.append(Count(minute, MINUTE, most=60))
    elif period is not None:
        highest = np.nanmax(counted(table, period))
        if not options.step_minutes and highest not in (2, 4, 6, 12):
            raise unknown_period(table, period)
        length = round((options.step_minutes or 60 / highest) * MINUTE)
        counts.append(Count(period, length, first=1, most=HOUR / length))
    return replace(found, counts=tuple(counts))


def _no_dates(table: Table, given: tuple[int, ...]) -> InputError:
    if given:
        example = next(iter(_filled(table, given[0])), "")[:40]
        return InputError(
            f"Column {table.names[given[0]]!r} holds no dates that can be read, but {example!r}.",
            "check {time_column}",
            "write times as 2025-01-31 14:30",
        )
    named = [n for n, name in enumerate(table.names) if says.TIME(name) and _filled(table, n)]
    if named:
        example = _filled(table, named[0])[0][:40]
        return InputError(
            f"Found no dates: {table.names[named[0]]!r} holds {example!r}.",
            "write times as 2025-01-31 14:30",
            "name their column with {time_column}",
            "give the date with {start}",
            "give {step_minutes}",
        )
    return AmbiguousInputError(
        Advice(
            "Found no column of times.",
            "name it with {time_column}",
            "say how far apart the rows are",
        ),
        "step_minutes",
        [Choice(f"{n} min", str(n)) for n in (1, 5, 10, 15, 30, 60)],
    )
