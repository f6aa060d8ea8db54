"""Time as arrays hold it: whole microseconds since 1970, in UTC."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
TICK = timedelta(microseconds=1)

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR


def micros_of(moment: datetime) -> int:
    """A moment as it stands in an array."""
    return (moment - EPOCH) // TICK


def moment_at(micros: int) -> datetime:
    """The moment that a value of an array stands for."""
    return EPOCH + int(micros) * TICK


def iso_time(moment: datetime | None) -> str | None:
    """A UTC moment to the second, as routes and messages write it."""
    return None if moment is None else f"{moment:%Y-%m-%dT%H:%M:%SZ}"


def short_time(moment: datetime, zone: str | None) -> str:
    """Such as "9 Feb 12:30 CET", for an alarm. With no zone it is as the data wrote it."""
    there = moment.astimezone(ZoneInfo(zone or "UTC"))
    return f"{there.day} {there:%b %H:%M} {there.tzname() if zone else ''}".strip()
