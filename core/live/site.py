"""One site's way from a delivery to rows and alarms."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from core.alarms.gauge import expected_changes_mw
from core.alarms.moves import MoveRule
from core.alarms.point import AlarmChange, AlarmPoint
from core.alarms.ramp_alarm import RampAlarm, RowFacts
from core.alarms.records import Watch
from core.alarms.situation import Measured
from core.forecasting.ahead import Issues
from core.forecasting.rows import Row
from core.inputs import OUTSIDE
from core.instants import micros_of, moment_at
from core.labeling.settings import LabelSettings
from core.live import holding
from core.live.clock import Clock, SteadyClock
from core.live.feeds.catalog import open_feed
from core.live.feeds.feed import Delivery, Sample
from core.live.feeds.history import HistoryFirst
from core.live.freshness import Freshness
from core.live.intake import Intake, Interval, Skipped
from core.live.memory import Memory
from core.live.newest import Present
from core.live.origin import Origin
from core.live.outside.catalog import open_outside
from core.live.rhythm import Rhythm
from core.live.settings import SiteSettings
from core.live.site_forecasts import SiteForecasts
from core.live.site_notes import feed_notes
from core.live.site_present import SitePresent
from core.live.site_steps import SiteStep
from core.live.status import SiteStatus
from core.live.store.changes import SavedSite, SiteChanges
from core.live.store.database import StateError
from core.live.store.store import Store
from core.models.model import Model
from core.turns import next_stage

# A large move that a dead link hid for this long is still news to the operator.
_MOVE_IS_NEWS = timedelta(hours=2)
_SELDOM = timedelta(minutes=2)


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
        self.outside = open_outside(settings)
        self._outside_problem: str | None = None
        self._origin = Origin.of(opened, settings.capacity_mw, store.path.parent)
        self.freshness = Freshness(settings, opened.publication_lag_minutes, clock(), steady)
        self._hold, self._zone_assumed = holding.Hold(), False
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
        self.memory = memory = Memory.model_validate_json(saved.memory)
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
            self._take_history(delivery, now, changes)
        elif delivery.samples:
            self._timezone, self._present.holds = delivery.timezone, delivery.holds
            self._zone_assumed = delivery.zone_assumed
            self._take_samples(delivery, now, changes)
        if delivery.problem:
            self._hold.release()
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
            self._ramps.confirm(micros_of(freshness.site_time(now)), self._labels)
            changes.alarms += self._ramps.tell(old_data=freshness.catching_up(now))
        # A message that is on its way may still be about the last few seconds.
        until = freshness.site_time(now) - holding.EVERY / 2
        if repeats := not freshness.catching_up(now) and self._hold.is_due(until):
            self._repeat_until(until, now, changes)
        changes.alarms += self.check_feed(now)
        return self._finished(changes, save=confirms or repeats)

    def sharpen(self, issued: Issues, now: datetime) -> SiteChanges:
        """Issue the band that its neighbours have sharpened, if that is for its newest row."""
        changes, freshness = SiteChanges(self.settings.id), self.freshness
        end = moment_at(issued["start"][0]) + freshness.step
        if not (freshness.broken or self._is_old(end, now)):
            at = now.replace(microsecond=0) if freshness.by_stamp else end
            self._forecasts.ahead.sharpen(issued, freshness.step, at, changes)
        if changes.issues:
            self._ramps.expect(self._expected_mw)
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

    # Samples

    def _take_history(self, delivery: Delivery, now: datetime, changes: SiteChanges) -> None:
        memory, step = self.memory, delivery.step
        if step is None or (self.latest and not memory.in_history):
            return
        if self.latest is None:
            memory.last_sample, memory.moves, self._timezone = None, MoveRule(), delivery.timezone
        self._step.follow_history(step)
        for sample in delivery.samples:
            if self.latest is None or sample.stamp > self.latest.stamp:
                assert sample.power_mw is not None
                assert sample.capacity_mw is not None
                self._measure(sample, now, on_arrival=False)
                values = sample.power_mw, sample.capacity_mw, sample.stamp + step
                interval = Interval(sample.stamp, *values, sample.held_back_mw)
                self._forecast(interval, now, changes, old_data=True)
        # The feed's own rhythm is yet to be learnt, and must not unseat the history's step.
        memory.rhythm, memory.step_was_learnt = Rhythm(), False
        memory.in_history, self.freshness.finished = not delivery.finished, False
        if memory.intake and self.latest:
            memory.intake = memory.intake.emptied()
            memory.intake.follow(self.latest.stamp)

    def _take_samples(self, delivery: Delivery, now: datetime, changes: SiteChanges) -> None:
        memory, samples = self.memory, list(delivery.samples)
        if delivery.whole_table:
            samples.sort(key=lambda sample: sample.stamp)
        if memory.intake is None:
            waited = self._step.learn(delivery, samples, now, changes)
            self._average(waited, samples[-1].stamp, now, changes, quietly=True)
        if intake := memory.intake:
            intake.align(samples)
            known_at = self._forecasts.column_known_at(now)
            if column := intake.outside_in(samples, delivery.outside_unit, known_at):
                self._forecasts.ahead.learn(OUTSIDE, column, self._forecasts.latest, changes)
        measured = self._present.measured_by(now, samples, whole_table=delivery.whole_table)
        newest = max((sample.stamp for sample in measured), default=now)
        for sample in measured:
            self._take_sample(sample, delivery, newest, now, changes)
        # Whichever clock is wrong, what a feed has just sent is its newest word on the power.
        if not (delivery.whole_table or delivery.backlog):
            for reading in self._present.ahead_of_clock(now, samples):
                self._ramps.sample(reading, self._labels, curtailed=self.memory.curtailed)
                changes.alarms += self._ramps.tell(old_data=False)

    def _take_sample(
        self,
        sample: Sample,
        delivery: Delivery,
        newest: datetime,
        now: datetime,
        changes: SiteChanges,
    ) -> None:
        if self._present.follow_clock_back(sample, now):
            self._hold.release()
        self._step.mend(sample, delivery, now, changes)
        self._repeat_until(sample.stamp, now, changes, newest)
        last = self.memory.last_sample
        good = self._measure(sample, now, on_arrival=delivery.stamped_on_arrival)
        gap = self.memory.rhythm.usual_gap
        if delivery.holds:
            if good:
                self._hold.begin(sample, None)
        elif delivery.stamped_on_arrival and gap and gap >= _SELDOM:
            if last and not self._hold.stands:
                # Only now is it known that the value before was meant to stand.
                before = Sample(last.stamp, last.power_mw, held_back_mw=last.held_back_mw)
                self._hold.begin(before, 1.5 * gap)
                self._repeat_until(sample.stamp, now, changes, newest)
            if good:
                self._hold.begin(sample, 1.5 * gap)
        else:
            self._hold.release()
            self._average([sample], newest, now, changes, quietly=delivery.whole_table)
        old_data = self.freshness.is_old(sample.stamp + _MOVE_IS_NEWS, newest, now)
        changes.alarms += self._ramps.tell(old_data=old_data)

    def _measure(self, sample: Sample, now: datetime, *, on_arrival: bool) -> bool:
        reading = self._present.take(sample, now, on_arrival=on_arrival)
        if reading:
            self._ramps.sample(reading, self._labels, curtailed=sample.held_back_mw is not None)
        return reading is not None

    def _repeat_until(
        self, moment: datetime, now: datetime, changes: SiteChanges, newest: datetime | None = None
    ) -> None:
        repeats, last = list(self._hold.repeats(moment)), self.memory.last_sample
        self._average(repeats, newest or moment, now, changes, quietly=True)
        if repeats and self._present.holds and last and self.memory.moves.doubt is None:
            self._measure(repeats[-1], now, on_arrival=False)

    # Intervals

    def _average(
        self,
        samples: Iterable[Sample],
        newest: datetime,
        now: datetime,
        changes: SiteChanges,
        *,
        quietly: bool,
    ) -> None:
        """`quietly` is for samples that may well be repeats."""
        if (intake := self.memory.intake) is None:
            return
        for sample in samples:
            for outcome in intake.take(sample, now):
                if isinstance(outcome, Interval):
                    old_data = self.freshness.is_old(outcome.stamp + intake.step, newest, now)
                    self._forecast(outcome, now, changes, old_data=old_data)
                elif not (quietly and outcome.reason == "repeated or late"):
                    self.memory.count(outcome, now)
            # No one would hear of it, and a backlog has a great many.
            if intake.is_due(sample) and not self.freshness.is_old(sample.stamp, newest, now):
                changes.alarms += self._forecast_again(intake)

    def _forecast_again(self, intake: Intake) -> list[AlarmChange]:
        again = self.model and self._forecasts.reissue(self.model, intake.samples())
        # The next sample may take a sudden jump back, and an alarm could not be.
        if not again or self.memory.moves.doubt:
            return []
        return self._ramps.between_rows(again.at, again.forecast.probabilities, old_data=False)

    def _forecast(
        self, interval: Interval, now: datetime, changes: SiteChanges, *, old_data: bool
    ) -> None:
        model, previous = self.model, self._forecasts.latest
        assert model is not None
        row = self._forecasts.push(model, interval, now, changes, old_data=old_data)
        step, chances = model.step, row.forecasts[0].probabilities if row.forecasts else None
        if previous:
            changes.alarms += self._ramps.run_out(previous.stamp + 2 * step, row.stamp + step, step)
        facts = interval.power_mw, row.capacity_mw, row.trend, chances, self._expected_mw
        changes.alarms += self._ramps.row(
            RowFacts(row.stamp + step, step, *facts), old_data=old_data
        )
        self.freshness.see_row(row, now)
        if self.freshness.played:
            # Row by row, so that a replay gives the same alarms at any speed.
            fault, detail = self.freshness.fault(now)
            changes.alarms += self._feed_point.update(
                fault, row.stamp + model.step, old_data=old_data, detail=detail
            )

    # Commits

    def _new_changes(self) -> SiteChanges:
        changes, self._unsaved = self._unsaved, SiteChanges(self.settings.id)
        return changes

    def _finished(self, changes: SiteChanges, *, save: bool) -> SiteChanges:
        if save or changes.earlier:
            next_stage()
            memory = self.memory.model_dump_json()
            saved = self._saved._replace(
                origin=self._origin.text, timezone=self.timezone, memory=memory
            )
            changes.saved = self._saved = self._forecasts.saved(saved)
        if changes.issues:
            changes.band_state = self._forecasts.ahead.state()
        return changes

    def _is_old(self, end: datetime, now: datetime) -> bool:
        return self.freshness.is_old(end, end, now)

    @property
    def _expected_mw(self) -> float:
        newest = self._forecasts.ahead.newest
        return float(expected_changes_mw(newest)[-1]) if newest else 0

    @property
    def _labels(self) -> LabelSettings:
        return self.model.labels if self.model else LabelSettings()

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
