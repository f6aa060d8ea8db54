"""One site's way from a delivery to rows and alarms."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from core.alarms.point import AlarmChange, AlarmPoint
from core.alarms.ramp_alarm import RampAlarm
from core.alarms.records import Watch
from core.alarms.situation import Measured
from core.forecasting.ahead import Issues
from core.forecasting.rows import Row
from core.inputs import OUTSIDE
from core.instants import micros_of, moment_at
from core.live import holding
from core.live.clock import Clock, SteadyClock
from core.live.feeds.catalog import open_feed
from core.live.feeds.feed import Delivery
from core.live.feeds.history import HistoryFirst
from core.live.freshness import Freshness
from core.live.intake import Skipped
from core.live.newest import Present
from core.live.origin import Origin
from core.live.outside.catalog import open_outside
from core.live.rhythm import Rhythm
from core.live.settings import SiteSettings
from core.live.site_forecasts import SiteForecasts
from core.live.site_notes import feed_notes
from core.live.site_present import SitePresent
from core.live.site_samples import SiteSamples
from core.live.site_saving import MemoryKeeper
from core.live.site_steps import SiteStep
from core.live.status import SiteStatus
from core.live.store.changes import SavedSite, SiteChanges
from core.live.store.database import StateError
from core.live.store.store import Store
from core.models.model import Model
from core.turns import next_stage


class Site:
    """Turns one feed's deliveries into rows and alarms.

    Only the monitor's thread calls it. Nothing it changes counts until that is committed.
    """

    def __init__(
        self, settings: SiteSettings, store: Store, clock: Clock, steady: SteadyClock
    ) -> None:
        self.settings = settings
        opened = open_feed(settings, clock, store.path.parent)
        self.feed, self._given_step, self._feed_notes = opened.feed, opened.step, opened.notes
        self.shared_thread = opened.shared_thread
        self.outside = open_outside(settings)
        self._outside_problem: str | None = None
        self._origin = Origin.of(opened, settings.capacity_mw, store.path.parent)
        self.freshness = Freshness(settings, opened.publication_lag_minutes, clock(), steady)
        self._zone_assumed = False
        self.leader_words = ""
        self.restore(store)
        if self.feed and settings.history and (self.latest is None or self.memory.in_history):
            now = clock() if self.freshness.by_stamp else None
            self.feed = HistoryFirst(self.feed, settings, self.model, now)

    @property
    def model(self) -> Model | None:
        """None until the step of the data is known."""
        return self._step.model

    @property
    def latest(self) -> Row | None:
        """The newest row."""
        return self._forecasts.latest

    @property
    def first_stamp(self) -> datetime | None:
        """That of the oldest row."""
        return self._forecasts.first_stamp

    @property
    def rows_end(self) -> int:
        """Up to when its intervals are final, with a value or without, in microseconds."""
        intake = self.memory.intake
        return micros_of(intake.closed_until) if intake and intake.closed_until else 0

    @property
    def capacity_mw(self) -> float | None:
        """The newest that is known."""
        return self.latest.capacity_mw if self.latest else self.settings.capacity_mw

    @property
    def measured(self) -> Measured:
        """What its power has done."""
        return self._ramps.measured

    @property
    def timezone(self) -> str | None:
        """In which its times are shown. Stamps with no zone cannot be shown in one."""
        return self._timezone and (self.settings.timezone or self._timezone)

    def restore(self, store: Store) -> None:
        """Go back to the last commit."""
        resumed = store.resume(self.settings.id)
        saved = self._saved = resumed.saved or SavedSite(
            self._origin.text, None, None, "UTC", "{}", None
        )
        self._timezone, self._unsaved = saved.timezone, SiteChanges(self.settings.id)
        self._keeper = MemoryKeeper(saved.memory, resumed.held)
        self.memory = memory = self._keeper.memory
        self._forecasts = SiteForecasts(self.settings, resumed, memory, self.freshness)
        self._ramps = RampAlarm(memory, self.settings.alarms)
        self._feed_point = AlarmPoint("feed", self.settings.alarms)
        if not self._origin.continues(saved.origin, memory.origin_from_state, memory.position):
            self._change_origin()
        memory.origin_from_state = self._origin.from_state
        stored_step = timedelta(seconds=saved.step_seconds) if saved.step_seconds else None
        self._step = SiteStep(self.settings, memory, self.freshness, self._forecasts, stored_step)
        self._step.resume(self._given_step, self._unsaved)
        if self._forecasts.latest and memory.arrived_at:
            self.freshness.see_row(self._forecasts.latest, memory.arrived_at)
        self._present = SitePresent(self.settings.capacity_mw, memory, self.freshness)
        parts = self._step, self._present, self._forecasts, self._ramps, self._feed_point
        self._samples = SiteSamples(memory, self.freshness, *parts)
        points = self._ramps.point, self._feed_point, self._forecasts.ahead.point
        for alarm in resumed.active_alarms:
            for point in points:
                if point.kind == alarm.kind:
                    point.condition, point.backfilled = alarm.condition, alarm.backfilled
            if alarm.kind == "feed":
                self.freshness.resume(alarm)

    def take(self, delivery: Delivery, now: datetime) -> SiteChanges:
        """Forecast from a delivery, and return all that must be committed for it."""
        changes = self._new_changes()
        if delivery.from_outside:
            self._outside_problem = delivery.problem
            if run := delivery.inputs.get(OUTSIDE):
                self._forecasts.take_run(self.model, run, now, changes)
            return self._finished(changes, save=bool(changes.issues))
        self.freshness.hear(delivery, now)
        for text in delivery.unreadable:
            self.memory.count(Skipped("unreadable", text), now)
        for name, arrived in delivery.inputs.items():
            self._forecasts.ahead.learn(name, arrived, self._forecasts.latest, changes)
        if delivery.history:
            self._timezone = self._timezone if self.latest else delivery.timezone
            self._samples.take_history(delivery, now, changes)
        elif delivery.samples:
            self._timezone, self._present.holds = delivery.timezone, delivery.holds
            self._zone_assumed = delivery.zone_assumed
            self._samples.take(delivery, now, changes)
        if delivery.problem:
            self._samples.hold.release()
        changes.alarms += self.check_feed(now)
        self.memory.position = delivery.position or self.memory.position
        return self._finished(
            changes,
            save=any([delivery.samples, delivery.unreadable, delivery.position, delivery.history]),
        )

    def check(self, now: datetime) -> SiteChanges:
        """What time alone brings: a held value stands, silence confirms a drop, data grows old."""
        changes, freshness = self._new_changes(), self.freshness
        patience = None if freshness.played else self.memory.moves.patience()
        if confirms := patience is not None and freshness.silence(now) >= patience:
            self._ramps.confirm(micros_of(freshness.site_time(now)), self._samples.labels)
            changes.alarms += self._ramps.tell(old_data=freshness.catching_up(now))
        # A message that is on its way may still be about the last few seconds.
        until = freshness.site_time(now) - holding.EVERY / 2
        if repeats := not freshness.catching_up(now) and self._samples.hold.is_due(until):
            self._samples.repeat_until(until, now, changes)
        self._forecasts.issue_for_run(self.model, now, changes)
        changes.alarms += self.check_feed(now)
        return self._finished(changes, save=confirms or repeats or bool(changes.issues))

    def sharpen(self, issued: Issues, now: datetime) -> SiteChanges:
        """Issue the band that its neighbours have sharpened, if that is for its newest row."""
        changes, freshness = SiteChanges(self.settings.id), self.freshness
        end = moment_at(issued["start"][0]) + freshness.step
        if not (freshness.broken or self._is_old(end, now)):
            at = now.replace(microsecond=0) if freshness.by_stamp else end
            self._forecasts.ahead.sharpen(issued, freshness.step, at, changes)
        if changes.issues:
            self._ramps.expect(self._samples.expected_mw)
            changes.alarms += self._ramps.tell(old_data=False)
        return self._finished(changes, save=bool(changes.issues))

    def check_feed(self, now: datetime) -> list[AlarmChange]:
        """Raise or clear the feed's alarm."""
        if not self.freshness.may_alarm(now):
            return []
        fault, detail = self.freshness.fault(now)
        return self._feed_point.update(
            fault, self.freshness.site_time(now), old_data=False, detail=detail
        )

    def status(self, now: datetime) -> SiteStatus:
        """What screens show of the site now."""
        memory, freshness, latest = self.memory, self.freshness, self._forecasts.latest
        fault, detail = freshness.fault(now)
        after = micros_of(latest.stamp + freshness.step) if latest else 0
        return SiteStatus(
            settings=self.settings,
            now=freshness.site_time(now),
            clock=freshness.clock,
            timezone=self.timezone,
            model=self.model,
            latest=latest,
            present=Present.of(memory.last_sample, memory, after) if memory.last_sample else None,
            arrived_at=memory.arrived_at,
            fault=fault,
            fault_detail=detail,
            catching_up=freshness.catching_up(now),
            finished=freshness.finished,
            skipped={reason: tally.total for reason, tally in memory.skipped.items()},
            notes=tuple(self._notes(now)),
            reissued=memory.reissued,
            measured=self.measured,
            leader_words=self.leader_words,
            ahead=self._forecasts.ahead.newest,
            watch=Watch.of(memory.watch.direction),
            outside_credit=self.outside.credit if self.outside else "",
        )

    def _change_origin(self) -> None:
        if self._forecasts.latest and not self.settings.continue_history:
            raise StateError(
                f"The stored history comes from {self._saved.origin}, not from "
                f"{self._origin.text}. Use another --state folder or site id. If it is still the "
                "same site, set continue_history = true on it in the settings file."
            )
        memory = self.memory
        # A broker keeps its queue under this name.
        memory.position = {key: one for key, one in memory.position.items() if key == "client_id"}
        memory.waiting, memory.pending, memory.intake, memory.rhythm = [], [], None, Rhythm()

    # Commits

    def _new_changes(self) -> SiteChanges:
        changes, self._unsaved = self._unsaved, SiteChanges(self.settings.id)
        return changes

    def _finished(self, changes: SiteChanges, *, save: bool) -> SiteChanges:
        if save or changes.earlier:
            next_stage()
            memory = self._keeper.text(changes)
            saved = self._saved._replace(
                origin=self._origin.text, timezone=self.timezone, memory=memory
            )
            changes.saved = self._saved = self._forecasts.saved(saved)
        if changes.issues:
            changes.band_state = self._forecasts.ahead.state()
        return changes

    def _is_old(self, end: datetime, now: datetime) -> bool:
        return self.freshness.is_old(end, end, now)

    def _notes(self, now: datetime) -> Iterable[str]:
        latest = self._forecasts.latest
        yield from self._feed_notes
        if self._outside_problem:
            yield f"Outside forecast: {self._outside_problem}"
        column = not self.outside and self.model and self.model.outlook_column
        if column and latest and latest.forecasts and not latest.used_outside:
            yield f"{column} is missing, so the forecast uses power alone."
        zoned = bool(self._timezone) and not self._zone_assumed
        yield from feed_notes(self.memory, self.freshness, latest, now, zoned=zoned)
