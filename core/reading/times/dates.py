"""Parse written dates and clock times. Each distinct date and time of day is parsed only once."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.advice import Advice
from core.arrays import Codes, Floats, Indices
from core.instants import DAY, HOUR, MINUTE, SECOND
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.options import DateOrder
from core.reading.times import yearless
from core.reading.times.yearless import WORD
from core.reading.times.zone_names import offset_seconds, zone_in
from core.reading.vocabulary import words

# Times are microseconds since 1970.
NO_TIME = np.iinfo(np.int64).min

_MONTHS = (
    "january januar janvier enero gennaio januari janeiro janner",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco marts",
    "april avril abril aprile",
    "may mai mayo maggio mei maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)

# These patterns serve both Python and Arrow, so they keep to what RE2 knows.
_DATE = (
    r"\d{8}"
    r"|\d{1,4}(?:[-/. _年년]|[.년] )\d{1,2}(?:[-/. _月월]|[.월] )\d{1,4}[日일.]?"
    rf"|\d{{1,4}}(?:st|nd|rd|th|er)?[-/. ]*(?:de )?{WORD}[-/., ]*(?:de )?\d{{1,4}}"
    rf"|{WORD}[-/. ]*\d{{1,2}}(?:st|nd|rd|th)?[-/., ]+\d{{2,4}}"
)
_STAMP = (
    rf"^'?(?P<before>\d{{1,2}}:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?,? )?(?:[A-Za-zÀ-ž]{{2,10}}[.,]* )??"
    rf"(?P<date>{_DATE})(?P<after>.*)$"
)
_STAMP_PATTERN = re.compile(_STAMP, re.ASCII)
_END_DATE = rf"(?: - | ?– ?|/| to )(?:{_DATE})[T ,]+"
_CLOCK = re.compile(
    r"[-T_,:\s]*(?:(?:at|um|à|kl|klo)\.? )?(?P<hour>\d{1,2})[AB]?"
    r"(?:(?:[:.h時时点시]|시 )?(?P<minute>\d\d)"
    r"(?:[:.分분]?(?P<second>\d\d)(?:[.,:](?P<fraction>\d+))?)?)?"
    r"\s*(?:(?P<half>[ap])\.? ?m\b\.?|uhr|h\b|[時时点시分분秒초]台?)?(?P<rest>[^\d:.,].*)?",
    re.IGNORECASE,
)
_SPACES = "[\\s\u00a0\u202f\u2009]+"
_DOT_NET = r"^\\?/Date\((?P<ms>-?\d{1,15})(?:[+-]\d{4})?\)\\?/$"
_EPOCH = date(1970, 1, 1)
_LONGEST_STAMP = 100


@dataclass(frozen=True, eq=False)
class WallTimes:
    """Times as a clock on the wall showed them, with their UTC offsets where cells give one."""

    micros: Indices
    offset_s: Floats | None = None
    zone: str | None = None
    date_order: DateOrder | None = None
    intervals: bool = False
    notes: tuple[str, ...] = ()
    hour_marks: Codes | None = None
    """Where numbered hours mark the one that autumn repeats, as in 2A."""

    def take(self, rows: Indices) -> "WallTimes":
        """Only these rows, in this order."""
        return replace(
            self,
            micros=self.micros[rows],
            offset_s=None if self.offset_s is None else self.offset_s[rows],
            hour_marks=None if self.hour_marks is None else self.hour_marks[rows],
        )


class _Clock(NamedTuple):
    micros: int
    offset_s: float | None = None
    zone: str | None = None
    interval: bool = False


def time_kind(cell: str) -> str | None:
    """Whether a cell is a "stamp", a "date" (at most with midnight) or a "clock" time."""
    if not 3 <= len(cell) <= _LONGEST_STAMP:
        return None
    if "Date(" in cell and re.match(_DOT_NET, cell, re.ASCII):
        return "stamp"
    cell = re.sub(_SPACES, " ", cell)
    cell = yearless.with_leap_year(cell) or cell
    parts = _STAMP_PATTERN.match(cell)
    if parts and not cell.isdigit() and _days(parts["date"]):
        clock = _clock(re.sub(_END_DATE, " - ", (parts["before"] or "") + parts["after"]))
        if clock:
            return "stamp" if clock.micros else "date"
    like_a_clock = len(cell) > 3 and re.match(r"\d\d?[AB]?(:|[h時时点시] ?\d| ?[AaPp][Mm])", cell)
    return "clock" if like_a_clock and _clock(cell) else None


def lacks_year(cells: Iterable[str]) -> bool:
    """Whether most of these cells that are dates have no year."""
    dated = [re.sub(_SPACES, " ", cell) for cell in cells if time_kind(cell) in ("stamp", "date")]
    return 2 * sum(yearless.with_leap_year(cell) is not None for cell in dated) > len(dated)


def read_stamps(
    cells: pa.Array, order: DateOrder | None, start: datetime | None = None
) -> WallTimes:
    """Parse a column of dates, with or without a time of day. An unreadable one is NO_TIME.

    Dates with no year begin in that of `start`.
    """
    # A failing cast is slow, so a few cells go first. Arrow takes 00:15-00:30 for an offset.
    few = pa.concat_arrays([cells[:3], cells[-3:]])
    maybe_ranges = pc.any(pc.match_substring_regex(few, r"[T ]\d\d:\d\d-")).as_py()
    for zone in () if maybe_ranges else ("UTC", None):
        with suppress(pa.ArrowInvalid):
            few.cast(pa.timestamp("us", zone))
            micros = np.asarray(cells.cast(pa.timestamp("us", zone)).cast(pa.int64()))
            return WallTimes(micros, np.zeros(len(micros)) if zone else None)

    some = cells.filter(pc.greater(pc.binary_length(cells), 0))
    some = some.take(np.linspace(0, len(some) - 1, min(len(some), 9), dtype=int)).to_pylist()
    if any(re.match(_DOT_NET, cell, re.ASCII) for cell in some):
        # The number is in UTC, whatever offset follows it.
        ms = pc.struct_field(pc.extract_regex(cells, _DOT_NET), "ms").cast(pa.int64())
        micros = pc.fill_null(pc.multiply(ms, SECOND // 1000), NO_TIME)
        return WallTimes(np.asarray(micros), np.zeros(len(cells)))
    cells = pc.replace_substring_regex(cells, _SPACES, " ")
    if not lacks_year(some):
        return _written_stamps(cells, order)
    if start is None:
        raise yearless.which_year(some[0])
    times = _written_stamps(yearless.all_with_leap_year(cells), order)
    micros = yearless.in_real_years(times.micros, times.micros != NO_TIME, start.year)
    return replace(times, micros=micros)


def _written_stamps(cells: pa.Array, order: DateOrder | None) -> WallTimes:
    parts = pc.extract_regex(cells, _STAMP)
    before, dates, after = (pc.fill_null(part, "") for part in parts.flatten())
    clock_cells = pc.binary_join_element_wise(before, after, pa.scalar("", after.type))
    clocks = read_clocks(clock_cells, alone=False)
    coded = dates.dictionary_encode()
    days, order, notes = _choose_days(coded.dictionary.to_pylist(), order)
    midnight = days[np.asarray(coded.indices)]
    micros = add_times(midnight, clocks.micros)
    return WallTimes(micros, clocks.offset_s, clocks.zone, order, clocks.intervals, notes)


def read_clocks(cells: pa.Array, *, alone: bool = True) -> WallTimes:
    """Parse times of day to microseconds since midnight. Unless `alone`, they followed a date."""
    coded = cells.dictionary_encode()
    without_end = pc.replace_substring_regex(coded.dictionary, _END_DATE, " - ").dictionary_encode()
    rows = np.asarray(without_end.indices)[np.asarray(coded.indices)]
    texts = without_end.dictionary.to_pylist()
    clocks = [_clock(text) if text or not alone else None for text in texts]
    known = [clock for clock in clocks if clock]

    # 04:00-05:00 could be an offset, but not if the second time always follows the first.
    lengths = {(-(c.offset_s or 0) * SECOND - c.micros) % DAY for c in known if c.offset_s}
    dashed = sum(bool(clock.offset_s) for clock in known)
    ranges = len(lengths) == 1 and 0 < min(lengths) <= HOUR and (dashed > 1 or alone)

    zone = next((clock.zone for clock in known if clock.zone), None)
    offsets = np.array([clock.offset_s if clock else None for clock in clocks], float)
    return WallTimes(
        np.array([clock.micros if clock else NO_TIME for clock in clocks], np.int64)[rows],
        None if ranges or np.isnan(offsets).all() else offsets[rows],
        zone,
        intervals=ranges or any(clock.interval for clock in known),
    )


def add_times(first: Indices, second: Indices) -> Indices:
    """Add microseconds row by row. NO_TIME in either gives NO_TIME."""
    return np.where((first == NO_TIME) | (second == NO_TIME), NO_TIME, first + second)


@lru_cache(maxsize=4096)
def _clock(text: str) -> _Clock | None:
    start, *end = re.split(r" - | ?– ?| to |-(?=\d\d:\d\d:)", text.strip(" -"), maxsplit=1)
    if not start:
        return _Clock(0)
    parts = _CLOCK.fullmatch(start) if len(text) <= _LONGEST_STAMP else None
    if not parts:
        return None
    hour, minute, second = (int(parts[name] or 0) for name in ("hour", "minute", "second"))
    if parts["half"] and hour <= 12:
        hour = hour % 12 + 12 * (parts["half"].lower() == "p")
    micros = hour * HOUR + minute * MINUTE + second * SECOND
    if minute > 59 or second > 60 or hour > 24:
        return None
    micros += int((parts["fraction"] or "").ljust(6, "0")[:6])

    suffix = (parts["rest"] or "").strip()
    if not suffix and end and (last := _clock(end[0])):
        return _Clock(micros, last.offset_s, last.zone, interval=True)
    offset = offset_seconds(suffix)
    zone = None if offset is not None else zone_in(suffix)
    if offset is None and zone is None and not re.fullmatch(r"\(?[A-Za-z]{0,5}\)?\*?", suffix):
        return None
    return _Clock(micros, offset, zone, interval=bool(end))


@lru_cache(maxsize=4096)
def _days(text: str) -> dict[DateOrder | None, int]:
    """Days since 1970 for each order in which `text` is a date; None where order is no question."""
    numbers = re.findall(r"[0-9]+", text)
    named = [month for word in re.findall(WORD, text) if (month := _month(word))]
    readings: dict[DateOrder | None, tuple[str, str, str]] = {}
    if len(numbers) == 1 and len(text) == 8:
        readings[None] = (text[:4], text[4:6], text[6:])
    elif len(numbers) == 2 and named:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        readings[None] = (year, named[0], day)
    elif len(numbers) == 3:
        a, b, c = numbers
        if len(a) == 4:
            readings[None] = (a, b, c)
        else:
            readings = {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}
    days = {}
    for order, (year, month, day) in readings.items():
        if len(year) in (2, 4) and len(day) <= 2:
            century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
            with suppress(ValueError):
                days[order] = (date(century + int(year), int(month), int(day)) - _EPOCH).days
    return days


def _month(word: str) -> str | None:
    months = [n for n, names in enumerate(_MONTHS, 1) if f" {words(word)}" in f" {names}"]
    return str(months[0]) if len(months) == 1 else None


def _choose_days(
    texts: list[str], order: DateOrder | None
) -> tuple[Indices, DateOrder | None, tuple[str, ...]]:
    readings = [_days(text) for text in texts]
    unsure = {text: days for text, days in zip(texts, readings, strict=True) if days}
    unsure = {text: days for text, days in unsure.items() if None not in days}
    notes: tuple[str, ...] = ()
    if unsure and order is None:
        order, notes = _find_order(unsure)
    chosen = [days.get(None, days.get(order)) for days in readings]
    return np.array([NO_TIME if d is None else d * DAY for d in chosen], np.int64), order, notes


def _find_order(
    dates: dict[str, dict[DateOrder | None, int]],
) -> tuple[DateOrder, tuple[str, ...]]:
    every: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
    days = {order: sorted({d[order] for d in dates.values() if order in d}) for order in every}
    most = max(map(len, days.values()))
    # One mistyped date must not outvote a run of days, so near misses stay in.
    near = [order for order in every if days[order] and len(days[order]) >= most - 1]
    runs = {order: int((np.diff(days[order]) == 1).sum()) for order in near}
    best, *others = sorted(near, key=runs.__getitem__, reverse=True)
    possible = [order for order in near if len(days[order]) == most]
    if possible == [best]:
        return best, ()
    if runs[best] > 2 * max((runs[order] for order in others), default=0):
        return best, (f"Dates were read as {best}, the only order in which the days run on.",)
    if len(possible) == 1:
        return possible[0], ()
    if "dmy" in possible and all("." in text for text in dates):
        return "dmy", (Advice("Dates with dots were read day first.", "{date_order} changes that"),)

    example, readings = max(dates.items(), key=lambda item: len(set(item[1].values())))
    raise AmbiguousInputError(
        f"The date {example} can be read in more than one order.",
        "date_order",
        [
            Choice(f"{order}: {_EPOCH + timedelta(readings[order]):%d %B %Y}", order)
            for order in possible
            if order in readings
        ],
    )
