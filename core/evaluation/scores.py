"""Score one horizon of a timeline, beside persistence and always "no ramp"."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
from pydantic import BaseModel

from core.arrays import Floats, Indices
from core.evaluation.metrics import (
    ClassScores,
    ReliabilityBin,
    brier_skill,
    calibration_error,
    class_scores,
    frequency_table,
    reliability,
    squared_errors,
)
from core.forecasting.timeline import Timeline
from core.labeling.classes import NO_CLASS, classes_of
from core.models.decision import confusions, kappa

# Weather keeps its character for about a day, so days are the independent pieces.
_BOOTSTRAP_BLOCK = timedelta(days=1)
_BOOTSTRAP_DRAWS = 1000
_FEWEST_BLOCKS = 7


class Scorecard(BaseModel, frozen=True):
    """The scores at one horizon, for the model and its baselines."""

    horizon_minutes: int
    classes: list[str]
    rows: int
    ramp_rows: int
    model: ClassScores
    persistence: ClassScores
    always_no_ramp: ClassScores
    brier_skill: float | None
    persistence_brier_skill: float | None
    """Persistence as a frequency table fitted on the scored rows, which flatters it."""
    calibration_error: list[float | None]
    reliability: list[list[ReliabilityBin]]


class Gain(BaseModel, frozen=True):
    """The model's score less persistence's, with a 95 % block-bootstrap interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class ScoredRows:
    """The forecasts whose outcome is known, with classes counted from 0."""

    positions: Indices
    truth: Indices
    chosen: Indices
    persistence: Indices
    probabilities: Floats

    @classmethod
    def of(cls, timeline: Timeline, horizon_minutes: int) -> "ScoredRows":
        """Pick them from a timeline, for one horizon."""
        truth, chosen = timeline.outcomes(horizon_minutes), timeline.warnings(horizon_minutes)
        rows = np.flatnonzero((truth != NO_CLASS) & (chosen != NO_CLASS))
        ramps = np.array(classes_of(timeline.classes))
        return cls(
            rows,
            truth[rows] - ramps[0],
            chosen[rows] - ramps[0],
            timeline.codes("provisional")[rows] - ramps[0],
            timeline.probabilities(horizon_minutes)[np.ix_(rows, ramps)],
        )


def score_timeline(timeline: Timeline, horizon_minutes: int) -> Scorecard:
    """Score the forecasts at one horizon whose outcome is known."""
    rows, classes = ScoredRows.of(timeline, horizon_minutes), timeline.classes
    truth, calm = rows.truth, classes // 2
    curves = [reliability(truth == k, rows.probabilities[:, k]) for k in range(classes)]
    return Scorecard(
        horizon_minutes=horizon_minutes,
        classes=[ramp.key for ramp in classes_of(classes)],
        rows=len(truth),
        ramp_rows=int((truth != calm).sum()),
        model=class_scores(truth, rows.chosen, classes),
        persistence=class_scores(truth, rows.persistence, classes),
        always_no_ramp=class_scores(truth, np.full(len(truth), calm), classes),
        brier_skill=brier_skill(truth, rows.probabilities),
        persistence_brier_skill=brier_skill(
            truth, frequency_table(truth, rows.persistence, classes)
        ),
        calibration_error=list(map(calibration_error, curves)),
        reliability=curves,
    )


def gains_over_persistence(
    timeline: Timeline, horizon_minutes: int
) -> tuple[Gain | None, Gain | None]:
    """How far kappa and Brier skill lie above persistence's. None on too few days to tell."""
    rows, classes = ScoredRows.of(timeline, horizon_minutes), timeline.classes
    block_steps = max(_BOOTSTRAP_BLOCK // timeline.step, 1)
    days, block = np.unique(rows.positions // block_steps, return_inverse=True)
    if len(days) < _FEWEST_BLOCKS:
        return None, None
    draws = np.random.default_rng(0).multinomial(
        len(days), np.full(len(days), 1 / len(days)), _BOOTSTRAP_DRAWS
    )
    # How often each day is drawn; the first row is the data as it is.
    draws = np.vstack([np.ones(len(days)), draws])
    model, persistence = (
        np.tensordot(draws, confusions(rows.truth, chosen, block, classes), axes=1)
        for chosen in (rows.chosen, rows.persistence)
    )
    table = frequency_table(rows.truth, rows.persistence, classes)
    saved = squared_errors(rows.truth, table) - squared_errors(rows.truth, rows.probabilities)
    support = model.sum(axis=2)
    total = support.sum(axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        brier = draws @ np.bincount(block, saved) / (total - (support**2).sum(axis=1) / total)
    return _interval(kappa(model) - kappa(persistence)), _interval(brier)


def _interval(gains: Floats) -> Gain | None:
    if not np.isfinite(gains[0]):
        return None
    low, high = np.quantile(gains[np.isfinite(gains)], [0.025, 0.975])
    return Gain(value=gains[0], low=low, high=high)
