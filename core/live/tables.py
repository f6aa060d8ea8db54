"""Which rows of a polled table count now. Such a source repeats itself, and looks ahead."""

from datetime import datetime, timedelta

from core.live.feeds.feed import Sample

# No time zone is nearer to UTC than half an hour, or further than 14.
_ZONES_APART = timedelta(minutes=25), timedelta(hours=15)
_MOST_PENDING = 100


def runs_ahead(table: list[Sample], now: datetime) -> timedelta | None:
    """How far a table's measurements lie in the future, if that looks like a wrong time zone.

    Then its earlier rows are older than they look, and none of them can be trusted.
    """
    least, most = _ZONES_APART
    ahead = [one.stamp - now for one in table if one.power_mw and one.stamp - now <= most]
    return max(ahead) if ahead and max(ahead) >= least else None


def published(
    table: list[Sample], pending: list[Sample], now: datetime, step: timedelta, lag: timedelta
) -> tuple[list[Sample], list[Sample]]:
    """The rows that are final, and those that wait.

    Running intervals wait, and zeros that may hold a place. Such a row counts once it is due, even
    if the source has moved on to newer ones.
    """
    rows = [one for one in pending if table and one.stamp < table[0].stamp] + table
    stop = len(rows)
    while stop:
        stamp, power_mw = rows[stop - 1][:2]
        if power_mw is not None and stamp + step + (lag if power_mw == 0 else timedelta(0)) <= now:
            break
        stop -= 1
    waiting = [one for one in rows[stop:] if one.power_mw is not None and one.stamp <= now]
    return rows[:stop], waiting[-_MOST_PENDING:] if table else pending
