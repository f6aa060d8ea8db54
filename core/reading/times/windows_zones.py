"""Windows' names for time zones. They give the winter offset, but have summer time."""

import re
from datetime import datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from core.reading.vocabulary import words

_IDS = {
    "w europe": "Europe/Berlin",
    "romance": "Europe/Paris",
    "central europe": "Europe/Budapest",
    "central european": "Europe/Warsaw",
    "e europe": "Europe/Chisinau",
    "gmt": "Europe/London",
    "fle": "Europe/Helsinki",
    "gtb": "Europe/Bucharest",
    "turkey": "Europe/Istanbul",
    "russian": "Europe/Moscow",
    "greenwich": "Atlantic/Reykjavik",
    "morocco": "Africa/Casablanca",
    "egypt": "Africa/Cairo",
    "south africa": "Africa/Johannesburg",
    "israel": "Asia/Jerusalem",
    "india": "Asia/Kolkata",
    "china": "Asia/Shanghai",
    "taipei": "Asia/Taipei",
    "tokyo": "Asia/Tokyo",
    "korea": "Asia/Seoul",
    "aus eastern": "Australia/Sydney",
    "e australia": "Australia/Brisbane",
    "cen australia": "Australia/Adelaide",
    "aus central": "Australia/Darwin",
    "w australia": "Australia/Perth",
    "tasmania": "Australia/Hobart",
    "new zealand": "Pacific/Auckland",
    "e south america": "America/Sao_Paulo",
    "pacific sa": "America/Santiago",
    "us mountain": "America/Phoenix",
    "canada central": "America/Regina",
    "newfoundland": "America/St_Johns",
    "alaskan": "America/Anchorage",
}
# Outside Windows, these mean the winter time all year.
_NORTH_AMERICAN = {
    "atlantic": "America/Halifax",
    "eastern": "America/New_York",
    "central": "America/Chicago",
    "mountain": "America/Denver",
    "pacific": "America/Los_Angeles",
}
_ID = re.compile(rf"\b({'|'.join([*_IDS, *_NORTH_AMERICAN])}) standard time\b")
_LABEL = re.compile(r"\((?:UTC|GMT) ?(?:([+−-])(\d\d):(\d\d))?\) ?([^\W\d].{2,100})")
_NO_PLACE = re.compile(r"coordinated|koordiniert|universel|universal|arizona|saskatchewan")
_OFFSETS_WITH_SUMMER_TIME = {-9, -8, -7, -6, -5, -4, -3.5, 0, 1, 2, 9.5, 10, 12}


def windows_zone(text: str) -> str | None:
    """The zone of "(UTC+01:00) Amsterdam, Berlin" or of "W. Europe Standard Time"."""
    if label := _label(text):
        hours, places = label
        named = [_cities().get(words(place)) for place in re.split(r"[,:;()]| - ", places)]
        named += [_NORTH_AMERICAN.get(word) for word in words(places).split()]
        return next((zone for zone in named if zone and winter_hours(zone) == hours), None)
    plain = words(text)
    if (found := _ID.search(plain)) and not re.search(
        r"australian|mexico|\bsa \w+ standard", plain
    ):
        return (_IDS | _NORTH_AMERICAN)[found[1]]
    return None


def hours_in_doubt(text: str) -> float | None:
    """The winter offset of a name that may or may not stand for a clock with summer time."""
    if label := _label(text):
        hours, places = label
        # A list of places that are unknown here, as in another language.
        unknown = "," in places and not windows_zone(text) and not _NO_PLACE.search(words(places))
        return hours if unknown and hours in _OFFSETS_WITH_SUMMER_TIME else None
    found = _ID.search(words(text))
    if found and found[1] in _NORTH_AMERICAN and windows_zone(text) and "zone" not in words(text):
        return winter_hours(_NORTH_AMERICAN[found[1]])
    return None


def winter_hours(zone: str) -> float:
    """How far a zone's clock is ahead of UTC outside summer time."""
    days = (datetime(2025, month, 15, tzinfo=ZoneInfo(zone)) for month in (1, 7))
    return min((day.utcoffset() or timedelta()) / timedelta(hours=1) for day in days)


def _label(text: str) -> tuple[float, str] | None:
    if not (found := _LABEL.search(text)):
        return None
    hours = int(found[2] or 0) + int(found[3] or 0) / 60
    return (hours if found[1] == "+" else -hours), found[4]


@cache
def _cities() -> dict[str, str]:
    zones = sorted(zone for zone in available_timezones() if "/" in zone)
    return {words(zone.rpartition("/")[2]): zone for zone in zones if not zone.startswith("Etc")}
