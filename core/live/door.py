"""How a source's thread hands a delivery to the monitor's, and waits until that is committed."""

from dataclasses import replace
from queue import SimpleQueue
from threading import Event
from typing import NamedTuple

from core.live.feeds.feed import Delivery
from core.live.site import Site


class Arrival(NamedTuple):
    """A delivery in the monitor's queue."""

    site: Site
    delivery: Delivery
    committed: Event


class Door:
    """The way in for one source of one site, one delivery at a time."""

    def __init__(
        self, site: Site, queue: SimpleQueue[Arrival | None], stop: Event, *, from_outside: bool
    ) -> None:
        self.committed = Event()
        self._site, self._queue, self._stop, self._from_outside = site, queue, stop, from_outside

    def __call__(self, delivery: Delivery) -> bool:
        """Hand a delivery over. False if nothing more is wanted."""
        self.put(delivery)
        self.wait()
        return self.is_open

    @property
    def is_open(self) -> bool:
        """Whether more is wanted."""
        return not self._stop.is_set() and self._site.freshness.broken is None

    def put(self, delivery: Delivery) -> None:
        """Queue a delivery, without waiting."""
        self.committed.clear()
        marked = replace(delivery, from_outside=True) if self._from_outside else delivery
        self._queue.put(Arrival(self._site, marked, self.committed))

    def wait(self) -> None:
        """Until that is committed, or the monitor stops."""
        if not self._stop.is_set():
            self.committed.wait()
