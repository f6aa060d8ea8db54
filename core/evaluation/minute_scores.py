"""Score the next-step forecast by how far into the open interval it was issued."""

from datetime import timedelta

import numpy as np
from pydantic import BaseModel

from core.evaluation.metrics import ClassScores, brier_skill, class_scores
from core.forecasting.ahead import starts_of
from core.forecasting.scoring import Scored
from core.forecasting.timeline import Timeline
from core.instants import MINUTE, TICK
from core.labeling.classes import NO_CLASS, classes_of, in_mode


class MinuteScores(BaseModel, frozen=True):
    """The forecasts issued so many whole minutes after their row's interval ended."""

    minutes_in: int
    rows: int
    model: ClassScores
    persistence: ClassScores
    """It sees the same samples: the provisional class if the newest power holds."""
    brier_skill: float | None


def score_minutes(scored: Scored, timeline: Timeline) -> list[MinuteScores] | None:
    """Score the issues for the rows of `timeline`, a part of the file's own.

    None if the data is no finer than the model's step.
    """
    if (at_ends := scored.forecasts.at_ends) is None:
        return None
    whole, again, horizon = scored.timeline, scored.reissues, timeline.horizon(None)
    first = int(whole.stamps.searchsorted(timeline.stamps[0]))
    outcomes = np.full(len(whole), NO_CLASS, np.int8)
    outcomes[first : first + len(timeline)] = np.where(
        timeline.warnings(horizon) == NO_CLASS, NO_CLASS, timeline.outcomes(horizon)
    )
    ends = starts_of(whole.stamps) + timedelta(minutes=horizon) // TICK
    minutes = np.append(
        np.zeros(len(whole), np.int64), (again.issued_at - ends[again.rows]) // MINUTE
    )
    ramps = np.array(classes_of(whole.classes))
    truth = np.append(outcomes, outcomes[again.rows])
    warnings = np.append(whole.warnings(horizon), again.warnings)
    persistence = np.append(in_mode(at_ends.persistence, whole.classes), again.persistence)
    chances = np.vstack([whole.probabilities(horizon), again.probabilities])[:, ramps]

    def scores(minute: int) -> MinuteScores:
        rows = (minutes == minute) & (truth != NO_CLASS)
        came = truth[rows] - ramps[0]
        return MinuteScores(
            minutes_in=minute,
            rows=len(came),
            model=class_scores(came, warnings[rows] - ramps[0], whole.classes),
            persistence=class_scores(came, persistence[rows] - ramps[0], whole.classes),
            brier_skill=brier_skill(came, chances[rows]),
        )

    return list(map(scores, np.unique(minutes[truth != NO_CLASS]).tolist()))
