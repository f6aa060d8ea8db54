"""What an operator should know about a site's feed, in sentences."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from core.forecasting.rows import Row
from core.live.clock import in_words
from core.live.freshness import Freshness
from core.live.memory import Memory

_TALLIES_LAST = timedelta(days=1)


def feed_notes(
    memory: Memory, freshness: Freshness, latest: Row | None, now: datetime, *, zoned: bool
) -> Iterator[str]:
    """Problems, a slow start, doubtful stamps and what was skipped lately."""
    if freshness.problem:
        yield freshness.problem
    if memory.waiting:
        yield "Waiting for a few samples, to learn their step."
    elif latest is None and (intake := memory.intake) and (start := intake.open_interval):
        end = start + intake.step
        yield f"Averaging the first samples, until their interval ends at {end:%H:%M} UTC."
    if latest and not freshness.played:
        offset = freshness.site_time(now) - now
        if abs(offset) > 2 * freshness.step:
            side = "ahead of" if offset > timedelta(0) else "behind"
            yield (
                f"The stamps are {in_words(offset)} {side} the clock, so this is not current data. "
                "Freshness is judged by when rows arrive."
            )
        if not zoned and freshness.by_stamp:
            yield "The stamps name no time zone, so they are taken as UTC."
    for reason, (total, detail, at) in memory.skipped.items():
        if now - at < _TALLIES_LAST:
            yield f"Skipped as {reason}: {total:,}. The last: {detail.rstrip('.')}."
