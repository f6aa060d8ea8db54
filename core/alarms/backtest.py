"""Run the alarm rule over past forecasts, driven by the model and by persistence."""

from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
from pydantic import BaseModel

from core.alarms.episodes import episodes
from core.alarms.judge import TOLERANCE, Alert, EventScores, judge, labelled_until
from core.alarms.point import AlarmPoint
from core.alarms.records import Action
from core.alarms.rule import RampRule
from core.alarms.settings import AlarmSettings
from core.arrays import Floats
from core.errors import InputError
from core.forecasting.timeline import Timeline
from core.labeling.classes import NO_CLASS, RampClass

CHATTER_WINDOW = timedelta(minutes=30)


class AlarmScores(EventScores, frozen=True):
    """How well the alarms of one forecaster announced ramps."""

    critical: EventScores
    """Critical ramps only, against alarms from the moment they turned critical."""
    chatter: float | None
    """The share of alarms that return, in the same direction, within CHATTER_WINDOW of clearing."""


class AlarmReport(BaseModel, frozen=True):
    """What `windramp alarms` found, for the model and for persistence."""

    first: datetime
    last: datetime
    days: float
    tolerance_minutes: float
    rule: AlarmSettings
    model: AlarmScores
    persistence: AlarmScores


def report_alarms(timeline: Timeline, settings: AlarmSettings) -> AlarmReport:
    """Run the rule over a timeline's forecasts, and judge the alarms that it raises."""
    horizon = timeline.horizon(None)
    issued = timeline.warnings(horizon) != NO_CLASS
    if not issued.any():
        raise InputError(
            "There is no forecast to judge.", "give more data", "an earlier {scored_from}"
        )
    days = float(issued.sum() * timeline.step / timedelta(days=1))
    ramps, until = episodes(timeline), labelled_until(timeline)

    def scores(probabilities: Floats) -> AlarmScores:
        alerts, critical = run_rule(timeline, probabilities, settings)
        returns = sum(
            later.direction == earlier.direction
            and later.raised_at - (earlier.cleared_at or later.raised_at) <= CHATTER_WINDOW
            for earlier, later in pairwise(alerts)
        )
        return AlarmScores(
            **dict(judge(ramps, alerts, until).scores(days)),
            critical=judge(ramps, critical, until, lambda ramp: ramp.peak.critical).scores(days),
            chatter=returns / len(alerts) if alerts else None,
        )

    # Persistence is sure that the open segment's class goes on.
    sure = np.eye(len(RampClass))[timeline.codes("provisional")]
    return AlarmReport(
        first=timeline.stamps[0].to_pydatetime(),
        last=timeline.stamps[-1].to_pydatetime(),
        days=days,
        tolerance_minutes=TOLERANCE / timedelta(minutes=1),
        rule=settings,
        model=scores(timeline.probabilities(horizon)),
        persistence=scores(np.where(issued[:, None], sure, np.nan)),
    )


def run_rule(
    timeline: Timeline, probabilities: Floats, settings: AlarmSettings
) -> tuple[list[Alert], list[Alert]]:
    """The alarms that the monitor would have raised, and when they turned critical."""
    rule, point = RampRule(), AlarmPoint("ramp", settings)
    alerts: list[Alert] = []
    critical: list[Alert] = []
    stamps = timeline.stamps.to_pydatetime()
    forecasts = np.nan_to_num(probabilities).tolist()
    for stamp, chances, trend in zip(stamps, forecasts, timeline.trends(), strict=True):
        rule.advance(chances, trend, timeline.step, settings)
        for change in point.update(rule.alarm, stamp, old_data=False):
            if change.action is Action.CLEARED:
                alerts[-1] = replace(alerts[-1], cleared_at=stamp)
                continue
            if rule.critical:
                critical.append(Alert(stamp, None, rule.direction))
            if change.action is Action.RAISED:
                alerts.append(Alert(stamp, None, rule.direction))
    return alerts, critical
