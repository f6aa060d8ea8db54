"""Takes every feed's deliveries through their site and into the store, on one thread."""

import logging
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Event, Thread, current_thread
from typing import Self, cast

from core.alarms.records import Alarm, Fault
from core.errors import WindrampError
from core.live.clock import Clock, SteadyClock, wall_clock
from core.live.door import Arrival, Door
from core.live.feeds.feed import Delivery
from core.live.feeds.lockstep import Played, play_in_lockstep
from core.live.feeds.runner import run_feed
from core.live.groups.site import GroupSite
from core.live.groups.wiring import open_groups, played_together
from core.live.notify.webhook import Webhook
from core.live.settings import Settings
from core.live.site import Site
from core.live.status import SiteStatus
from core.live.store.changes import SiteChanges
from core.live.store.database import StateError
from core.live.store.store import Store

log = logging.getLogger(__name__)

_CHECK_SECONDS = 0.5
_STALLED_SECONDS = 30


class Monitor:
    """Runs every site of a server.

    Building one checks the settings against files, models and stored state, and may raise a
    WindrampError. `start` cannot fail. Any thread may read it.
    """

    def __init__(
        self, settings: Settings, clock: Clock = wall_clock, steady: SteadyClock = time.monotonic
    ) -> None:
        self.settings = settings
        self.clock = clock
        self._stop = Event()
        self._arrivals: SimpleQueue[Arrival | None] = SimpleQueue()
        self._thread = Thread(target=self._run, name="monitor", daemon=True)
        self._workers: list[Thread] = []
        self._store_problem: str | None = None
        self._dead_workers: list[str] = []
        self._feed_threads: dict[str, str] = {}
        self._beat = time.monotonic()
        with ExitStack() as resources:
            folder = settings.server.state or Path(
                resources.enter_context(tempfile.TemporaryDirectory(prefix="windramp-"))
            )
            self.store = Store(folder, settings, clock)
            resources.callback(self.store.close)
            self.webhooks = [Webhook(hook, self.store, clock) for hook in settings.webhooks]
            self._sites: dict[str, Site] = {}
            for site in settings.sites:
                try:
                    kind = GroupSite if site.feed.kind == "group" else Site
                    self._sites[site.id] = kind(site, self.store, clock, steady)
                except WindrampError as error:
                    raise type(error)(f"Site {site.id}: {error}") from None
            self._groups = open_groups(self._sites, self.store)
            self._statuses = {name: site.status(clock()) for name, site in self._sites.items()}
            self._resources = resources.pop_all()
        self._doors: list[Door] = []
        self._put_off: list[Arrival] = []

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        """Start the monitor's thread, and one for each feed and webhook."""
        self._beat = time.monotonic()
        jobs: dict[str, Callable[[Event], None]] = {}
        for site_ids in played_together(self._sites):
            name = f"feeds played with {site_ids[0]}"
            self._feed_threads |= dict.fromkeys(site_ids, name)
            jobs[name] = partial(self._play_together, {one: self._door(one) for one in site_ids})
        for site_id, site in self._sites.items():
            if site.feed and site_id not in self._feed_threads:
                name = self._feed_threads[site_id] = f"feed {site_id}"
                jobs[name] = partial(run_feed, site.feed, site.memory.position, self._door(site_id))
            if site.outside:
                door = self._door(site_id, from_outside=True)
                jobs[f"outside forecast {site_id}"] = partial(run_feed, site.outside.feed, {}, door)
        jobs |= {f"webhook {webhook.name}": webhook.run for webhook in self.webhooks}
        # Starting a thread is slow while hundreds of others are at work.
        all_started = Event()

        def work(job: Callable[[Event], None]) -> None:
            all_started.wait()
            try:
                job(self._stop)
            except BaseException:
                log.exception("The thread of %s has died", current_thread().name)
                self._dead_workers.append(current_thread().name)

        self._workers = [
            Thread(target=work, args=[job], name=name, daemon=True) for name, job in jobs.items()
        ]
        for thread in (self._thread, *self._workers):
            thread.start()
        all_started.set()

    def stop(self) -> None:
        """End all threads and close the store.

        Also frees the state folder of a monitor that never started.
        """
        self._stop.set()
        self._arrivals.put(None)
        for door in self._doors:
            door.committed.set()
        if self._thread.is_alive():
            self._thread.join()
        # A feed that hangs is left behind: it can no longer hand anything over.
        deadline = time.monotonic() + 2
        for worker in self._workers:
            worker.join(max(deadline - time.monotonic(), 0))
        self._resources.close()

    @property
    def problem(self) -> str | None:
        """What fails health, or None if all is well. A bad feed is only an alarm."""
        return self._stoppage(None)

    def _stoppage(self, site_id: str | None) -> str | None:
        """What stops one site, or with None any part of the server."""
        if not self._thread.is_alive():
            return "The monitor is not running."
        if self._store_problem is None and time.monotonic() - self._beat > _STALLED_SECONDS:
            return "The monitor has stalled."
        for name in self._dead_workers:
            if site_id is None or name == self._feed_threads.get(site_id):
                return f"The thread of {name} has died. See the server's log, and restart it."
        return self._store_problem

    @property
    def healthy(self) -> bool:
        """Whether it runs and can store."""
        return self.problem is None

    @property
    def site_ids(self) -> list[str]:
        """The sites, in the order of the settings."""
        return list(self._sites)

    def status(self, site_id: str) -> SiteStatus:
        """One site as it stands now. Raises KeyError for an unknown site."""
        committed = self._statuses[site_id]
        return self._as_of_now(committed, self.store.alarms(site_id, open_only=True))

    def statuses(self) -> list[SiteStatus]:
        """Every site as it stands now, in the order of the settings."""
        committed = list(self._statuses.values())
        alarms = defaultdict(list)
        for alarm in self.store.alarms(open_only=True):
            alarms[alarm.site_id].append(alarm)
        return [self._as_of_now(status, alarms[status.id]) for status in committed]

    def ingest(self, deliveries: Sequence[tuple[str, Delivery]]) -> None:
        """Forecast, raise alarms and commit, for at most one delivery of each site.

        Once the monitor has started, only its own thread may call this.
        """
        now = self.clock()
        sites = self._sites
        self._commit(
            [
                self._guarded(sites[name], partial(sites[name].take, one), now)
                for name, one in deliveries
            ]
        )
        self._advance_groups(now, {name for name, _ in deliveries})

    def check(self) -> None:
        """What happens with no delivery: data grows stale, and shelves end."""
        now = self.clock()
        changes = []
        self._advance_groups(now, set(self._sites))
        for site_id, site in self._sites.items():
            change, shown = self._guarded(site, site.check, now), self._statuses[site_id]
            if change or site.freshness.fault(now) != (shown.fault, shown.fault_detail):
                changes.append(change)
        if changes:
            self._commit(changes)
        self._insist(self.store.end_shelves)

    def _as_of_now(self, status: SiteStatus, alarms: list[Alarm]) -> SiteStatus:
        now = status.clock.at(self.clock()) if status.clock else self.clock()
        status = replace(status, now=now, alarms=tuple(alarms))
        if self._workers and (problem := self._stoppage(status.id)):
            return replace(status, fault=Fault.FAILED, fault_detail=problem)
        return status

    def _advance_groups(self, now: datetime, changed: set[str]) -> None:
        """One after another, since a group reads what those below it have committed."""
        for group in self._groups:
            site, of_farms = group.site, list[SiteChanges]()
            if changed.isdisjoint(group.member_ids):
                continue
            change = self._guarded(site, partial(group.advance, of_farms=of_farms), now)
            if change or group.has_news:
                change.alarms += site.check_feed(now)
                self._commit([change, *of_farms])
                changed.add(site.settings.id)

    def _play_together(self, doors: Mapping[str, Door], stop: Event) -> None:
        def hand_over(deliveries: Mapping[str, Delivery]) -> bool:
            for name, delivery in deliveries.items():
                doors[name].put(delivery)
            for door in doors.values():
                door.wait()
            return not stop.is_set()

        sites = {name: self._sites[name] for name in doors}
        feeds = {name: cast(Played, site.feed) for name, site in sites.items()}
        positions = {name: site.memory.position for name, site in sites.items()}
        play_in_lockstep(feeds, positions, hand_over, stop)

    def _door(self, site_id: str, *, from_outside: bool = False) -> Door:
        door = Door(self._sites[site_id], self._arrivals, self._stop, from_outside=from_outside)
        self._doors.append(door)
        return door

    def _run(self) -> None:
        next_check = 0.0
        try:
            while not self._stop.is_set():
                self._beat = time.monotonic()
                if arrivals := self._waiting_arrivals():
                    self.ingest([(one.site_id, one.delivery) for one in arrivals])
                    for one in arrivals:
                        one.committed.set()
                if time.monotonic() >= next_check:
                    self.check()
                    next_check = time.monotonic() + _CHECK_SECONDS
        except Exception:
            if not self._stop.is_set():
                log.exception("The monitor has stopped")

    def _waiting_arrivals(self) -> list[Arrival]:
        """Those that wait are committed together, up to what takes a moment."""
        arrivals, self._put_off = {one.site_id: one for one in self._put_off}, []
        samples = 0
        with suppress(Empty):
            while samples < 200:
                arrival = self._arrivals.get(block=not arrivals, timeout=_CHECK_SECONDS)
                if arrival is None:
                    break
                # A site that fails goes back to its last commit, so it has one delivery in each.
                if arrivals.setdefault(arrival.site_id, arrival) is not arrival:
                    self._put_off.append(arrival)
                samples += len(arrival.delivery.samples)
        return list(arrivals.values())

    def _guarded(
        self, site: Site, work: Callable[[datetime], SiteChanges], now: datetime
    ) -> SiteChanges:
        """One site's failure becomes its alarm, and holds up no other."""
        if site.freshness.broken:
            return SiteChanges(site.settings.id, alarms=site.check_feed(now))
        try:
            return work(now)
        except WindrampError as error:
            problem = f"{error} Then restart the server."
        except Exception as error:
            log.exception("Site %s broke unexpectedly", site.settings.id)
            problem = f"The site broke unexpectedly ({type(error).__name__}). See the server's log."
        self._insist(partial(site.restore, self.store))
        site.freshness.broken = problem
        return SiteChanges(site.settings.id, alarms=site.check_feed(now))

    def _commit(self, changes: list[SiteChanges]) -> None:
        self._insist(partial(self.store.commit, changes))
        now = self.clock()
        for change in changes:
            self._statuses[change.site_id] = self._sites[change.site_id].status(now)
            self.store.touch(change.site_id)

    def _insist(self, write: Callable[[], None]) -> None:
        """On a full disk, say so and try again: the feeds wait, and nothing is lost."""
        while True:
            try:
                write()
            except StateError as error:
                if self._store_problem is None:
                    log.error("%s Monitoring is paused until then.", error)
                self._store_problem = str(error)
                if self._stop.wait(1):
                    raise
            else:
                self._store_problem, self._beat = None, time.monotonic()
                return
