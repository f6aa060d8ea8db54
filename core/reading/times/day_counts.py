"""Columns that count the hours or periods of a day."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.arrays import Codes, Floats, Indices
from core.instants import HOUR
from core.reading.table import Table

MARKED_A, MARKED_SECOND = 1, 2
"""The autumn's extra hour is 2A after 2, or 2B after 2A, or 2X or 2*."""

_COUNT = re.compile(
    r"(?:(?:he|hb|hr?|hour|hora|ora|stunde|sp|[pq]|第)[ ._]?)?(?P<number>[0-9]{1,4}(?:[.,][0-9]*)?)"
    r" ?(?:(?P<mark>[abx*'′]|bis)|hr?s?\.?|uhr|std\.?|u|[時时点點시][台間间]?|コマ|ч\.?|[°ºª])?",  # noqa: RUF001
    re.IGNORECASE,
)
_MOST_COUNTS = 200_000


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
