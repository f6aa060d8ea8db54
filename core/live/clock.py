"""Time is injected, and a site may keep its own."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

Clock = Callable[[], datetime]
SteadyClock = Callable[[], float]
"""Seconds from some start. Unlike the wall clock, it is never set."""


def wall_clock() -> datetime:
    """The server's only reading of the time, in UTC."""
    return datetime.now(UTC)


@dataclass(frozen=True, slots=True)
class DataClock:
    """Follows the data: it read `data_time` at `wall_time`, and has run at `speed` since."""

    data_time: datetime
    wall_time: datetime
    speed: float = 1
    stops_after: timedelta = timedelta(days=36500)

    def at(self, wall_time: datetime) -> datetime:
        """What this clock reads at a wall time."""
        seconds = max((wall_time - self.wall_time).total_seconds(), 0) * self.speed
        return self.data_time + timedelta(seconds=min(seconds, self.stops_after.total_seconds()))


def in_words(duration: timedelta) -> str:
    """A rough length of time, such as "3 days"."""
    seconds = abs(duration.total_seconds())
    for unit, size in (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{seconds:.0f} seconds"
