"""What is known at one step. Streaming yields these; a timeline is a table of them."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from core.labeling.classes import TOLERANCE_PU, RampClass
from core.sampling.flags import Quality


@dataclass(frozen=True, slots=True)
class Forecast:
    """The class expected for the interval that starts `horizon_minutes` after its row's."""

    horizon_minutes: int
    warning: RampClass
    probabilities: tuple[float, ...]
    """Always five, in class order. A three-class model gives the critical classes 0."""


class Trend(NamedTuple):
    """What the open segment has measurably done so far."""

    provisional: RampClass | None = None
    change_pu: float = 0.0
    hours: float = 0.0

    def ramp_of_at_least(self, change_pu: float) -> RampClass | None:
        """Its class, if it is a ramp that has moved by this share of capacity."""
        is_ramp = self.provisional is not None and self.provisional.direction
        far_enough = abs(self.change_pu) + TOLERANCE_PU >= change_pu
        return self.provisional if is_ramp and far_enough else None


@dataclass(frozen=True, slots=True)
class Row:
    """One step, as it was known when its sample arrived."""

    stamp: datetime
    """The start of the newest complete interval, from which the horizons count."""
    issued_at: datetime
    """When the forecasts were made: as that interval ended, or later if its data came late."""
    power_mw: float | None
    capacity_mw: float
    quality: Quality
    provisional: RampClass | None
    open_since: datetime | None
    """The pivot of the open segment."""
    rate_mw_per_h: float | None
    """The rate of the open segment."""
    forecasts: tuple[Forecast, ...]
    """Shortest horizon first. Empty on a bad sample and for a few samples after a gap."""
    p_onset: float | None
    """The chance of a ramp within the hour, given only while none is under way."""
    used_outside: bool
    held_back_mw: float | None = None
    """None while the site runs free. While it is curtailed: by how much, or 0 if unknown."""

    @property
    def trend(self) -> Trend:
        """What the open segment had done by this row."""
        if self.open_since is None or self.rate_mw_per_h is None:
            return Trend()
        hours = (self.stamp - self.open_since) / timedelta(hours=1)
        return Trend(self.provisional, self.rate_mw_per_h * hours / self.capacity_mw, hours)


@dataclass(frozen=True, slots=True)
class Revision:
    """News about an earlier sample: its segment closed, or it turned out to be faulty."""

    stamp: datetime
    label: RampClass | None
    quality: Quality


@dataclass(frozen=True, slots=True)
class Update:
    """What one new sample brings. Its own label is never known yet."""

    row: Row
    revisions: tuple[Revision, ...]
