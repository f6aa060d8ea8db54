"""Run the alarm rule over past forecasts, driven by the model and by persistence."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from core.alarms.episodes import episodes
from core.alarms.judge import TOLERANCE, Alert, EventScores, Judgement, judge, labelled_until
from core.alarms.moves import Reading
from core.alarms.point import AlarmChange
from core.alarms.ramp_alarm import RampAlarm, RampMemory
from core.alarms.records import Action
from core.alarms.settings import AlarmSettings
from core.arrays import Codes, Floats, Indices
from core.errors import InputError
from core.forecasting.ahead import starts_of
from core.forecasting.scoring import Scored
from core.forecasting.timeline import Timeline
from core.instants import TICK, moment_at
from core.labeling.classes import NO_CLASS, RampClass
from core.labeling.settings import LabelSettings
from core.sampling.flags import Quality
from core.sampling.quality import flag_values
from core.series import Samples

CHATTER_WINDOW = timedelta(minutes=30)

_SAMPLE, _ROW, _AGAIN = range(3)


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


class Finer(NamedTuple):
    """What a live site has between its rows: each sample, and the forecasts that they bring."""

    samples: Samples
    issued_at: Indices
    probabilities: Floats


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
        alerts, critical = run_rule(timeline, at_rows, settings, labels, finer)
        judged, gained = judge(ramps, alerts, until), None
        if finer:
            slower, _ = run_rule(timeline, at_rows, settings, labels)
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

    return AlarmReport(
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


def run_rule(
    timeline: Timeline,
    probabilities: Floats,
    settings: AlarmSettings,
    labels: LabelSettings | None = None,
    finer: Finer | None = None,
) -> tuple[list[Alert], list[Alert]]:
    """The alarms that the monitor would have raised, and when they turned critical.

    Their times are a step early, as the judge goes by the stamps of rows.
    """
    alerts: list[Alert] = []
    critical: list[Alert] = []
    for change in _changes(timeline, probabilities, settings, labels or LabelSettings(), finer):
        assert isinstance(change.condition, RampClass)
        alert = Alert(change.at - timeline.step, None, change.condition.direction)
        if change.action is Action.CLEARED:
            alerts[-1] = replace(alerts[-1], cleared_at=alert.raised_at)
            continue
        critical += [alert] * change.condition.critical
        alerts += [alert] * (change.action is Action.RAISED)
    return alerts, critical


def _changes(
    timeline: Timeline,
    probabilities: Floats,
    settings: AlarmSettings,
    labels: LabelSettings,
    finer: Finer | None,
) -> Iterator[AlarmChange]:
    """Play samples, rows and new issues in the order in which a live site would have had them."""
    memory, step = RampMemory(), timeline.step
    alarm, ends = RampAlarm(memory, settings), starts_of(timeline.stamps) + step // TICK
    readings = _readings(timeline, ends, finer.samples if finer else None)
    trends, rows = timeline.trends(), np.flatnonzero(~np.isnan(timeline.floats("power_mw")))
    events = [(reading.at, _SAMPLE, place) for place, reading in enumerate(readings)]
    events += [(int(ends[row]), _ROW, row) for row in rows.tolist()]
    if finer:
        wanted = (finer.issued_at >= ends[0]) & ~np.isnan(finer.probabilities[:, 0])
        events += [(int(finer.issued_at[at]), _AGAIN, int(at)) for at in np.flatnonzero(wanted)]
    next_end = moment_at(ends[0])
    for at, kind, place in sorted(events):
        doubt, patience = memory.moves.doubt, memory.moves.patience()
        if kind == _SAMPLE:
            yield from alarm.tell(old_data=False)
        if doubt and patience and at > (silent_until := doubt.at + patience // TICK):
            alarm.confirm(silent_until, labels)
            yield from alarm.tell(old_data=False)
        if kind == _SAMPLE:
            alarm.sample(readings[place], labels, curtailed=False)
        elif kind == _ROW:
            end, chances = moment_at(at), np.nan_to_num(probabilities[place]).tolist()
            yield from alarm.run_out(next_end, end, step)
            yield from alarm.row(end, step, chances, trends[place], old_data=False)
            next_end = end + step
        elif finer:
            chances = finer.probabilities[place].tolist()
            yield from alarm.between_rows(moment_at(at), chances, old_data=False)
    yield from alarm.tell(old_data=False)


def _readings(timeline: Timeline, row_ends: Indices, samples: Samples | None) -> list[Reading]:
    """The samples that would have looked good as they came."""
    ends, power_mw, capacity_mw = row_ends, *map(timeline.floats, ("power_mw", "capacity_mw"))
    step, fine = timeline.step // TICK, np.zeros(len(ends), bool)
    if samples:
        samples = samples.where(samples.starts >= row_ends[0] - step)
        ends, power_mw = samples.starts + samples.lengths, samples.power_mw
        rows = np.minimum(row_ends.searchsorted(ends), len(row_ends) - 1)
        capacity_mw, fine = capacity_mw[rows], samples.lengths < step
    good = (flag_values(power_mw, capacity_mw) == Quality.GOOD) & (capacity_mw > 0)
    return list(map(Reading, *(one[good].tolist() for one in (ends, power_mw, capacity_mw, fine))))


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
