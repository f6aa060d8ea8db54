"""Everything `windramp evaluate`, the model cards and the pages say about a model's skill."""

from datetime import datetime, timedelta

import numpy as np
from pydantic import BaseModel

from core.alarms.episodes import curtailed_or_commanded
from core.alarms.judge import TOLERANCE, EventScores
from core.alarms.settings import AlarmSettings
from core.arrays import Codes
from core.errors import InputError
from core.evaluation.ahead_scores import AheadScores, score_ahead
from core.evaluation.excerpt import Excerpt
from core.evaluation.metrics import ClassScores, average_precision, class_scores
from core.evaluation.minute_scores import MinuteScores, score_minutes
from core.evaluation.scores import (
    Gain,
    Scorecard,
    ScoredRows,
    gains_over_persistence,
    score_timeline,
)
from core.forecasting.ahead import Ahead
from core.forecasting.scoring import Scored
from core.forecasting.timeline import Timeline
from core.labeling.classes import NO_CLASS, classes_of
from core.labeling.outcomes import onsets
from core.models.card import Card
from core.models.model import Model
from core.models.sensitivity import Sensitivity
from core.models.settings import ONSET_WINDOW


class HorizonScores(Scorecard, frozen=True):
    """One horizon's scores, with its gains over persistence."""

    kappa_gain: Gain | None
    brier_skill_gain: Gain | None


class OnsetScores(BaseModel, frozen=True):
    """Among calm moments: will a ramp come within the hour?"""

    rows: int
    base_rate: float | None
    average_precision: float | None
    persistence_average_precision: float | None
    """Persistence always says no, so it gets to rank moments by the size of the current rate."""


class SensitivityScores(BaseModel, frozen=True):
    """What one sensitivity level would have scored."""

    level: Sensitivity
    scores: ClassScores
    events: EventScores


class Evaluation(BaseModel, frozen=True):
    """Every score of one model on one series.

    Events and sensitivity levels are for the shortest horizon.
    """

    model_name: str
    model_id: str
    first: datetime
    last: datetime
    step_minutes: int
    outlook_share: float | None
    """Of the forecasts, how many used an outside forecast. None where none was expected."""
    horizons: list[HorizonScores]
    onset: OnsetScores
    event_tolerance_minutes: float
    events: EventScores
    persistence_events: EventScores
    sensitivity: list[SensitivityScores]
    ahead: AheadScores | None = None
    """None in a card of format 1, and where no band was issued."""
    by_minute: list[MinuteScores] | None = None
    """The next step as finer samples arrive. None where the data has none."""


def excerpt_from(
    scored: Scored, start: datetime | None = None, *, without_curtailed: bool = False
) -> Excerpt:
    """A file's forecasts from `start` on. Earlier rows still gave them their history.

    `without_curtailed` leaves curtailed time and commanded ramps out.
    """
    timeline, left_out = scored.timeline.between(start), None
    if without_curtailed:
        left_out = curtailed_or_commanded(scored.timeline)[len(scored.timeline) - len(timeline) :]
    return Excerpt.whole(timeline, left_out)


def evaluate_scored(
    scored: Scored, start: datetime | None = None, *, without_curtailed: bool = False
) -> Evaluation:
    """Score the part of a file's forecasts that `excerpt_from` gives."""
    excerpt = excerpt_from(scored, start, without_curtailed=without_curtailed)
    evaluation = evaluate_excerpt(excerpt, scored.model, scored.ahead_if_any)
    return evaluation.model_copy(update={"by_minute": score_minutes(scored, excerpt.timeline)})


def evaluate_excerpt(
    excerpt: Excerpt, model: Model, ahead: Ahead | None = None, rule: AlarmSettings | None = None
) -> Evaluation:
    """Score `model`'s forecasts in the rows that count."""
    timeline, context = excerpt.timeline, excerpt.context
    shortest = timeline.horizon(None)
    rows = ScoredRows.of(timeline, shortest)
    if not len(rows.truth):
        raise InputError(
            "Too few rows to score: no forecast has a known outcome yet, because a label is "
            "only known once its trend has ended.",
            "give more data",
            "an earlier {scored_from}",
        )
    issued = timeline.warnings(shortest) != NO_CLASS
    outside = context.table["used_outside"].to_numpy()
    days = issued.sum() * timeline.step / timedelta(days=1)

    def events(warnings: Codes) -> EventScores:
        shown = np.where(context.warnings(shortest) != NO_CLASS, warnings, np.int8(NO_CLASS))
        return excerpt.judged(shown).scores(days)

    def level_scores(level: Sensitivity) -> SensitivityScores:
        warnings = model.warnings(context.probabilities(shortest), outside, level)
        scored = warnings[excerpt.rows][rows.positions].astype(np.int64)
        scores = class_scores(
            rows.truth, scored - classes_of(timeline.classes)[0], timeline.classes
        )
        return SensitivityScores(level=level, scores=scores, events=events(warnings))

    used_outside = outside[excerpt.rows][issued]
    return Evaluation(
        model_name=model.name,
        model_id=model.id,
        first=timeline.stamps[0].to_pydatetime(),
        last=timeline.stamps[-1].to_pydatetime(),
        step_minutes=model.settings.step_minutes,
        outlook_share=float(used_outside.mean())
        if model.outlook_column or used_outside.any()
        else None,
        horizons=[_horizon_scores(timeline, horizon) for horizon in timeline.horizons_minutes],
        onset=_onset_scores(timeline),
        event_tolerance_minutes=TOLERANCE / timedelta(minutes=1),
        events=excerpt.review.scores(days),
        persistence_events=events(context.codes("provisional")),
        # Merged probabilities no longer hold what a five-class decision rule needs.
        sensitivity=list(map(level_scores, Sensitivity))
        if timeline.classes == model.classes
        else [],
        ahead=score_ahead(timeline, ahead, rule, ~excerpt.kept) if ahead else None,
    )


def tests_of(card: Card) -> dict[str, Evaluation]:
    """The scores that a model's card holds, by the name of the test data."""
    return {name: Evaluation.model_validate(test) for name, test in card.tests.items()}


def _horizon_scores(timeline: Timeline, horizon_minutes: int) -> HorizonScores:
    kappa_gain, brier_skill_gain = gains_over_persistence(timeline, horizon_minutes)
    return HorizonScores(
        **dict(score_timeline(timeline, horizon_minutes)),
        kappa_gain=kappa_gain,
        brier_skill_gain=brier_skill_gain,
    )


def _onset_scores(timeline: Timeline) -> OnsetScores:
    steps = max(ONSET_WINDOW // timeline.step, 1)
    answers = onsets(timeline.codes("label"), timeline.codes("provisional"), steps)
    chance = timeline.floats("p_onset")
    asked = (answers != NO_CLASS) & ~np.isnan(chance)
    happened = answers[asked] == 1
    rate = np.abs(timeline.floats("rate_mw_per_h") / timeline.floats("capacity_mw"))
    return OnsetScores(
        rows=len(happened),
        base_rate=float(happened.mean()) if len(happened) else None,
        average_precision=average_precision(happened, chance[asked]),
        persistence_average_precision=average_precision(happened, rate[asked]),
    )
