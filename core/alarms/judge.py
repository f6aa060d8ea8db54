"""The one judge of whether a warning or an alarm was right, and how early it came."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum
from statistics import median

import numpy as np
from pydantic import BaseModel

from core.alarms.episodes import Episode, direction_runs
from core.arrays import Codes
from core.forecasting.timeline import Timeline
from core.labeling.classes import NO_CLASS, directions

TOLERANCE = timedelta(hours=1)
"""How long before a ramp starts an alert may come and still count as its own."""


@dataclass(frozen=True)
class Alert:
    """An alarm, or an unbroken run of warnings. Its times are the stamps of rows."""

    raised_at: datetime
    cleared_at: datetime | None
    direction: int


class Verdict(StrEnum):
    """What became of an alert."""

    HIT = "hit"
    REPEAT = "repeat"
    """Its ramp had an alert already."""
    TOO_LATE = "too late"
    """It came with its ramp's last sample, when there was nothing left to tell."""
    FALSE = "false"
    OPEN = "open"
    """The samples after it have no labels yet."""


@dataclass(frozen=True)
class JudgedRamp:
    """A ramp with the first alert that it got in time."""

    episode: Episode
    alert: Alert | None = None
    lead: timedelta | None = None
    """From the alert to the ramp's pivot: negative when the ramp had begun."""


class EventScores(BaseModel, frozen=True):
    """How well whole ramps were announced. Repeats and open alerts are neither right nor false."""

    episodes: int
    alerts: int
    hits: int
    repeats: int | None = None
    """None in a model card of format 1, which counted them as false."""
    detection_rate: float | None
    false_alarm_ratio: float | None
    csi: float | None
    median_lead_minutes: float | None
    alerts_per_day: float | None


@dataclass(frozen=True)
class Judgement:
    """Ramps in time order, and a verdict for each alert in the order given."""

    ramps: list[JudgedRamp]
    alerts: Sequence[Alert]
    verdicts: list[Verdict]

    @property
    def misses(self) -> list[JudgedRamp]:
        """The ramps that had no alert in time."""
        return [ramp for ramp in self.ramps if ramp.alert is None]

    @property
    def false_alerts(self) -> list[Alert]:
        """Those that count against the forecaster: no ramp came, or it was over."""
        wrong = Verdict.FALSE, Verdict.TOO_LATE
        return [one for one, said in zip(self.alerts, self.verdicts, strict=True) if said in wrong]

    def scores(self, days: float) -> EventScores:
        """The counts and ratios, over this many days of forecasts."""
        counts, ramps, false = Counter(self.verdicts), len(self.ramps), len(self.false_alerts)
        hits = counts[Verdict.HIT]
        leads = [ramp.lead / timedelta(minutes=1) for ramp in self.ramps if ramp.lead is not None]
        return EventScores(
            episodes=ramps,
            alerts=len(self.alerts),
            hits=hits,
            repeats=counts[Verdict.REPEAT],
            detection_rate=hits / ramps if ramps else None,
            false_alarm_ratio=false / (hits + false) if hits + false else None,
            csi=hits / (ramps + false) if ramps + false else None,
            median_lead_minutes=median(leads) if leads else None,
            alerts_per_day=len(self.alerts) / days if days else None,
        )


def judge(
    ramps: Sequence[Episode],
    alerts: Sequence[Alert],
    labelled_until: datetime | None,
    counts: Callable[[Episode], bool] = lambda ramp: True,
) -> Judgement:
    """Give each alert to the ramp of its direction that was under way, or else came next.

    So an alert during one ramp is never credited to the next of that direction, and one during
    a ramp the other way earns no lead. An alert for a ramp that fails `counts` is false.
    """
    ways = {way: [ramp for ramp in ramps if ramp.direction == way] for way in (-1, 1)}
    hits: dict[Episode, JudgedRamp] = {}
    verdicts = [Verdict.FALSE] * len(alerts)
    for place, alert in sorted(enumerate(alerts), key=lambda pair: pair[1].raised_at):
        at = alert.raised_at
        ramp = _unfinished_at(ways[alert.direction], at)
        if ramp is None or at < ramp.start - TOLERANCE:
            if labelled_until is None or labelled_until <= at + TOLERANCE:
                verdicts[place] = Verdict.OPEN
        elif not counts(ramp):
            continue
        elif ramp in hits:
            verdicts[place] = Verdict.REPEAT
        elif at == ramp.end:
            verdicts[place] = Verdict.TOO_LATE
        else:
            lead, other = ramp.start - at, _unfinished_at(ways[-alert.direction], at)
            if other and other.start < at:
                lead = timedelta(0)
            verdicts[place], hits[ramp] = Verdict.HIT, JudgedRamp(ramp, alert, lead)
    judged = [hits.get(ramp, JudgedRamp(ramp)) for ramp in ramps if counts(ramp)]
    return Judgement(judged, alerts, verdicts)


def labelled_until(timeline: Timeline) -> datetime | None:
    """The stamp of the newest row whose label is final."""
    labelled = timeline.stamps[timeline.codes("label") != NO_CLASS]
    return labelled[-1].to_pydatetime() if len(labelled) else None


def alerts_of(timeline: Timeline, warnings: Codes) -> list[Alert]:
    """One alert for each unbroken run of warnings in one direction."""
    stamps = timeline.stamps.to_pydatetime()
    runs = direction_runs(directions(warnings), np.zeros(len(warnings), bool))
    return [
        Alert(stamps[first], stamps[stop] if stop < len(stamps) else None, direction)
        for first, stop, direction in runs
    ]


def _unfinished_at(ramps: list[Episode], moment: datetime) -> Episode | None:
    """The first that does not end before `moment`."""
    place = bisect_left(ramps, moment, key=lambda ramp: ramp.end)
    return ramps[place] if place < len(ramps) else None
