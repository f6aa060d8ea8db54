"""Takes every feed's deliveries through their site and into the store, on one thread."""

import gc
import logging
import math
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from contextlib import ExitStack, suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import Self

from core.alarms.records import Alarm, Fault
from core.errors import InputError, WindrampError
from core.live.clock import Clock, SteadyClock, wall_clock
from core.live.door import Arrival
from core.live.feeds.feed import Delivery
from core.live.groups.wiring import open_groups, played_together
from core.live.notify.webhook import Webhook
from core.live.roster import Roster
from core.live.settings import Settings
from core.live.site import Site
from core.live.status import SiteStatus
from core.live.store.changes import SiteChanges
from core.live.store.database import StateError
from core.live.store.store import Store
from core.live.workers import Workers
from core.turns import in_turns

log = logging.getLogger(__name__)

_CHECK_SECONDS = 0.5
_STALLED_SECONDS = 30
_BURST_GAP_SECONDS, _LONGEST_BURST_SECONDS = 0.001, 0.1
_USUAL_GC_THRESHOLD, _NEW_OBJECTS_FOR_EACH_SITE = gc.get_threshold()[0], 20


class Monitor:
    """Runs every site of a server.

    Building one checks the settings against files, models and stored state, and may raise a
    WindrampError. `start` cannot fail. Any thread may read it.
    """

    def __init__(
        self, settings: Settings, clock: Clock = wall_clock, steady: SteadyClock = time.monotonic
    ) -> None:
        self.clock, self._steady = clock, steady
        self.settings_problem: str | None = None
        """Why the settings file, as it now stands, is not in force."""
        self._stop = Event()
        self._arrivals: SimpleQueue[Arrival | None] = SimpleQueue()
        self._put_off: list[Arrival] = []
        self._rosters: SimpleQueue[tuple[Roster, Future[None]]] = SimpleQueue()
        self._thread = Thread(target=self._run, name="monitor", daemon=True)
        self._workers = Workers(self._arrivals)
        self._store_problem: str | None = None
        self._beat = time.monotonic()
        with ExitStack() as resources:
            folder = settings.server.state or Path(
                resources.enter_context(tempfile.TemporaryDirectory(prefix="windramp-"))
            )
            self.store = Store(folder, settings, clock)
            resources.callback(self.store.close)
            self._take_on(Roster.open(settings, self.store, clock, steady))
            self._resources = resources.pop_all()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        """Start the monitor's thread, the feeds and the webhooks."""
        self._beat = time.monotonic()
        self._start_workers(None)
        self._thread.start()

    def apply(self, settings: Settings) -> None:
        """Change sites and webhooks while running. Those whose settings are the same go on.

        A WindrampError says why not, and then nothing has changed.
        """
        if settings.server != self.settings.server:
            raise InputError("A change under [server] needs a restart.")
        done: Future[None] = Future()
        roster = Roster.open(settings, self.store, self.clock, self._steady, self._roster)
        self._rosters.put((roster, done))
        self._arrivals.put(None)
        while not wait([done], _CHECK_SECONDS).done:
            if not self._thread.is_alive():
                raise StateError("The monitor is not running.")
        done.result()

    def stop(self) -> None:
        """End all threads and close the store.

        Also frees the state folder of a monitor that never started.
        """
        self._stop.set()
        self._arrivals.put(None)
        if self._thread.is_alive():
            self._thread.join()
        self._workers.stop()
        self._resources.close()

    @property
    def settings(self) -> Settings:
        """Those that are in force."""
        return self._roster.settings

    @property
    def webhooks(self) -> list[Webhook]:
        """The receivers of alarms."""
        return self._roster.webhooks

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
        if name := self._workers.dead(site_id):
            return f"The thread of {name} has died. See the server's log, and restart it."
        return self._store_problem

    @property
    def healthy(self) -> bool:
        """Whether it runs and can store."""
        return self.problem is None

    @property
    def site_ids(self) -> list[str]:
        """The sites, in the order of the settings."""
        return list(self._statuses)

    def status(self, site_id: str) -> SiteStatus:
        """One site as it stands now. Raises KeyError for an unknown site."""
        committed = self._statuses[site_id]
        return self._as_of_now(committed, self.store.alarms(site_id, open_only=True))

    def latest_stamp(self, site_id: str) -> datetime | None:
        """That of a site's newest stored row. Unlike `status`, it costs no query."""
        latest = self._statuses[site_id].latest
        return latest.stamp if latest else None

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
        sites = [(self._sites[name], delivery) for name, delivery in deliveries]
        jobs = [partial(self._guarded, site, partial(site.take, one), now) for site, one in sites]
        self._commit(in_turns(jobs))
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
        if self.settings_problem:
            status = replace(status, notes=(self.settings_problem, *status.notes))
        if self._thread.ident and (problem := self._stoppage(status.id)):
            return replace(status, fault=Fault.FAILED, fault_detail=problem)
        return status

    def _advance_groups(self, now: datetime, changed: set[str]) -> None:
        """One after another, since a group reads what those below it have committed."""
        for group in self._groups:
            site, of_farms = group.site, list[SiteChanges]()
            if changed.isdisjoint(group.member_ids):
                continue
            change = self._guarded(site, partial(group.advance, of_farms=of_farms), now)
            if change:
                change.alarms += site.check_feed(now)
                self._commit([change, *of_farms])
                changed.add(site.settings.id)

    def _take_on(self, roster: Roster) -> None:
        groups, now = open_groups(roster.sites, self.store), self.clock()
        self._statuses = {name: site.status(now) for name, site in roster.sites.items()}
        self._roster, self._sites, self._groups = roster, roster.sites, groups
        # A round replaces much of every site's state. Python would take that for growth, and
        # search all sites for garbage each time, in a fifth of the round.
        gc.set_threshold(max(_USUAL_GC_THRESHOLD, _NEW_OBJECTS_FOR_EACH_SITE * len(roster.sites)))

    def _start_workers(self, before: Roster | None) -> None:
        sites, webhooks = self._roster.without(before)
        played = [[self._sites[name] for name in ids] for ids in played_together(self.settings)]
        new = set(sites)
        self._workers.start(sites, [farms for farms in played if farms[0] in new], webhooks)

    def _change_over(self, roster: Roster, done: Future[None]) -> None:
        before = self._roster
        try:
            # A site that is replaced has gone on committing since its successor was opened.
            for site in roster.without(before)[0]:
                site.restore(self.store)
        except WindrampError as error:
            done.set_exception(error)
            return
        sites, webhooks = before.without(roster)
        self._workers.dismiss({*sites, *webhooks})
        self.store.apply(roster.settings)
        self._take_on(roster)
        self._start_workers(before)
        for site_id in {*before.sites, *roster.sites}:
            self.store.touch(site_id)
        done.set_result(None)

    def _run(self) -> None:
        next_check = 0.0
        try:
            while not self._stop.is_set():
                self._beat = time.monotonic()
                if not self._rosters.empty():
                    self._change_over(*self._rosters.get())
                if arrivals := self._waiting_arrivals():
                    self.ingest([(one.site.settings.id, one.delivery) for one in arrivals])
                    for one in arrivals:
                        one.committed.set()
                if time.monotonic() >= next_check:
                    began = time.thread_time()
                    self.check()
                    # With thousands of sites, looking must not crowd out their samples.
                    rest_seconds = max(_CHECK_SECONDS, 10 * (time.thread_time() - began))
                    next_check = time.monotonic() + rest_seconds
        except Exception:
            if not self._stop.is_set():
                log.exception("The monitor has stopped")

    def _waiting_arrivals(self) -> list[Arrival]:
        """Those that wait are committed together, up to what takes a moment."""
        arrivals, self._put_off = {one.site: one for one in self._put_off}, []
        samples, until = 0, math.inf
        with suppress(Empty):
            while samples < 200 and time.monotonic() < until:
                # Sites that come at once are much cheaper together, so a burst is waited out.
                wait_seconds = _BURST_GAP_SECONDS if arrivals else _CHECK_SECONDS
                arrival = self._arrivals.get(timeout=wait_seconds)
                until = min(until, time.monotonic() + _LONGEST_BURST_SECONDS)
                if arrival is None:
                    break
                # A site that fails goes back to its last commit, so it has one delivery in each.
                if arrivals.setdefault(arrival.site, arrival) is not arrival:
                    self._put_off.append(arrival)
                samples += len(arrival.delivery.samples)
        return [one for site, one in arrivals.items() if self._sites.get(site.settings.id) is site]

    def _guarded(
        self, site: Site, work: Callable[[datetime], SiteChanges], now: datetime
    ) -> SiteChanges:
        """One site's failure becomes its alarm, and holds up no other."""
        if site.freshness.broken:
            return SiteChanges(site.settings.id, alarms=site.check_feed(now))
        try:
            return work(now)
        except WindrampError as error:
            problem = f"{error} Then save the settings file again, or restart the server."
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
