"""The timing that replays and simulations share."""

import time
from collections.abc import Iterator
from threading import Event

_MOST_AT_ONCE = 200
_SHORTEST_PAUSE_SECONDS = 0.05


def paced(
    first: int, history: int, total: int, seconds_each: float, stop: Event
) -> Iterator[tuple[range, bool]]:
    """Runs of sample numbers as they fall due, and whether each is backlog.

    The first `history` samples are due at once, and the last of them is the present.
    """
    present = max(history - 1, 0)
    for start in range(first, present, _MOST_AT_ONCE):
        yield range(start, min(start + _MOST_AT_ONCE, present)), True
    upcoming, due_at = max(first, present), time.monotonic()
    while upcoming < total and not stop.is_set():
        overdue_seconds = time.monotonic() - due_at
        if overdue_seconds < 0:
            stop.wait(min(max(-overdue_seconds, _SHORTEST_PAUSE_SECONDS), 3600))
            continue
        count = int(min(1 + overdue_seconds / seconds_each, _MOST_AT_ONCE, total - upcoming))
        yield range(upcoming, upcoming + count), False
        upcoming += count
        # After a long stall, such as a sleeping laptop, carry on rather than race.
        due_at = max(due_at + count * seconds_each, time.monotonic() - 1)
