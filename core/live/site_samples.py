"""A live site's samples on their way to rows and ramp alarms."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from core.alarms.gauge import expected_changes_mw
from core.alarms.moves import MoveRule
from core.alarms.point import AlarmChange, AlarmPoint
from core.alarms.ramp_alarm import RampAlarm, RowFacts
from core.inputs import OUTSIDE
from core.labeling.settings import LabelSettings
from core.live import holding
from core.live.feeds.feed import Delivery, Sample
from core.live.freshness import Freshness
from core.live.intake import Intake, Interval
from core.live.memory import Memory
from core.live.rhythm import Rhythm
from core.live.site_forecasts import SiteForecasts
from core.live.site_present import SitePresent
from core.live.site_steps import SiteStep
from core.live.store.changes import SiteChanges

# A large move that a dead link hid for this long is still news to the operator.
_MOVE_IS_NEWS = timedelta(hours=2)
_SELDOM = timedelta(minutes=2)


@dataclass(eq=False)
class SiteSamples:
    """Takes each sample through the present power, the intake, the forecasts and the alarm."""

    memory: Memory
    freshness: Freshness
    step: SiteStep
    present: SitePresent
    forecasts: SiteForecasts
    ramps: RampAlarm
    feed_point: AlarmPoint
    hold: holding.Hold = field(default_factory=holding.Hold)

    @property
    def expected_mw(self) -> float:
        """The change of power that the newest band expects."""
        newest = self.forecasts.ahead.newest
        return float(expected_changes_mw(newest)[-1]) if newest else 0

    @property
    def labels(self) -> LabelSettings:
        """How the site's model defines a ramp."""
        return self.step.model.labels if self.step.model else LabelSettings()

    def take_history(self, delivery: Delivery, now: datetime, changes: SiteChanges) -> None:
        """Take whole intervals from the file that comes before the feed."""
        memory, step = self.memory, delivery.step
        if step is None or (self.forecasts.latest and not memory.in_history):
            return
        if self.forecasts.latest is None:
            memory.last_sample, memory.moves = None, MoveRule()
        self.step.follow_history(step)
        for sample in delivery.samples:
            if self.forecasts.latest is None or sample.stamp > self.forecasts.latest.stamp:
                assert sample.power_mw is not None
                assert sample.capacity_mw is not None
                self._measure(sample, now, on_arrival=False)
                values = sample.power_mw, sample.capacity_mw, sample.stamp + step
                interval = Interval(sample.stamp, *values, sample.held_back_mw)
                self._forecast(interval, now, changes, old_data=True)
        # The feed's own rhythm is yet to be learnt, and must not unseat the history's step.
        memory.rhythm, memory.step_was_learnt = Rhythm(), False
        memory.in_history, self.freshness.finished = not delivery.finished, False
        if memory.intake and self.forecasts.latest:
            memory.intake = memory.intake.emptied()
            memory.intake.follow(self.forecasts.latest.stamp)

    def take(self, delivery: Delivery, now: datetime, changes: SiteChanges) -> None:
        """Take the samples of one of the feed's deliveries."""
        memory, samples = self.memory, list(delivery.samples)
        if delivery.whole_table:
            samples.sort(key=lambda sample: sample.stamp)
        if memory.intake is None:
            waited = self.step.learn(delivery, samples, now, changes)
            self._average(waited, samples[-1].stamp, now, changes, quietly=True)
        if intake := memory.intake:
            intake.align(samples)
            known_at = self.forecasts.column_known_at(now)
            if column := intake.outside_in(samples, delivery.outside_unit, known_at):
                self.forecasts.ahead.learn(OUTSIDE, column, self.forecasts.latest, changes)
        measured = self.present.measured_by(now, samples, whole_table=delivery.whole_table)
        newest = max((sample.stamp for sample in measured), default=now)
        for sample in measured:
            self._take_sample(sample, delivery, newest, now, changes)
        # Whichever clock is wrong, what a feed has just sent is its newest word on the power.
        if not (delivery.whole_table or delivery.backlog):
            for reading in self.present.ahead_of_clock(now, samples):
                self.ramps.sample(reading, self.labels, curtailed=self.memory.curtailed)
                changes.alarms += self.ramps.tell(old_data=False)

    def _take_sample(
        self,
        sample: Sample,
        delivery: Delivery,
        newest: datetime,
        now: datetime,
        changes: SiteChanges,
    ) -> None:
        if self.present.follow_clock_back(sample, now):
            self.hold.release()
        self.step.mend(sample, delivery, now, changes)
        self.repeat_until(sample.stamp, now, changes, newest)
        last = self.memory.last_sample
        good = self._measure(sample, now, on_arrival=delivery.stamped_on_arrival)
        gap = self.memory.rhythm.usual_gap
        if delivery.holds:
            if good:
                self.hold.begin(sample, None)
        elif delivery.stamped_on_arrival and gap and gap >= _SELDOM:
            if last and not self.hold.stands:
                # Only now is it known that the value before was meant to stand.
                before = Sample(last.stamp, last.power_mw, held_back_mw=last.held_back_mw)
                self.hold.begin(before, 1.5 * gap)
                self.repeat_until(sample.stamp, now, changes, newest)
            if good:
                self.hold.begin(sample, 1.5 * gap)
        else:
            self.hold.release()
            self._average([sample], newest, now, changes, quietly=delivery.whole_table)
        old_data = self.freshness.is_old(sample.stamp + _MOVE_IS_NEWS, newest, now)
        changes.alarms += self.ramps.tell(old_data=old_data)

    def _measure(self, sample: Sample, now: datetime, *, on_arrival: bool) -> bool:
        reading = self.present.take(sample, now, on_arrival=on_arrival)
        if reading:
            self.ramps.sample(reading, self.labels, curtailed=sample.held_back_mw is not None)
        return reading is not None

    def repeat_until(
        self, moment: datetime, now: datetime, changes: SiteChanges, newest: datetime | None = None
    ) -> None:
        """Let a value that stands count for the time up to `moment`."""
        repeats, last = list(self.hold.repeats(moment)), self.memory.last_sample
        self._average(repeats, newest or moment, now, changes, quietly=True)
        if repeats and self.present.holds and last and self.memory.moves.doubt is None:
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
        again = self.step.model and self.forecasts.reissue(self.step.model, intake.samples())
        if not again:
            return []
        return self.ramps.between_rows(again.at, again.forecast.probabilities, old_data=False)

    def _forecast(
        self, interval: Interval, now: datetime, changes: SiteChanges, *, old_data: bool
    ) -> None:
        model, previous = self.step.model, self.forecasts.latest
        assert model is not None
        row = self.forecasts.push(model, interval, now, changes, old_data=old_data)
        step, chances = model.step, row.forecasts[0].probabilities if row.forecasts else None
        if previous:
            changes.alarms += self.ramps.run_out(previous.stamp + 2 * step, row.stamp + step, step)
        facts = interval.power_mw, row.capacity_mw, row.trend, chances, self.expected_mw
        changes.alarms += self.ramps.row(
            RowFacts(row.stamp + step, step, *facts), old_data=old_data
        )
        self.freshness.see_row(row, now)
        if self.freshness.played:
            # Row by row, so that a replay gives the same alarms at any speed.
            fault, detail = self.freshness.fault(now)
            changes.alarms += self.feed_point.update(
                fault, row.stamp + model.step, old_data=old_data, detail=detail
            )
