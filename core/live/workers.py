"""What runs beside the monitor: feeds and receivers. Each can be stopped and replaced by itself."""

import logging
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from queue import SimpleQueue
from threading import Event, Thread
from typing import cast

from core.live.door import Arrival, Door
from core.live.feeds.feed import Delivery, Feed
from core.live.feeds.lockstep import Played, play_in_lockstep
from core.live.feeds.runner import kept_going, run_feed
from core.live.notify.webhook import Webhook
from core.live.shared_thread import Guest, SharedThread
from core.live.site import Site

log = logging.getLogger(__name__)

_WAIT_FOR_FORMER_SECONDS = 15
_WAIT_AT_EXIT_SECONDS = 2


@dataclass(eq=False)
class _Worker:
    name: str
    serves: Sequence[Site | Webhook]
    feeds_power: bool = False
    stop: Event = field(default_factory=Event)
    doors: list[Door] = field(default_factory=list)
    thread: Thread | None = None


class Workers:
    """Only the monitor's thread may start and dismiss them, once that runs."""

    def __init__(self, arrivals: SimpleQueue[Arrival | None]) -> None:
        self._arrivals = arrivals
        self._running: list[_Worker] = []
        self._dismissed: dict[str, Thread] = {}
        self._dead: list[_Worker] = []
        self._shared: dict[str, SharedThread] = {}

    def start(
        self, sites: Iterable[Site], played: Iterable[Sequence[Site]], webhooks: Iterable[Webhook]
    ) -> None:
        """One for each feed, outside forecast and webhook, and one for each set of `played`."""
        jobs: dict[_Worker, Callable[[Event], None]] = {}
        together: set[Site] = set()
        for farms in played:
            worker = _Worker(f"feeds played with {farms[0].settings.id}", farms, feeds_power=True)
            jobs[worker] = partial(_play, {farm: self._door(worker, farm) for farm in farms})
            together.update(farms)
        for site in sites:
            if site.feed and site not in together:
                worker = _Worker(f"feed {site.settings.id}", [site], feeds_power=True)
                jobs[worker] = self._feed_job(worker, site, site.feed)
            if site.outside:
                worker = _Worker(f"outside forecast {site.settings.id}", [site])
                jobs[worker] = partial(run_feed, site.outside.feed, {}, self._door(worker, site))
        jobs |= {_Worker(f"webhook {one.name}", [one]): one.run for one in webhooks}
        # Starting a thread is slow while hundreds of others are at work.
        all_started = Event()
        for worker, job in jobs.items():
            arguments = worker, job, all_started, self._dismissed.pop(worker.name, None)
            worker.thread = Thread(target=self._work, args=arguments, name=worker.name, daemon=True)
            worker.thread.start()
        self._running += jobs
        all_started.set()

    def dismiss(self, gone: set[Site | Webhook]) -> None:
        """Stop those that serve any of these. What they hand over from now on is not taken."""
        self._dismissed = {name: one for name, one in self._dismissed.items() if one.is_alive()}
        for worker in self._running:
            if not gone.isdisjoint(worker.serves) and worker.thread:
                _stop(worker)
                self._dismissed[worker.name] = worker.thread
        self._running = [worker for worker in self._running if not worker.stop.is_set()]
        self._dead = [worker for worker in self._dead if not worker.stop.is_set()]

    def stop(self) -> None:
        """Stop all. One that hangs is left behind: it can no longer hand anything over."""
        for worker in self._running:
            _stop(worker)
        deadline = time.monotonic() + _WAIT_AT_EXIT_SECONDS
        hosts: list[_Worker | SharedThread] = [*self._running, *self._shared.values()]
        for thread in (*self._dismissed.values(), *(one.thread for one in hosts)):
            if thread:
                thread.join(max(deadline - time.monotonic(), 0))

    def dead(self, site_id: str | None) -> str | None:
        """The name of one that has died: any, or one that this site's power depends on."""
        for worker in self._dead:
            ids = [one.settings.id for one in worker.serves if isinstance(one, Site)]
            if site_id is None or (worker.feeds_power and site_id in ids):
                return worker.name
        return None

    def _feed_job(self, worker: _Worker, site: Site, feed: Feed) -> Callable[[Event], None]:
        door, position, shared = self._door(worker, site), site.memory.position, site.shared_thread
        if shared is None:
            return partial(run_feed, feed, position, door)

        def move_in(stop: Event) -> None:
            name, steps = shared(), kept_going(feed, position, stop, worker.name)
            host = self._shared.setdefault(name, SharedThread(f"feeds of {name}"))
            host.add(Guest(steps, door, partial(self._died, worker)))

        return move_in

    def _door(self, worker: _Worker, site: Site) -> Door:
        door = Door(site, self._arrivals, worker.stop, from_outside=not worker.feeds_power)
        worker.doors.append(door)
        return door

    def _work(
        self, worker: _Worker, job: Callable[[Event], None], go: Event, former: Thread | None
    ) -> None:
        go.wait()
        if former:  # Two at once would deliver a receiver's messages out of order.
            former.join(_WAIT_FOR_FORMER_SECONDS)
        try:
            job(worker.stop)
        except BaseException:
            self._died(worker)

    def _died(self, worker: _Worker) -> None:
        log.exception("The thread of %s has died", worker.name)
        self._dead.append(worker)


def _stop(worker: _Worker) -> None:
    worker.stop.set()
    for door in worker.doors:
        door.committed.set()


def _play(doors: dict[Site, Door], stop: Event) -> None:
    by_id = {site.settings.id: door for site, door in doors.items()}

    def hand_over(deliveries: dict[str, Delivery]) -> bool:
        for name, delivery in deliveries.items():
            by_id[name].put(delivery)
        for door in by_id.values():
            door.wait()
        return not stop.is_set()

    feeds = {site.settings.id: cast(Played, site.feed) for site in doors}
    positions = {site.settings.id: site.memory.position for site in doors}
    play_in_lockstep(feeds, positions, hand_over, stop)
