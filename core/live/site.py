"""One site's way from a delivery to rows and alarms: intake, forecast, alarm rule."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, Field

from core.alarms.point import AlarmChange, AlarmPoint
from core.alarms.records import Watch
from core.alarms.rule import RampRule, chance_of
from core.alarms.watch import WatchRule
from core.forecasting.rows import Row, Trend
from core.forecasting.stream import ForecastStream
from core.inputs import ALWAYS, OUTSIDE
from core.instants import micros_of
from core.live.clock import Clock, in_words
from core.live.feeds.catalog import open_feed
from core.live.feeds.feed import Delivery, Position, Sample
from core.live.freshness import Freshness
from core.live.intake import CLOCK_SKEW, Intake, Interval, Skipped, learn_step, sample_step
from core.live.origin import Origin
from core.live.outside.catalog import open_outside
from core.live.settings import SiteSettings
from core.live.site_ahead import SiteAhead
from core.live.status import SiteStatus
from core.live.store.database import StateError
from core.live.store.store import SavedSite, SiteChanges, Store
from core.models.catalog import choose_model, open_model
from core.models.model import Model

_FURTHEST_AHEAD = timedelta(days=50 * 365)
_NOTES_LAST = timedelta(days=1)


class Tally(NamedTuple):
    """How often something was skipped for one reason, and the last case."""

    total: int
    last_detail: str
    last_at: datetime


class Memory(BaseModel, ser_json_inf_nan="constants"):
    """What a site carries over a restart, besides its forecast stream."""

    position: Position = Field(default_factory=dict)
    waiting: list[Sample] = Field(default_factory=list)
    """The first samples, until there are enough to learn their step from."""
    intake: Intake | None = None
    rule: RampRule = Field(default_factory=RampRule)
    watch: WatchRule = Field(default_factory=WatchRule)
    skipped: dict[str, Tally] = Field(default_factory=dict)
    arrived_at: datetime | None = None
    origin_from_state: str | None = None
    model_name: tuple[str, str | None] | None = None
    """History from format 1 names its model by an older fingerprint. That, and the model's own."""


class Site:
    """Turns one feed's deliveries into rows and alarms.

    Only the monitor's thread calls it. Nothing it changes counts until that is committed.
    """

    def __init__(self, settings: SiteSettings, store: Store, clock: Clock) -> None:
        self.settings = settings
        self.model = open_model(settings.model) if settings.model else None
        opened = open_feed(settings, clock, store.path.parent)
        self.feed, self._given_step, self._feed_notes = opened.feed, opened.step, opened.notes
        self.outside = open_outside(settings)
        self._outside_problem: str | None = None
        self._origin = Origin.of(opened, settings.capacity_mw, store.path.parent)
        self.freshness = Freshness(settings, opened.publication_lag_minutes, started_at=clock())
        self.restore(store)

    def restore(self, store: Store) -> None:
        """Go back to the last commit."""
        resumed = store.resume(self.settings.id)
        saved, self.latest = resumed.saved, resumed.newest
        self._saved = saved or SavedSite(self._origin.text, None, None, "UTC", "{}", None)
        self._timezone = self._saved.timezone
        self._stream: ForecastStream | None = None
        self.memory = memory = Memory.model_validate_json(self._saved.memory)
        if not self._origin.continues(
            self._saved.origin, memory.origin_from_state, memory.position
        ):
            self._change_origin()
        memory.origin_from_state = self._origin.from_state
        if self._given_step is not None:
            self._use_step(self._given_step)
        elif memory.intake:
            self._use_step(memory.intake.sample_step)
        elif self._saved.step_seconds:
            self.freshness.step = timedelta(seconds=self._saved.step_seconds)
        if self.latest and memory.arrived_at:
            self.freshness.see(self.latest, memory.arrived_at)
        self._ramp_point = AlarmPoint("ramp", self.settings.alarms)
        self._feed_point = AlarmPoint("feed", self.settings.alarms)
        self._ahead = SiteAhead(resumed, memory.watch, self.settings.alarms)
        points = {one.kind: one for one in (self._ramp_point, self._feed_point, self._ahead.point)}
        for alarm in resumed.active_alarms:
            point = points[alarm.kind]
            point.condition, point.backfilled = alarm.condition, alarm.backfilled
            if alarm.kind == "feed":
                self.freshness.resume(alarm)

    def take(self, delivery: Delivery, now: datetime) -> SiteChanges:
        """Forecast from a delivery, and return all that must be committed for it."""
        changes = SiteChanges(self.settings.id)
        if delivery.from_outside:
            self._take_runs(delivery, now, changes)
            return changes
        self.freshness.hear(delivery, now)
        if delivery.samples:
            self._timezone = delivery.timezone
        for text in delivery.unreadable:
            self._count(Skipped("unreadable", text), now)
        newest = max(
            (one.stamp for one in delivery.samples if one.power_mw is not None), default=now
        )
        for outcome in self._intake(delivery, now, changes):
            if isinstance(outcome, Interval):
                old_data = self.freshness.is_old(outcome.stamp + self.freshness.step, newest, now)
                self._forecast(outcome, old_data, now, changes)
            elif not (delivery.whole_table and outcome.reason == "repeated or late"):
                self._count(outcome, now)
        changes.alarms += self.check_feed(now)
        self.memory.position = delivery.position or self.memory.position
        if delivery.samples or delivery.unreadable or delivery.position:
            changes.saved = self._save()
        if changes.issues:
            changes.band_state = self._ahead.state()
        return changes

    def check_feed(self, now: datetime) -> list[AlarmChange]:
        """Raise or clear the feed's alarm, as time alone requires."""
        if not self.freshness.may_alarm(now):
            return []
        fault, detail = self.freshness.fault(now)
        at = self.freshness.site_time(now)
        return self._feed_point.update(fault, at, old_data=False, detail=detail)

    def status(self, now: datetime) -> SiteStatus:
        """What screens show of the site now."""
        fault, detail = self.freshness.fault(now)
        return SiteStatus(
            settings=self.settings,
            now=self.freshness.site_time(now),
            clock=self.freshness.clock,
            timezone=self._shown_zone,
            model=self.model,
            latest=self.latest,
            arrived_at=self.memory.arrived_at,
            fault=fault,
            fault_detail=detail,
            catching_up=self.freshness.catching_up(now),
            finished=self.freshness.finished,
            skipped={reason: tally.total for reason, tally in self.memory.skipped.items()},
            notes=tuple(self._notes(now)),
            ahead=self._ahead.newest,
            watch=Watch.of(self.memory.watch.direction),
            outside_credit=self.outside.credit if self.outside else "",
        )

    def _change_origin(self) -> None:
        if self.latest and not self.settings.continue_history:
            raise StateError(
                f"The stored history comes from {self._saved.origin}, not from "
                f"{self._origin.text}. Use another --state folder or site id. If it is still the "
                "same site, set continue_history = true on it in the settings file."
            )
        self.memory.position, self.memory.waiting, self.memory.intake = {}, [], None

    def _use_step(self, data_step: timedelta) -> None:
        settings, memory = self.settings, self.memory
        model = choose_model(data_step, path=settings.model, classes=settings.classes)
        if self.latest and self._saved.step_seconds != model.step.total_seconds():
            raise StateError(
                "The stored history has another step than this site's model. Use a model with "
                "the former step, or another --state folder or site id."
            )
        self.model, self.freshness.step = model, model.step
        intake, each = memory.intake, sample_step(data_step)
        if intake is None or (intake.sample_step, intake.step) != (each, model.step):
            intake = memory.intake = Intake(sample_step=each, step=model.step)
            if self.latest:
                intake.follow(self.latest.stamp)
        intake.capacity_mw = intake.capacity_mw or settings.capacity_mw

    def _intake(
        self, delivery: Delivery, now: datetime, changes: SiteChanges
    ) -> Iterator[Interval | Skipped]:
        memory, by_stamp = self.memory, self.freshness.by_stamp
        samples = list(delivery.samples)
        if delivery.whole_table:
            samples.sort(key=lambda sample: sample.stamp)
        if memory.intake is None:
            # Should the step stay unknown for long, a table's repeats must not pile up.
            samples = samples if delivery.whole_table else memory.waiting + samples
            step = learn_step(samples) if delivery.step is None else delivery.step
            memory.waiting = samples[-100:] if step is None else []
            if step is None:
                return
            self._use_step(step)
        intake = memory.intake
        assert intake is not None
        intake.align(samples)
        column = intake.outside_in(samples, delivery.outside_unit, self._column_known_at(now))
        for name, arrived in ({OUTSIDE: column} if column else delivery.inputs).items():
            self._ahead.learn(name, arrived, self.latest, changes)
        if delivery.whole_table and by_stamp:
            samples = intake.published(samples, now, self.freshness.lag)
        furthest = now + (CLOCK_SKEW if by_stamp else _FURTHEST_AHEAD)
        for sample in samples:
            if sample.power_mw is not None and sample.stamp > furthest:
                ahead = in_words(sample.stamp - now)
                yield Skipped("future", f"{ahead} ahead of the clock; check the source's time zone")
            else:
                yield from intake.take(sample, now)

    def _column_known_at(self, now: datetime) -> int:
        """A feed's own column serves every forecast that is yet to be issued, a backlog's too."""
        if self.latest is None:
            return ALWAYS
        after = self.latest.issued_at + timedelta(seconds=1)
        return micros_of(
            min(after, now.replace(microsecond=0)) if self.freshness.by_stamp else after
        )

    def _take_runs(self, delivery: Delivery, now: datetime, changes: SiteChanges) -> None:
        """A run is known from when it arrived, on the site's clock."""
        self._outside_problem, freshness, latest = delivery.problem, self.freshness, self.latest
        if not (run := delivery.inputs.get(OUTSIDE)):
            return
        at = freshness.site_time(now).replace(microsecond=0)
        if latest and not freshness.by_stamp:
            # Such a clock runs on between samples, and must not pass the next one.
            at = min(at, latest.stamp + 2 * freshness.step)
        if latest:
            at = max(at, latest.issued_at + timedelta(seconds=1))
        arrival = micros_of(at) if latest or freshness.by_stamp else ALWAYS
        run = replace(run, known=np.maximum(run.known, arrival))
        trusted = not (freshness.fault(now)[0] or freshness.catching_up(now))
        if self._ahead.learn(OUTSIDE, run, latest, changes) and latest and self.model and trusted:
            self._ahead.again(self.model, latest.stamp, at, changes)
            changes.saved = self._save()

    def _recorded_name(self, model: Model) -> str:
        """An upgrade is no change of model, so rows go on under the name that they had."""
        former, known_as = self.memory.model_name or (None, None)
        same = former == model.format_1_id and known_as in (None, model.id)
        self.memory.model_name = (model.format_1_id, model.id) if same else None
        return model.format_1_id if same else model.id

    def _forecast(
        self, interval: Interval, old_data: bool, now: datetime, changes: SiteChanges
    ) -> None:
        model = self.model
        assert model is not None
        stamp, power_mw, capacity_mw, issued_at = interval
        if self.freshness.by_stamp and not old_data:
            issued_at = max(issued_at, now.replace(microsecond=0))
        if self._stream is None:
            sensitivity, snapshot = self.settings.sensitivity, self._saved.snapshot
            self._stream = ForecastStream(model, capacity_mw, sensitivity, snapshot)
        update = self._stream.push(
            stamp, power_mw, capacity_mw=capacity_mw, issued_at=issued_at, inputs=self._ahead.inputs
        )
        changes.model_id = self._recorded_name(model)
        changes.updates.append(update)
        self._ahead.step(model, update, changes, old_data=old_data)

        missed = self.latest.stamp + model.step if self.latest else stamp
        while missed < stamp and not self.memory.rule.at_rest:
            changes.alarms += self._judge_ramp(None, missed + model.step, old_data=True)
            missed += model.step
        row, end = update.row, stamp + model.step
        changes.alarms += self._judge_ramp(row, end, old_data=old_data)

        self.latest, self.memory.arrived_at = row, now
        self.freshness.see(row, now)
        if self.freshness.played:
            # Row by row, so that a replay gives the same alarms at any speed.
            fault, detail = self.freshness.fault(now)
            changes.alarms += self._feed_point.update(fault, end, old_data=old_data, detail=detail)

    def _judge_ramp(self, row: Row | None, at: datetime, *, old_data: bool) -> list[AlarmChange]:
        rule = self.memory.rule
        probabilities = row.forecasts[0].probabilities if row and row.forecasts else None
        rule.advance(
            probabilities, row.trend if row else Trend(), self.freshness.step, self.settings.alarms
        )
        chance = chance_of(rule.direction, probabilities) if probabilities else None
        return self._ramp_point.update(rule.alarm, at, old_data=old_data, probability=chance)

    def _count(self, skipped: Skipped, now: datetime) -> None:
        before = self.memory.skipped.get(skipped.reason)
        total = before.total + 1 if before else 1
        self.memory.skipped[skipped.reason] = Tally(total, skipped.detail, now)

    def _save(self) -> SavedSite:
        saved = self._saved._replace(
            origin=self._origin.text,
            timezone=self._shown_zone,
            memory=self.memory.model_dump_json(),
        )
        if self._stream is None:
            return saved
        model = self._stream.model
        return saved._replace(
            step_seconds=int(model.step.total_seconds()),
            classes=model.classes,
            snapshot=self._stream.snapshot(),
        )

    @property
    def _shown_zone(self) -> str | None:
        """Stamps with no zone cannot be shown in one."""
        return self._timezone and (self.settings.timezone or self._timezone)

    def _notes(self, now: datetime) -> Iterator[str]:
        freshness, latest = self.freshness, self.latest
        yield from self._feed_notes
        if freshness.problem:
            yield freshness.problem
        if self._outside_problem:
            yield f"Outside forecast: {self._outside_problem}"
        if self.memory.waiting:
            yield "Waiting for three samples, to learn their step."
        elif latest is None and (intake := self.memory.intake) and intake.open_interval:
            end = intake.open_interval + intake.step
            yield f"Averaging the first samples, until their interval ends at {end:%H:%M} UTC."
        if latest and not freshness.played:
            offset = freshness.site_time(now) - now
            if abs(offset) > 2 * freshness.step:
                side = "ahead of" if offset > timedelta(0) else "behind"
                yield (
                    f"The stamps are {in_words(offset)} {side} the clock, so this is not current "
                    "data. Freshness is judged by when rows arrive."
                )
            if self._timezone is None and freshness.by_stamp:
                yield "The stamps name no time zone, so they are taken as UTC."
        outlook_column = not self.outside and self.model and self.model.outlook_column
        if outlook_column and latest and latest.forecasts and not latest.used_outside:
            yield f"{outlook_column} is missing, so the forecast uses power alone."
        for reason, (total, detail, at) in self.memory.skipped.items():
            if now - at < _NOTES_LAST:
                yield f"Skipped as {reason}: {total:,}. The last: {detail.rstrip('.')}."
