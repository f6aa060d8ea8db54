"""Run the alarm rule over past forecasts, driven by the model and by persistence."""

from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
from pydantic import BaseModel

from core.alarms.episodes import episodes
from core.alarms.judge import TOLERANCE, Alert, EventScores, Judgement, judge, labelled_until
from core.alarms.records import Action
from core.alarms.rehearsal import Finer, Rehearsal
from core.alarms.settings import AlarmSettings
from core.alarms.workload import Workloads, workloads
from core.arrays import Codes, Floats
from core.errors import InputError
from core.forecasting.scoring import Scored
from core.labeling.classes import NO_CLASS, RampClass

CHATTER_WINDOW = timedelta(minutes=30)


class AlarmScores(EventScores, frozen=True):
    """How well the alarms of one forecaster announced ramps."""

    critical: EventScores
    """Critical ramps only, against alarms from the moment they turned critical."""
    chatter: float | None
    """The share of alarms that return, in the same direction, within CHATTER_WINDOW of clearing."""
    minutes_gained: float | None = None
    """With finer samples: how much earlier, on average, than by acting once a step."""


class AlarmReport(BaseModel, frozen=True):
    """What `windramp alarms` found, for the model and for persistence."""

    first: datetime
    last: datetime
    days: float
    tolerance_minutes: float
    rule: AlarmSettings
    model: AlarmScores
    persistence: AlarmScores
    workload: Workloads


def report_alarms(
    scored: Scored, settings: AlarmSettings, start: datetime | None = None
) -> AlarmReport:
    """Run the rule over a file's forecasts from `start` on, and judge the alarms that it raises."""
    timeline, again, samples = (
        scored.timeline.between(start),
        scored.reissues,
        scored.checked.samples,
    )
    horizon = timeline.horizon(None)
    issued = timeline.warnings(horizon) != NO_CLASS
    if not issued.any():
        raise InputError(
            "There is no forecast to judge.", "give more data", "an earlier {scored_from}"
        )
    days = float(issued.sum() * timeline.step / timedelta(days=1))
    ramps, until, labels = episodes(timeline), labelled_until(timeline), scored.model.labels

    def scores(at_rows: Floats, between_rows: Floats) -> AlarmScores:
        finer = Finer(samples, again.issued_at, between_rows) if samples else None
        past = Rehearsal(timeline, labels, None, finer, at_rows)
        alerts, critical = run_rule(past, settings)
        judged, gained = judge(ramps, alerts, until), None
        if finer:
            slower, _ = run_rule(replace(past, finer=None), settings)
            gained = _minutes_gained(judged, judge(ramps, slower, until))
        returns = sum(
            later.direction == earlier.direction
            and later.raised_at - (earlier.cleared_at or later.raised_at) <= CHATTER_WINDOW
            for earlier, later in pairwise(alerts)
        )
        return AlarmScores(
            **dict(judged.scores(days)),
            critical=judge(ramps, critical, until, lambda ramp: ramp.peak.critical).scores(days),
            chatter=returns / len(alerts) if alerts else None,
            minutes_gained=gained,
        )

    whole = Rehearsal(
        timeline,
        labels,
        scored.ahead_if_any,
        Finer(samples, again.issued_at, again.probabilities) if samples else None,
    )
    return AlarmReport(
        workload=workloads(whole, settings),
        first=timeline.stamps[0].to_pydatetime(),
        last=timeline.stamps[-1].to_pydatetime(),
        days=days,
        tolerance_minutes=TOLERANCE / timedelta(minutes=1),
        rule=settings,
        model=scores(timeline.probabilities(horizon), again.probabilities),
        persistence=scores(
            _sure_of(timeline.codes("provisional"), timeline.warnings(horizon)),
            _sure_of(again.persistence, again.warnings),
        ),
    )


def run_rule(past: Rehearsal, settings: AlarmSettings) -> tuple[list[Alert], list[Alert]]:
    """The ramp rule's own alarms, before any is held for its size, and when they turned critical.

    Their times are a step early, as the judge goes by the stamps of rows.
    """
    alerts: list[Alert] = []
    critical: list[Alert] = []
    for change in past.changes(settings.model_copy(update={"acknowledge": ()})):
        assert isinstance(change.condition, RampClass)
        alert = Alert(change.at - past.timeline.step, None, change.condition.direction)
        if change.action is Action.CLEARED:
            alerts[-1] = replace(alerts[-1], cleared_at=alert.raised_at)
        elif change.action:
            critical += [alert] * change.condition.critical
            alerts += [alert] * (change.action is Action.RAISED)
    return alerts, critical


def _sure_of(classes: Codes, warnings: Codes) -> Floats:
    """Persistence is sure that the open segment's class goes on, wherever the model forecast."""
    return np.where((warnings != NO_CLASS)[:, None], np.eye(len(RampClass))[classes], np.nan)


def _minutes_gained(sooner: Judgement, later: Judgement) -> float | None:
    gains = [
        (slow.alert.raised_at - fast.alert.raised_at) / timedelta(minutes=1)
        for fast, slow in zip(sooner.ramps, later.ramps, strict=True)
        if fast.alert and slow.alert
    ]
    return float(np.mean(gains)) if gains else None
