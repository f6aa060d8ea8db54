"""One function per metric. An undefined score is None, never 0."""

import numpy as np
from pydantic import BaseModel

from core.arrays import Floats, Indices, Mask
from core.models.decision import confusions, kappa

_RELIABILITY_BINS = 10


class ClassScores(BaseModel, frozen=True):
    """How well chosen classes matched the true ones.

    Lists follow the class order of the mode; the matrix has the true classes down.
    """

    accuracy: float | None
    balanced_accuracy: float | None
    kappa: float | None
    weighted_f1: float | None
    recall: list[float | None]
    precision: list[float | None]
    missed_ramps: float | None
    """The share of ramp samples for which no ramp of that direction was forecast."""
    false_warnings: float | None
    """The share of ramp forecasts that no ramp of that direction followed."""
    confusion: list[list[int]]


class ReliabilityBin(BaseModel, frozen=True):
    """Forecasts of about one chance, and how often they came true."""

    forecast: float
    observed: float
    rows: int


def defined(value: float | Floats) -> float | None:
    """A score as it is reported: None in place of NaN."""
    return float(value) if np.isfinite(value) else None


def class_scores(truth: Indices, chosen: Indices, classes: int) -> ClassScores:
    """Score chosen classes against the true ones. Classes are counted from 0."""
    matrix = confusions(truth, chosen, np.zeros(len(truth), np.int64), classes)[0]
    hits, support, called = matrix.diagonal(), matrix.sum(axis=1), matrix.sum(axis=0)
    calm = classes // 2
    right_way = matrix[:calm, :calm].sum() + matrix[calm + 1 :, calm + 1 :].sum()
    with np.errstate(invalid="ignore", divide="ignore"):
        recall, f1 = hits / support, 2 * hits / (support + called)
        return ClassScores(
            accuracy=defined(hits.sum() / support.sum()),
            balanced_accuracy=defined(np.nansum(recall) / (support > 0).sum()),
            kappa=defined(kappa(matrix)),
            weighted_f1=defined(np.nansum(f1 * support) / support.sum()),
            recall=list(map(defined, recall)),
            precision=list(map(defined, hits / called)),
            missed_ramps=defined(1 - right_way / (support.sum() - support[calm])),
            false_warnings=defined(1 - right_way / (called.sum() - called[calm])),
            confusion=matrix.astype(int).tolist(),
        )


def squared_errors(truth: Indices, probabilities: Floats) -> Floats:
    """Each row's Brier score, summed over the classes."""
    outcomes = np.eye(probabilities.shape[1])[truth]
    return np.asarray(((probabilities - outcomes) ** 2).sum(axis=1))


def brier_skill(truth: Indices, probabilities: Floats) -> float | None:
    """The share of squared error saved against forecasting these rows' own class shares."""
    if len(np.unique(truth)) < 2:
        return None
    shares = np.bincount(truth) / len(truth)
    return float(1 - squared_errors(truth, probabilities).mean() / (1 - shares @ shares))


def frequency_table(truth: Indices, given: Indices, classes: int) -> Floats:
    """For each row, how often each class followed its `given` class among these rows."""
    counts = confusions(given, truth, np.zeros(len(truth), np.int64), classes)[0]
    return np.asarray((counts / counts.sum(axis=1, keepdims=True).clip(min=1))[given])


def reliability(happened: Mask, probability: Floats) -> list[ReliabilityBin]:
    """The points of a reliability diagram, in ten bins of chance."""
    bins = np.minimum((probability * _RELIABILITY_BINS).astype(int), _RELIABILITY_BINS - 1)
    rows = np.bincount(bins)
    forecast, observed = np.bincount(bins, probability), np.bincount(bins, happened)
    return [
        ReliabilityBin(forecast=forecast[k] / rows[k], observed=observed[k] / rows[k], rows=rows[k])
        for k in np.flatnonzero(rows)
    ]


def calibration_error(bins: list[ReliabilityBin]) -> float | None:
    """The mean gap between forecast and observed frequency, weighted by rows."""
    rows = sum(part.rows for part in bins)
    gaps = sum(abs(part.forecast - part.observed) * part.rows for part in bins)
    return gaps / rows if rows else None


def average_precision(happened: Mask, score: Floats) -> float | None:
    """How well `score` ranks first the rows where it happened.

    As scikit-learn defines it, which is too slow to import for this alone.
    """
    if not happened.any():
        return None
    _, rank = np.unique(-score, return_inverse=True)
    hits = np.bincount(rank, happened)
    return float(hits @ (hits.cumsum() / np.bincount(rank).cumsum()) / hits.sum())
