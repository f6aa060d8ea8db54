"""Dates with no year, such as "Jan 1, 12:00" or "31.01. 14:00"."""

import re
from datetime import UTC, datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.advice import Advice
from core.arrays import Indices, Mask
from core.errors import InputError
from core.instants import DAY
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.table import printable

LEAP_YEAR = 2000
"""Stands in while such dates are parsed, since it has every day that a year can have."""

WORD = "[A-Za-zÀ-ž]{3,10}"
"""What may be the name of a month."""
_ENGLISH = "(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-zé]{0,6}"
_WEEKDAY = r"^(?P<weekday>(?:[A-Za-zÀ-ž]{2,10}[.,]* )??)"
_CLOCK = r"(?P<clock>,? ?(?:at |T|- )?\b\d\d?(?::\d\d| ?[AaPp][Mm]|h\d\d|[時时시]).*)$"
_DAY = r"\d\d?(?:st|nd|rd|th|er)?"
# Each is a pattern, and the same with a year. They serve both Python and Arrow.
_FORMS = (
    (rf"{_WEEKDAY}(?P<day>{WORD}[-. ]*{_DAY}|{_DAY}[-. ]*(?:de )?{WORD})\.?{_CLOCK}", r"\2 Y \3"),
    (rf"{_WEEKDAY}(?P<day>\d\d?[.]\d\d?)\.?{_CLOCK}", r"\2.Y \3"),
    (rf"{_WEEKDAY}(?P<day>\d\d?[-/]\d\d?){_CLOCK}", r"\2/Y \3"),
    (r"^(\d\d?)[月월] ?(\d\d?)[日일](.*)$", r"Y-\1-\2 \3"),
    (rf"^({_ENGLISH}[-. ]*{_DAY}|{_DAY}[-. ]*{_ENGLISH})\.?$", r"\1 Y"),
    (r"^(\d\d?\.\d\d?)\.$", r"\1.Y"),
    (r"^(\d\d?/\d\d?)$", r"\1/Y"),
)
_PATTERNS = [(re.compile(a, re.ASCII), b.replace("Y", str(LEAP_YEAR))) for a, b in _FORMS]
_ANY = re.compile("|".join(re.sub(r"\?P<\w+>", "?:", pattern) for pattern, _ in _FORMS), re.ASCII)
_HALF_A_YEAR = 183 * DAY


def with_leap_year(cell: str) -> str | None:
    """A date that has no year, with `LEAP_YEAR`. None for any other text."""
    if _ANY.match(cell):
        for pattern, dated in _PATTERNS:
            if found := pattern.match(cell):
                return found.expand(dated)
    return None


def all_with_leap_year(cells: pa.Array) -> pa.Array:
    """`with_leap_year` for a column. Other cells stay as they are."""
    for pattern, dated in _PATTERNS:
        cells = pc.replace_substring_regex(cells, pattern.pattern, dated)
    return cells


def in_real_years(micros: Indices, known: Mask, first_year: int) -> Indices:
    """Move the `known` stamps from `LEAP_YEAR` to their own years.

    The year goes up where the rows pass from December to January.
    """
    moves = np.diff(micros[known], prepend=micros[known][:1])
    years = np.cumsum((moves < -_HALF_A_YEAR).astype(np.int64) - (moves > _HALF_A_YEAR))
    years += first_year - years.min(initial=0)
    dates = micros[known].view("M8[us]")
    months = dates.astype("M8[M]")
    moved = months + (years - LEAP_YEAR) * 12
    real = moved.astype("M8[us]") + (dates - months)
    if (real.astype("M8[M]") != moved).any():
        raise InputError("The file has a 29 February, and its year has none.", "check {start}")
    micros = micros.copy()
    micros[known] = real.view(np.int64)
    return micros


def which_year(example: str) -> AmbiguousInputError:
    """The question, to be raised, of when a file starts whose dates have no year."""
    this_year = datetime.now(UTC).year
    return AmbiguousInputError(
        Advice(f"Dates such as {printable(example)!r} have no year.", "give any year with {start}"),
        "start",
        [Choice(str(year), f"{year}-01-01") for year in range(this_year, this_year - 3, -1)],
    )
