"""A choice of days and marked periods, as a page's address spells it."""

from collections.abc import Mapping
from datetime import UTC, date, datetime
from typing import get_args
from urllib.parse import urlencode

from core.errors import InputError
from core.evaluation.selection import MarkedPeriod, Reason, Selection

_STAMP = "%Y%m%dT%H%MZ"
_YEARS = range(1900, 2200)
_NO_PERIODS = "none"


def query_text(query: Mapping[str, str]) -> str:
    """What follows the question mark, with times and lists left readable."""
    return urlencode(query, safe=":,")


def selection_query(selection: Selection, saved: tuple[MarkedPeriod, ...] = ()) -> dict[str, str]:
    """The part of an address that gives a selection. `saved` are the periods of a saved upload."""
    periods = ",".join(
        f"{one.reason}:{one.start.astimezone(UTC):{_STAMP}}-{one.end.astimezone(UTC):{_STAMP}}"
        for one in selection.periods
    )
    query = {
        "from": str(selection.first_day or ""),
        "to": str(selection.last_day or ""),
        "out": periods or _NO_PERIODS * bool(saved),
        "curtailed": "out" * selection.without_curtailed,
    }
    return {name: value for name, value in query.items() if value}


def selection_in(query: Mapping[str, str], saved: tuple[MarkedPeriod, ...] = ()) -> Selection:
    """Read it back. An address that names no periods gets the `saved` ones."""
    try:
        first, last = (_day(query[end]) if end in query else None for end in ("from", "to"))
        if first and last and last < first:
            raise ValueError("the range ends before it starts")
        periods = () if "out" in query else saved
        selection = Selection(first, last, periods, query.get("curtailed") == "out")
        for part in query["out"].split(",") if query.get("out", _NO_PERIODS) != _NO_PERIODS else ():
            word, times = part.split(":")
            (reason,) = (one for one in get_args(Reason) if one == word)
            start, end = map(_moment, times.split("-"))
            selection = selection.marking(start, end, reason)
    except (ValueError, InputError):
        raise InputError(
            "The link's days or marked periods cannot be read, so they are not applied."
        ) from None
    return selection


def _day(written: str) -> date:
    day = date.fromisoformat(written)
    if day.year not in _YEARS:
        raise ValueError("no data has such a year")
    return day


def _moment(written: str) -> datetime:
    _day(written[:8])
    return datetime.strptime(written, _STAMP).replace(tzinfo=UTC)
