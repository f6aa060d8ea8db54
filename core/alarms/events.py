"""Score whole ramps rather than samples: was each one announced, and how early?"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from statistics import median

import numpy as np
from pydantic import BaseModel

from core.arrays import Codes, Mask
from core.forecasting.timeline import Timeline
from core.labeling.classes import (
    NO_CLASS,
    SIGNIFICANT_CHANGE_PU,
    TOLERANCE_PU,
    RampClass,
    directions,
)

TOLERANCE = timedelta(hours=1)
"""How long before a ramp starts an alert may come and still count as its warning."""

_SIGNIFICANT_WITHIN = timedelta(hours=4)


@dataclass(frozen=True)
class Episode:
    """Neighbouring ramp segments of one direction, from the first pivot to the last sample."""

    start: datetime
    end: datetime
    direction: int
    peak: RampClass
    change_mw: float
    significant: bool
    """It also moves by a fifth of capacity within four hours."""

    @property
    def rate_mw_per_h(self) -> float:
        return self.change_mw / ((self.end - self.start) / timedelta(hours=1))


@dataclass(frozen=True)
class Alert:
    """Both times are the stamps of the rows that raised and cleared it."""

    raised_at: datetime
    cleared_at: datetime | None
    direction: int


class EventScores(BaseModel, frozen=True):
    episodes: int
    alerts: int
    hits: int
    detection_rate: float | None
    false_alarm_ratio: float | None
    csi: float | None
    median_lead_minutes: float | None
    """From the alert to the pivot at which the ramp starts; negative when the alert is late."""
    alerts_per_day: float | None


def episodes(timeline: Timeline) -> list[Episode]:
    labels, power_mw = timeline.codes("label"), timeline.floats("power_mw")
    capacity_mw, pivots = timeline.floats("capacity_mw"), timeline.table["open_since"].array
    stamps = timeline.stamps
    labelled = np.flatnonzero(labels != NO_CLASS)
    pivot_positions = stamps.searchsorted(pivots[labelled])
    # A long gap starts again from a pivot that has no label, and so ends an episode.
    after_gap = pivot_positions > np.concatenate([[-1], labelled[:-1]])
    found = []
    for first, stop, direction in _runs(directions(labels[labelled]), after_gap):
        members = labelled[first:stop]
        samples = np.unique(np.append(members, pivot_positions[first]))
        values = power_mw[samples]
        near = abs(samples[:, None] - samples) <= _SIGNIFICANT_WITHIN // timeline.step
        largest_pu = np.abs(values[:, None] - values)[near].max() / capacity_mw[members[-1]]
        peak = labels[members].max() if direction > 0 else labels[members].min()
        found.append(
            Episode(
                start=pivots[members[0]].to_pydatetime(),
                end=stamps[members[-1]].to_pydatetime(),
                direction=direction,
                peak=RampClass(peak),
                change_mw=float(values[-1] - values[0]),
                significant=bool(largest_pu + TOLERANCE_PU >= SIGNIFICANT_CHANGE_PU),
            )
        )
    return found


def alerts_of(timeline: Timeline, warnings: Codes) -> list[Alert]:
    """One alert for each unbroken run of warnings in one direction."""
    stamps = timeline.stamps.to_pydatetime()
    return [
        Alert(stamps[first], stamps[stop] if stop < len(stamps) else None, direction)
        for first, stop, direction in _runs(directions(warnings), np.zeros(len(warnings), bool))
    ]


def match_events(
    ramps: Sequence[Episode], alerts: Sequence[Alert], tolerance: timedelta = TOLERANCE
) -> list[Alert | None]:
    """Give each episode, in time order, the earliest unused alert of its direction.

    An alert counts from `tolerance` before the start until just before the last sample, which
    would be too late to tell anyone anything.
    """
    ordered = sorted(alerts, key=lambda alert: alert.raised_at)
    raised = [alert.raised_at for alert in ordered]
    used: set[int] = set()
    matches: list[Alert | None] = []
    for ramp in ramps:
        window = range(bisect_left(raised, ramp.start - tolerance), bisect_left(raised, ramp.end))
        free = [k for k in window if k not in used and ordered[k].direction == ramp.direction]
        used.update(free[:1])
        matches.append(ordered[free[0]] if free else None)
    return matches


def score_events(
    ramps: Sequence[Episode], alerts: Sequence[Alert], days: float, tolerance: timedelta = TOLERANCE
) -> EventScores:
    leads = [
        (ramp.start - alert.raised_at) / timedelta(minutes=1)
        for ramp, alert in zip(ramps, match_events(ramps, alerts, tolerance), strict=True)
        if alert
    ]
    hits = len(leads)
    return EventScores(
        episodes=len(ramps),
        alerts=len(alerts),
        hits=hits,
        detection_rate=hits / len(ramps) if ramps else None,
        false_alarm_ratio=1 - hits / len(alerts) if alerts else None,
        csi=hits / (len(ramps) + len(alerts) - hits) if ramps or alerts else None,
        median_lead_minutes=median(leads) if leads else None,
        alerts_per_day=len(alerts) / days if days else None,
    )


def _runs(direction: Codes, breaks: Mask) -> list[tuple[int, int, int]]:
    """First position, stop and direction of each run that is not zero."""
    edges = np.flatnonzero((np.diff(direction, prepend=2) != 0) | breaks).tolist()
    spans = pairwise([*edges, len(direction)])
    return [(first, stop, int(direction[first])) for first, stop in spans if direction[first]]
