"""Which model a live site's samples call for, and what becomes of history when that changes."""

from contextlib import suppress
from datetime import datetime, timedelta

from core.errors import ModelError, WindrampError
from core.instants import micros_of
from core.live.feeds.feed import NO_STEP, Delivery, Sample
from core.live.freshness import CLOCK_SKEW, Freshness
from core.live.intake import Intake, Skipped
from core.live.memory import Memory
from core.live.rhythm import learn_step, sample_step
from core.live.settings import SiteSettings
from core.live.site_forecasts import SiteForecasts
from core.live.store.changes import SiteChanges
from core.live.store.database import StateError
from core.models.catalog import choose_model, open_model
from core.models.model import Model

# Rows of no longer a time than this may be set aside, to mend a wrong step or a wrong clock.
_YOUNG = timedelta(days=7)
_MOST_WAITING = 100
_SAMPLES_TO_TRUST_THE_CLOCK = 3


class SiteStep:
    """Keeps a site's model and intake in step with its samples."""

    def __init__(
        self,
        site: SiteSettings,
        memory: Memory,
        freshness: Freshness,
        forecasts: SiteForecasts,
        stored_step: timedelta | None,
    ) -> None:
        self.model = open_model(site.model) if site.model else None
        self._site, self._memory, self._freshness = site, memory, freshness
        self._forecasts, self._stored_step = forecasts, stored_step
        self._given = False
        self._behind_rows = 0
        freshness.step = stored_step or freshness.step

    def resume(self, given_step: timedelta | None, changes: SiteChanges) -> None:
        """Take the step that the settings or the source give, or else the one that was learnt."""
        memory, now = self._memory, self._freshness.started_at
        if given_step is not None:
            self._use(given_step, changes, now)
            self._given, memory.step_was_learnt = True, False
        elif memory.intake:
            self._use(memory.intake.sample_step, changes, now)
        elif self._stored_step and self._forecasts.latest:
            with suppress(ModelError):  # It is judged once the feed has spoken.
                self.follow_history(self._stored_step)

    def follow_history(self, step: timedelta) -> None:
        """Take the model for rows of this step, before the feed has shown its own."""
        site, minutes = self._site, step // timedelta(minutes=1)
        self.model = self.model or choose_model(step, classes=site.classes, step_minutes=minutes)
        self._stored_step = self._freshness.step = step

    def learn(
        self, delivery: Delivery, samples: list[Sample], now: datetime, changes: SiteChanges
    ) -> list[Sample]:
        """Wait for enough stamps to show the step, and then give back the samples that waited."""
        memory, step = self._memory, NO_STEP if delivery.holds else delivery.step
        earlier = [one for one in memory.waiting if one.stamp < samples[0].stamp]
        if step is None:
            step = learn_step([micros_of(one.stamp) for one in (*earlier, *samples)])
        if step is None:
            memory.waiting = [*earlier, *samples][-_MOST_WAITING:]
            return []
        memory.waiting = []
        self._use(step, changes, now).align([*earlier, *samples])
        return earlier

    def mend(self, sample: Sample, delivery: Delivery, now: datetime, changes: SiteChanges) -> None:
        """Recover from a clock that was fast, and from a step that was wrongly learnt."""
        memory, freshness, latest = self._memory, self._freshness, self._forecasts.latest
        if (intake := memory.intake) is None:
            return
        current = now - sample.stamp <= intake.step + freshness.lag + CLOCK_SKEW
        newest = intake.open_interval or (latest and latest.stamp)
        behind = freshness.by_stamp and current and newest and newest > now + CLOCK_SKEW
        self._behind_rows = self._behind_rows + 1 if behind else 0
        if self._behind_rows >= _SAMPLES_TO_TRUST_THE_CLOCK and newest:
            if newest - max(memory.unbroken_since or newest, now) <= _YOUNG:
                first = sample.stamp - 2 * intake.step
                self._start_again(first, "the clock had been fast", changes, now)
                memory.intake = intake.emptied()
        elif not self._given and delivery.step is None and not delivery.holds:
            step = memory.rhythm.other_step(intake.sample_step)
            if step is not None and step != intake.sample_step:
                memory.step_was_learnt = True
                # A site with a long history keeps its model, and shows the gaps.
                with suppress(WindrampError):
                    self._use(step, changes, now)

    def _use(self, data_step: timedelta, changes: SiteChanges, now: datetime) -> Intake:
        memory, first = self._memory, self._forecasts.first_stamp
        model = self._model_for(data_step)
        if first and self._stored_step != model.step:
            self._start_again(first, "they were at a wrongly learnt step", changes, now)
        self.model, self._stored_step, self._freshness.step = model, model.step, model.step
        intake, each = memory.intake, sample_step(data_step)
        if intake is None or intake.step != model.step:
            intake = memory.intake = Intake(sample_step=each, step=model.step)
            if self._forecasts.latest:
                intake.follow(self._forecasts.latest.stamp)
        elif intake.sample_step != each:
            intake.sample_step, intake.grid = each, None
        intake.capacity_mw = intake.capacity_mw or self._site.capacity_mw
        return intake

    def _model_for(self, data_step: timedelta) -> Model:
        """A site keeps the step of its history, unless that is short and the step only learnt."""
        site, latest, first = self._site, self._forecasts.latest, self._forecasts.first_stamp

        def chosen(step_minutes: int | None) -> Model:
            return choose_model(
                data_step, path=site.model, classes=site.classes, step_minutes=step_minutes
            )

        model, stored_step = chosen(site.model_step_minutes), self._stored_step
        if not (latest and first and stored_step) or stored_step == model.step:
            return model
        free = not (site.model or site.model_step_minutes)
        young = latest.stamp - first <= _YOUNG and self._memory.step_was_learnt
        if free and young and (data_step > stored_step or stored_step > model.step):
            return model
        if free and data_step <= stored_step:
            with suppress(ModelError):
                return chosen(stored_step // timedelta(minutes=1))
        raise StateError(
            "The stored history has another step than this site's model. Use a model with the "
            "former step, or another --state folder or site id."
        )

    def _start_again(self, first: datetime, why: str, changes: SiteChanges, now: datetime) -> None:
        self._forecasts.start_again(changes, first)
        self._freshness.forget_rows(now)
        rows = f"the rows from {first:%Y-%m-%d %H:%M} on, as {why}"
        self._memory.count(Skipped("set aside", rows), now)
