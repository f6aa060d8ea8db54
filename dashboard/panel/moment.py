"""One moment of a site, as an operator saw it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Self

import numpy as np

from core.alarms.rehearsal import Rehearsal
from core.alarms.settings import AlarmSettings
from core.alarms.situation import Measured, Situation
from core.forecasting.ahead import Ahead
from core.forecasting.rows import Forecast
from core.forecasting.timeline import Timeline
from core.labeling.classes import NO_CLASS, RampClass
from core.labeling.settings import LabelSettings
from core.live.newest import Present
from core.sampling.flags import Quality
from dashboard.panel.frame import Frame
from dashboard.panel.hours_ahead import HoursAhead

HISTORY = timedelta(hours=24)


@dataclass(frozen=True)
class Moment:
    """What was known of a site when one sample had just arrived.

    `known` ends with that sample. `labels` are the thresholds of its model.
    """

    known: Timeline
    labels: LabelSettings
    measured: Measured
    withdrawn: bool = False
    """The forecast is not to be shown, because the data cannot be trusted now."""
    ahead: HoursAhead | None = None
    present: Present | None = None
    """At a live site whose samples are finer than its rows."""
    standing: Sequence[Forecast] | None = None
    """What those samples have left of the row's forecasts, or have put in their place."""

    @classmethod
    def of(
        cls,
        timeline: Timeline,
        labels: LabelSettings,
        stamp: datetime,
        ahead: HoursAhead | None = None,
        issues: Ahead | None = None,
        rule: AlarmSettings | None = None,
    ) -> Self:
        """Cut a timeline to the day up to `stamp`, without what became known later.

        The alarm `rule` runs over that day, with the band's `issues`, as it did at a live site.
        """
        known = timeline.between(stamp - HISTORY, stamp).as_known_at(stamp)
        past = Rehearsal(known, labels, issues and issues.between(stamp - HISTORY, stamp))
        return cls(known, labels, past.measured(rule or AlarmSettings()), ahead=ahead)

    @property
    def stamp(self) -> datetime:
        """The start of the newest sample's interval."""
        return self.known.stamps[-1].to_pydatetime()

    @property
    def provisional(self) -> RampClass | None:
        """The class of the open segment so far, if it has one."""
        code = self.known.codes("provisional")[-1]
        return None if code == NO_CLASS else RampClass(code)

    @cached_property
    def forecasts(self) -> list[Forecast]:
        """The forecast at each horizon. Empty if none was issued, or if it is withdrawn."""
        known = self.known
        if self.standing is not None:
            return list(self.standing)
        return [
            Forecast(horizon, RampClass(code), tuple(known.probabilities(horizon)[-1].tolist()))
            for horizon in known.horizons_minutes
            if (code := known.warnings(horizon)[-1]) != NO_CLASS and not self.withdrawn
        ]

    @property
    def now(self) -> datetime:
        """The end of the newest sample."""
        end = self.stamp + self.known.step
        return max(end, self.present.sample.end) if self.present else end

    @cached_property
    def situation(self) -> Situation:
        """What is measured and what comes next."""
        return Situation(self.measured, self.forecasts)

    @cached_property
    def frame(self) -> Frame:
        """How its times and MW are written."""
        known, capacity_mw = self.known, self.value("capacity_mw") or 0
        return Frame(
            self.stamp, known.step, known.timezone, capacity_mw, self.labels, known.classes
        )

    @property
    def quality(self) -> Quality:
        """That of the newest row."""
        return Quality(self.known.codes("quality")[-1])

    def value(self, column: str) -> float | None:
        """The newest row's number in a column of the timeline, or None if it is missing."""
        value = float(self.known.floats(column)[-1])
        return None if np.isnan(value) else value
