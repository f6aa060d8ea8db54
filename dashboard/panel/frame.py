"""How one site's times and MW are written at one moment."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from core.forecasting.rows import Forecast
from core.instants import moment_at
from core.labeling.classes import ClassCount
from core.labeling.settings import LabelSettings
from dashboard import text


@dataclass(frozen=True)
class Frame:
    """All that it takes to put a site's situation into words."""

    stamp: datetime
    """The start of the newest complete interval."""
    step: timedelta
    zone: str | None
    capacity_mw: float
    labels: LabelSettings
    classes: ClassCount

    def megawatts(self, value: float, *, signed: bool = False) -> str:
        """Write MW without the unit, with the decimals that suit this site."""
        return text.megawatts(value, self.capacity_mw, signed=signed)

    def threshold(self, *, critical: bool) -> str:
        """Write the rate in MW/h, without the unit, from which a change is a (critical) ramp."""
        rate_pu = self.labels.critical_pu_per_h if critical else self.labels.ramp_pu_per_h
        return self.megawatts(rate_pu * self.capacity_mw)

    def time(self, micros: int) -> str:
        """Write a time of day in the site's zone."""
        return text.clock_time(moment_at(micros), self.zone)

    def target(self, forecast: Forecast) -> datetime:
        """The start of the interval that a forecast is about."""
        return self.stamp + timedelta(minutes=forecast.horizon_minutes)

    def interval(self, forecast: Forecast) -> str:
        """Write the interval that a forecast is about, in the site's zone."""
        return text.interval(self.target(forecast), self.step, self.zone)
