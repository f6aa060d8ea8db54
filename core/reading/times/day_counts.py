"""Columns that count the hours or periods of a day."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.arrays import Codes, Floats, Indices
from core.instants import HOUR, MINUTE
from core.reading import vocabulary as says
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.columns.number_text import is_missing
from core.reading.options import ReadOptions
from core.reading.table import Table

MARKED_A, MARKED_SECOND = 1, 2
"""The autumn's extra hour is 2A after 2, or 2B after 2A, or 2X or 2*."""

_COUNT = re.compile(
    r"(?:(?:he|hb|hr?|hour|hora|ora|stunde|sp|[pq]|第)[ ._]?)?(?P<number>[0-9]{1,4}(?:[.,][0-9]*)?)"
    r"\s?(?:(?P<mark>[abx*'\u2032]|bis)|[-–]\s?[0-2]?[0-9]|hr?s?\.?|uhr"
    r"|std\.?|u|[時时点點시][台間间]?|コマ|ч\.?|[°ºª])?",
    re.IGNORECASE,
)
_MOST_COUNTS = 200_000
# The most periods a day can have, with the long day of autumn, and their length in minutes.
_PERIODS_A_DAY = {(23, 25): 60, (46, 50): 30, (92, 100): 15, (138, 150): 10, (276, 300): 5}


@dataclass(frozen=True)
class Count:
    """A column that counts through the day: it adds (value - first) * length to the date."""

    column: int
    length: int
    first: int = 0
    most: float = 25


def is_count(cell: str) -> bool:
    """Whether a cell numbers an hour or period, as "2", "HE02", "2A", "2h" and "2時" do."""
    return _COUNT.fullmatch(cell) is not None


def counted(table: Table, column: int) -> Floats:
    """The numbers of a column's hours or periods. NaN where a cell is none."""
    found, rows = _parsed(table.text(column))
    numbers = [float(one["number"].replace(",", ".")) if one else np.nan for one in found]
    return np.asarray(np.array(numbers, float)[rows])


def hour_marks(table: Table, column: int) -> Codes | None:
    """For each row `MARKED_A`, `MARKED_SECOND` or 0. None if no hour has a mark."""
    found, rows = _parsed(table.text(column))
    marks = [((one and one["mark"]) or "").lower() for one in found]
    codes = [MARKED_A if mark == "a" else MARKED_SECOND * bool(mark) for mark in marks]
    return np.array(codes, np.int8)[rows] if any(codes) else None


def counts_the_day(table: Table, columns: list[int], *, hours_only: bool = False) -> int | None:
    """A column under any name whose values run through the hours or periods of a day."""
    for n in columns:
        name = table.names[n]
        measured = says.POWER(name) or says.WIND(name) or says.VALUE(name) or says.unit_in(name)
        if says.SERIES_LABEL(name) or measured or not holds_counts(table, n):
            continue
        values = counted(table, n)
        values = values[~np.isnan(values)]
        distinct = np.unique(values)
        sizes = [(23, 25)] if hours_only else _PERIODS_A_DAY
        if not any(low <= len(distinct) <= high for low, high in sizes):
            continue
        runs_through = distinct[0] in (0, 1) and (np.diff(distinct) == 1).all()
        moves = np.diff(values)
        if runs_through and max((moves[moves != 0] == way).mean() for way in (1, -1)) > 0.85:
            return n
    return None


def first_hour(name: str, hours: Floats, minute: int | None, options: ReadOptions) -> int:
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


def period_count(table: Table, column: int, options: ReadOptions) -> Count:
    """How a column numbers the periods of a day. Asks if their length is unclear."""
    values = counted(table, column)
    first = int(np.nanmin(values) > 0)
    highest = np.nanmax(values) + 1 - first
    lengths = [n for (low, high), n in _PERIODS_A_DAY.items() if low <= highest <= high]
    # Settlement periods are half hours, and part of a day must not pass for 24 hours.
    if "settlement" in says.words(table.names[column]) and highest <= 50:
        lengths = [30]
    minutes = options.step_minutes or next(iter(lengths), None)
    if minutes is None:
        raise unknown_period(table, column)
    return Count(column, round(minutes * MINUTE), first, most=25 * 60 / minutes)


def unknown_period(table: Table, column: int) -> AmbiguousInputError:
    """The question, to be raised, of how long a numbered period is."""
    return AmbiguousInputError(
        f"How long is one {table.names[column]!r}?",
        "step_minutes",
        [Choice(f"{n} min", str(n)) for n in sorted(_PERIODS_A_DAY.values())],
    )


def holds_counts(table: Table, column: int) -> bool:
    """Whether most of a column's cells could number an hour, a period or a part of a date."""
    cells = [cell for cell in table.samples[column] if not is_missing(cell)]
    return sum(map(is_count, cells)) > len(cells) / 2


def through_the_long_day(
    utc: Indices, elapsed: Indices, midnights: Indices, marks: Codes, previous: int | None
) -> Indices:
    """Place the rows of each day that has a marked hour by the time since its midnight.

    `elapsed` is what the rows' numbers say, and `previous` is a feed's last stamp.
    """
    utc = utc.copy()
    for midnight in np.unique(midnights[marks > 0]):
        day = np.flatnonzero(midnights == midnight)
        own, hours = marks[day], elapsed[day] // HOUR
        extra = hours[own > 0].max()
        second = own == MARKED_SECOND
        if not second.any():
            sent = previous is not None and midnight + elapsed[day][own > 0].min() <= previous
            second = (own > 0) & (sent or ((own == 0) & (hours == extra)).any() or previous is None)
        utc[day] = midnight + elapsed[day] + HOUR * (second | (hours > extra))
    return utc


def _parsed(cells: pa.Array) -> tuple[list[re.Match[str] | None], Indices]:
    coded = cells.dictionary_encode()
    texts = pc.utf8_normalize(coded.dictionary[:_MOST_COUNTS], "NFKC").to_pylist()
    return [*map(_COUNT.fullmatch, texts), None], np.minimum(np.asarray(coded.indices), len(texts))
