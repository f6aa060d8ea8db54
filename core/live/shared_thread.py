"""One thread for many feeds that never block: all files of a file system, or all MQTT topics.

Thousands of threads that wake together mostly fight over the interpreter. This one reads a batch
and then rests until that is committed, so it and the monitor's thread take turns.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from threading import Lock, Thread

from core.live.door import Door
from core.live.feeds.feed import Delivery, Pause, Steps

_MOST_AT_ONCE = 200
_LONGEST_REST_SECONDS = 0.1
# A look at a feed with no news takes about a fifth of this, so looking never fills a core.
_SECONDS_FOR_EACH_FEED = 50e-6


@dataclass(eq=False, slots=True)
class Guest:
    """A feed on a shared thread."""

    steps: Steps
    door: Door
    on_death: Callable[[], None]
    """Called while an exception that ended `steps` is being handled."""
    delivery: Delivery | None = None
    due_at: float = 0
    ended: bool = False

    def advance(self, now: float, shortest_pause_seconds: float) -> None:
        """Let the feed go on to its next delivery or pause. It ends once its door is closed."""
        try:
            if not self.door.is_open:
                self.steps.close()
            step = next(self.steps, None)
        except BaseException:
            self.on_death()
            step = None
        self.delivery, self.ended = step if isinstance(step, Delivery) else None, step is None
        if isinstance(step, Pause):
            self.due_at = now + max(step.seconds, shortest_pause_seconds)


class SharedThread:
    """It runs only while it has guests."""

    def __init__(self, name: str) -> None:
        self.thread: Thread | None = None
        self._name, self._changing = name, Lock()
        self._guests: list[Guest] = []

    def add(self, guest: Guest) -> None:
        """Run a feed until it ends. Those that were added earlier are closed before it begins."""
        with self._changing:
            self._guests.append(guest)
            if self.thread is None:
                self.thread = Thread(target=self._run, name=self._name, daemon=True)
                self.thread.start()

    def _run(self) -> None:
        while guests := self._present():
            shortest = _SECONDS_FOR_EACH_FEED * len(guests)
            now, batch = time.monotonic(), []
            for guest in guests:
                if (guest.delivery is None and guest.due_at <= now) or not guest.door.is_open:
                    guest.advance(now, shortest)
                if guest.delivery:
                    batch.append(guest)
                if len(batch) == _MOST_AT_ONCE:
                    _hand_over(batch, now, shortest)
                    batch = []
            _hand_over(batch, now, shortest)
            if not any(guest.delivery for guest in guests):
                due_in = min(guest.due_at for guest in guests) - time.monotonic()
                time.sleep(min(max(due_in, shortest / 4), _LONGEST_REST_SECONDS))

    def _present(self) -> list[Guest]:
        with self._changing:
            self._guests = [guest for guest in self._guests if not guest.ended]
            if not self._guests:
                self.thread = None
            return list(self._guests)


def _hand_over(batch: list[Guest], now: float, shortest_pause_seconds: float) -> None:
    for guest in batch:
        assert guest.delivery is not None
        guest.door.put(guest.delivery)
    for guest in batch:
        guest.door.wait()
    # At once, so that files are closed and messages acknowledged.
    for guest in batch:
        guest.advance(now, shortest_pause_seconds)
