"""Turn an ensemble's scores into probabilities.

Undersampling erases the class shares, so the scores are not probabilities. A multinomial
logistic regression, fitted on later and naturally imbalanced data, maps them back. It also sees
the provisional class and a few features, which tell a calm site from a gusty one.
"""

from dataclasses import dataclass

import numpy as np

from core.arrays import Codes, Floats, Indices, Matrix, compiled
from core.features.scenarios import SCENARIOS

CONTEXT_FEATURES = (
    "power_0",
    "open_slope",
    "open_age",
    "difference_0",
    "difference_1",
    "room_up",
    "room_down",
    "slope_if_flat",
    "slope_if_continued",
    "gustiness_12",
    "gustiness_48",
    "expected_move",
    "odds_up",
    "odds_down",
    "usual_gustiness",
    "usual_momentum",
    "usual_next_move",
    *(feature.name for feature in SCENARIOS.features),
)
_PROVISIONAL_CLASSES = 5
_SCORE_FLOOR = 0.003
# Strong enough for a few weeks of data, and negligible on years of it.
_INVERSE_PENALTY = 0.05


@dataclass(frozen=True, eq=False)
class Calibrator:
    """The regression that turns one head's scores into probabilities."""

    context_columns: Indices
    context_scales: Floats
    weights: Floats
    """One row per input and a last one for the intercept; one column per class."""

    @classmethod
    def fit(
        cls,
        scores: Floats,
        features: Matrix,
        provisional: Codes,
        targets: Indices,
        context_columns: Indices,
    ) -> "Calibrator":
        """Fit it on rows that the trees did not learn from."""
        from sklearn.linear_model import LogisticRegression
        from sklearn.preprocessing import StandardScaler
        from threadpoolctl import threadpool_limits

        scales = np.abs(features[:, context_columns]).mean(axis=0, dtype=np.float64) + 1e-6
        inputs = _inputs(scores, features, provisional, context_columns, scales)
        scaler = StandardScaler().fit(inputs)
        regression = LogisticRegression(C=_INVERSE_PENALTY, max_iter=1000)
        # One thread is as fast on so narrow a matrix, and gives the same sums on any machine.
        with threadpool_limits(1):
            regression.fit(scaler.transform(inputs), targets)
        slopes = regression.coef_ / scaler.scale_
        weights = np.vstack([slopes.T, regression.intercept_ - slopes @ scaler.mean_])
        if scores.shape[1] == 2:
            weights = np.hstack([np.zeros_like(weights), weights])
        return cls(context_columns, scales, np.ascontiguousarray(weights))

    def probabilities(self, scores: Floats, features: Matrix, provisional: Codes) -> Floats:
        """The chance of each class, for each row."""
        inputs = _inputs(scores, features, provisional, self.context_columns, self.context_scales)
        return _softmax_regression(inputs, self.weights)

    def check(self, features: int, classes: int) -> None:
        """Raise a ValueError unless arrays from a file fit this many features and classes."""
        inputs = 2 * classes + len(self.context_columns) + _PROVISIONAL_CLASSES
        if not (
            self.weights.shape == (inputs + 1, classes)
            and self.context_scales.shape == self.context_columns.shape
            and (self.context_scales > 0).all()
            and ((self.context_columns >= 0) & (self.context_columns < features)).all()
        ):
            raise ValueError("its calibration does not fit its features")


@compiled
def _inputs(
    scores: Floats, features: Matrix, provisional: Codes, columns: Indices, scales: Floats
) -> Floats:
    classes = scores.shape[1]
    inputs = np.zeros((len(scores), 2 * classes + len(columns) + _PROVISIONAL_CLASSES))
    for row in range(len(scores)):
        for k in range(classes):
            inputs[row, k] = np.log(scores[row, k] + _SCORE_FLOOR)
            inputs[row, classes + k] = scores[row, k]
        for k in range(len(columns)):
            # Compressed, so that a storm cannot push a linear model far outside what it has seen.
            value = features[row, columns[k]] / scales[k]
            inputs[row, 2 * classes + k] = np.sign(value) * np.log1p(abs(value))
        inputs[row, 2 * classes + len(columns) + provisional[row]] = 1
    return inputs


@compiled
def _softmax_regression(inputs: Floats, weights: Floats) -> Floats:
    """A plain loop, because BLAS sums one row and many rows in different orders."""
    out = np.empty((len(inputs), weights.shape[1]))
    for row in range(len(inputs)):
        logits = out[row]
        for k in range(len(logits)):
            logit = weights[-1, k]
            for column in range(inputs.shape[1]):
                logit += inputs[row, column] * weights[column, k]
            logits[k] = logit
        largest, total = logits.max(), 0.0
        for k in range(len(logits)):
            logits[k] = np.exp(logits[k] - largest)
            total += logits[k]
        for k in range(len(logits)):
            logits[k] /= total
    return out
