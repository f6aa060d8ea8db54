"""Which time an analyst wants scored: a range of days, less the periods marked in it."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from typing import Literal, Self
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import AwareDatetime, BaseModel, model_validator

from core.arrays import Indices, Mask
from core.errors import InputError
from core.instants import TICK, micros_of
from core.series import PowerSeries

Reason = Literal["outage", "curtailment"]
MOST_PERIODS = 100
"""A link carries them all, and proxies refuse an address of more than 8 kB."""


class MarkedPeriod(BaseModel, frozen=True):
    """Time in which power says nothing of the wind, from `start` up to but not including `end`."""

    start: AwareDatetime
    end: AwareDatetime
    reason: Reason

    @model_validator(mode="after")
    def _forwards(self) -> Self:
        if self.end <= self.start:
            raise ValueError("a period must end after it starts")
        return self


@dataclass(frozen=True)
class Selection:
    """Days are those of the data's own zone, and both are included. None is the data's own end."""

    first_day: date | None = None
    last_day: date | None = None
    periods: tuple[MarkedPeriod, ...] = ()
    without_curtailed: bool = False
    """Also leave out the curtailment that the data itself reports."""

    def marking(self, start: datetime, end: datetime, reason: Reason) -> "Selection":
        """With one more period. They are kept in order of time."""
        if end <= start:
            raise InputError("A period must end after it starts.")
        periods = {*self.periods, MarkedPeriod(start=start, end=end, reason=reason)}
        if len(periods) > MOST_PERIODS:
            raise InputError(
                f"At most {MOST_PERIODS} periods can be marked.",
                "for more, add a column of flags to the file and choose it as {curtailed_column}",
            )
        in_order = sorted(periods, key=lambda one: (one.start, one.end, one.reason))
        return replace(self, periods=tuple(in_order))

    def unmarking(self, period: MarkedPeriod) -> "Selection":
        """Without one of its periods."""
        return replace(self, periods=tuple(one for one in self.periods if one != period))

    def marked(self, starts: Indices, step: timedelta) -> Mask:
        """Which intervals lie in a period, wholly or in part. `starts` are in microseconds."""
        rows = np.zeros(len(starts), bool)
        for period in self.periods:
            first = starts.searchsorted(micros_of(period.start) - step // TICK, side="right")
            rows[first : starts.searchsorted(micros_of(period.end))] = True
        return rows

    def blanked(self, series: PowerSeries) -> PowerSeries:
        """A series with no power in the marked periods, so that nothing is learnt from them."""
        if not self.periods:
            return series
        gone, samples = self.marked(series.starts, series.step), series.averaged_from
        if samples:
            rows = (series.starts.searchsorted(samples.starts, side="right") - 1).clip(min=0)
            samples = replace(samples, power_mw=np.where(gone[rows], np.nan, samples.power_mw))
        power_mw = np.where(gone, np.nan, series.power_mw)
        return replace(series, power_mw=power_mw, averaged_from=samples)


def midnight(day: date, zone: str | None) -> datetime:
    """The start of a local day.

    It is in UTC, because Python adds to a local time as if clocks never changed.
    """
    return datetime.combine(day, time(), ZoneInfo(zone or "UTC")).astimezone(UTC)
