"""A live site's forecasts: a row for each interval, and new issues as samples and runs arrive."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from core.forecasting.rows import Row
from core.forecasting.stream import ForecastStream
from core.inputs import ALWAYS, OUTSIDE, Input
from core.instants import micros_of, moment_at
from core.live.freshness import Freshness
from core.live.intake import Interval
from core.live.memory import Memory
from core.live.newest import Reissued
from core.live.settings import SiteSettings
from core.live.site_ahead import SiteAhead
from core.live.store.changes import Resumed, SavedSite, SiteChanges
from core.models.model import Model
from core.series import Samples
from core.turns import next_stage

_SECOND = timedelta(seconds=1)


class SiteForecasts:
    """Holds the class stream and the hours ahead, and gives each forecast its issue time."""

    def __init__(
        self, site: SiteSettings, resumed: Resumed, memory: Memory, freshness: Freshness
    ) -> None:
        self.latest = resumed.newest
        self.first_stamp = resumed.first_stamp
        self.ahead = SiteAhead(resumed, memory.watch, site.alarms)
        self._site, self._memory, self._freshness = site, memory, freshness
        self._snapshot = resumed.saved.snapshot if resumed.saved else None
        self._stream: ForecastStream | None = None
        self._run_waits_since: datetime | None = None

    def push(
        self,
        model: Model,
        interval: Interval,
        now: datetime,
        changes: SiteChanges,
        *,
        old_data: bool,
    ) -> Row:
        """Forecast from a complete interval."""
        memory, issued_at = self._memory, interval.complete_at
        if self._freshness.by_stamp and not old_data:
            issued_at = max(issued_at, now.replace(microsecond=0))
        update = self._stream_of(model, interval.capacity_mw).push(
            interval.stamp,
            interval.power_mw,
            capacity_mw=interval.capacity_mw,
            issued_at=issued_at,
            inputs=self.ahead.inputs,
            samples=interval.samples,
            held_back_mw=interval.held_back_mw,
        )
        changes.model_id = self._recorded_name(model)
        changes.updates.append(update)
        next_stage()
        self.ahead.step(model, update, changes, old_data=old_data)
        next_stage()
        memory.age(interval.stamp, self.latest.stamp if self.latest else None, model.step)
        self.latest, self.first_stamp = update.row, self.first_stamp or interval.stamp
        memory.arrived_at, changes.aged_until = now, memory.aged_until
        memory.reissued = None
        return update.row

    def reissue(self, model: Model, samples: Samples) -> Reissued | None:
        """Forecast the next step again, now that the newest of these samples has come."""
        stream = self.latest and self._stream_of(model, self.latest.capacity_mw)
        if not (forecast := stream and stream.refine(samples, self.ahead.inputs)):
            return None
        at = moment_at(samples.starts[-1] + samples.lengths[-1])
        self._memory.reissued = Reissued(at=at, forecast=forecast)
        return self._memory.reissued

    def take_run(
        self, model: Model | None, run: Input, now: datetime, changes: SiteChanges
    ) -> None:
        """A run of the outside forecast is known from when it arrived, on the site's clock."""
        at = self._issue_time(now)
        arrival = micros_of(at) if self.latest or self._freshness.by_stamp else ALWAYS
        run = replace(run, known=np.maximum(run.known, arrival))
        if self.ahead.learn(OUTSIDE, run, self.latest, changes) and arrival != ALWAYS:
            self._run_waits_since = at
            self.issue_for_run(model, now, changes)

    def issue_for_run(self, model: Model | None, now: datetime, changes: SiteChanges) -> None:
        """Issue the band again for a run that no issue has seen, once the data can be trusted."""
        freshness, latest, since = self._freshness, self.latest, self._run_waits_since
        if (
            since
            and latest
            and model
            and not (freshness.fault(now)[0] or freshness.catching_up(now))
        ):
            self._run_waits_since = None
            if latest.issued_at < since:
                self.ahead.again(model, latest.stamp, max(since, self._issue_time(now)), changes)

    def _issue_time(self, now: datetime) -> datetime:
        freshness, latest = self._freshness, self.latest
        at = freshness.site_time(now).replace(microsecond=0)
        if latest and not freshness.by_stamp:
            # Such a clock runs on between samples, and must not pass the next one.
            at = min(at, latest.stamp + 2 * freshness.step)
        return max(at, latest.issued_at + _SECOND) if latest else at

    def column_known_at(self, now: datetime) -> int:
        """A feed's own column serves every forecast that is yet to be issued, a backlog's too."""
        if self.latest is None:
            return ALWAYS
        after = self.latest.issued_at + _SECOND
        return micros_of(
            min(after, now.replace(microsecond=0)) if self._freshness.by_stamp else after
        )

    def start_again(self, changes: SiteChanges, first: datetime) -> None:
        """Set the rows from `first` on aside, and forecast as if the site were new."""
        changes.set_aside_from(first)
        self.latest = self._memory.aged_until = None
        if self.first_stamp and self.first_stamp >= first:
            self.first_stamp = None
        self.forget_the_past()

    def forget_the_past(self) -> None:
        """Keep the rows, but let no forecast look back on them."""
        self._stream = self._snapshot = self._memory.reissued = None
        self.ahead.start_again()

    def saved(self, site: SavedSite) -> SavedSite:
        """With what the class stream needs to carry on."""
        if self._stream is None:
            return site._replace(snapshot=self._snapshot)
        model = self._stream.model
        step_seconds = int(model.step.total_seconds())
        return site._replace(
            step_seconds=step_seconds, classes=model.classes, snapshot=self._stream.snapshot()
        )

    def _stream_of(self, model: Model, capacity_mw: float) -> ForecastStream:
        if self._stream is None:
            self._stream = ForecastStream(
                model,
                capacity_mw,
                self._site.sensitivity,
                self._snapshot,
                former_capacity_mw=self.latest.capacity_mw if self.latest else None,
            )
        return self._stream

    def _recorded_name(self, model: Model) -> str:
        """An upgrade is no change of model, so rows go on under the name that they had."""
        former, known_as = self._memory.model_name or (None, None)
        same = former == model.format_1_id and known_as in (None, model.id)
        self._memory.model_name = (model.format_1_id, model.id) if same else None
        return model.format_1_id if same else model.id
