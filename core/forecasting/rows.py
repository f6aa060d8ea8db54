"""What is known at one step. Streaming yields these; a timeline is a table of them."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from core.labeling.classes import RampClass
from core.labeling.flags import Quality


class Sensitivity(StrEnum):
    """Higher levels miss fewer ramps and give more false warnings. Probabilities do not change."""

    LOW = "low"
    NORMAL = "normal"
    HIGH = "high"
    HIGHEST = "highest"


@dataclass(frozen=True, slots=True)
class Forecast:
    """For the sample stamped `horizon_minutes` after the row that issued it."""

    horizon_minutes: int
    warning: RampClass
    probabilities: tuple[float, ...]
    """Always five, in class order. A three-class model gives the critical classes 0."""


@dataclass(frozen=True, slots=True)
class Row:
    """One step, as it was known when its sample arrived."""

    stamp: datetime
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
    used_outlook: bool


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
