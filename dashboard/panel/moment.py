"""One moment of a site, as an operator saw it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Self

import numpy as np

from core.alarms.rule import chance_of
from core.forecasting.rows import Forecast
from core.forecasting.timeline import Timeline
from core.labeling.classes import NO_CLASS, RampClass
from core.labeling.settings import LabelSettings
from core.live.newest import Present
from dashboard import text
from dashboard.panel.hours_ahead import HoursAhead

HISTORY = timedelta(hours=24)

# On validation data, later warnings of this chance came true about half of the time. All of them
# together came true a quarter to two fifths of the time, and up to a quarter opposed the next one.
_WORTH_ACTING_ON = 0.5


@dataclass(frozen=True)
class Moment:
    """What was known of a site when one sample had just arrived.

    `known` ends with that sample. `labels` are the thresholds of its model.
    """

    known: Timeline
    labels: LabelSettings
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
    ) -> Self:
        """Cut a timeline to the day up to `stamp`, without what became known later."""
        return cls(timeline.between(stamp - HISTORY, stamp).as_known_at(stamp), labels, ahead=ahead)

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

    def worth_showing(self, forecast: Forecast) -> bool:
        """Whether to name its class. A later ramp must be likely, and not oppose the next step."""
        way, first = forecast.warning.direction, self.forecasts[0]
        if forecast is first or not way:
            return True
        return (
            chance_of(way, forecast.probabilities) >= _WORTH_ACTING_ON
            and way != -first.warning.direction
        )

    def value(self, column: str) -> float | None:
        """The newest row's number in a column of the timeline, or None if it is missing."""
        value = float(self.known.floats(column)[-1])
        return None if np.isnan(value) else value

    def megawatts(self, value: float, *, signed: bool = False) -> str:
        """Write MW without the unit, with the decimals that suit this site."""
        return text.megawatts(value, self.value("capacity_mw") or 0, signed=signed)

    def threshold(self, *, critical: bool) -> str:
        """Write the rate, in MW/h, from which a change is a ramp, or a critical one."""
        rate_pu = self.labels.critical_pu_per_h if critical else self.labels.ramp_pu_per_h
        return f"{self.megawatts(rate_pu * (self.value('capacity_mw') or 0))} MW/h"

    def target(self, forecast: Forecast) -> datetime:
        """The start of the interval that a forecast is about."""
        return self.stamp + timedelta(minutes=forecast.horizon_minutes)

    def interval(self, forecast: Forecast) -> str:
        """Write the interval that a forecast is about, in the site's zone."""
        return text.interval(self.target(forecast), self.known.step, self.known.timezone)
