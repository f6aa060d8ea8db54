"""Fit the refiner: gather the moments at which finer samples speak, and train its network."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from core.arrays import Indices, Mask, Matrix
from core.forecasting.batch import forecast_checked, segment_checked
from core.forecasting.refining import inputs_of
from core.forecasting.reissues import shapes_at_ends, shapes_between
from core.labeling.classes import NO_CLASS, RampClass
from core.labeling.outcomes import labels_after
from core.models.model import Model
from core.models.sensitivity import Sensitivity
from core.sampling.preparation import prepare
from core.series import PowerSeries
from core.training.columns import Columns

_BATCH_ROWS = 512
_LEARNING_RATE = 0.004
_DECAY = 0.02
_CLASSES = len(RampClass)


@dataclass(frozen=True, eq=False)
class RefinerExamples(Columns):
    """Moments to learn from, one to a row, with falls turned as the refiner sees them."""

    inputs: Matrix
    """The features, then the five log chances of the model's own forecast."""
    turned: Mask
    targets: Indices
    """Always of five classes, whichever the model has."""


def refiner_examples(series: PowerSeries, model: Model) -> RefinerExamples:
    """Every issue of `model` on a finer series that has a usable shape and a known outcome."""
    checked = prepare(series, model.step)
    basis = forecast_checked(checked, model, Sensitivity.NORMAL).basis
    assert basis is not None
    _, later_rows, later_shapes = shapes_between(checked)
    rows = np.concatenate([np.arange(len(checked.series)), later_rows])
    shapes = np.concatenate([shapes_at_ends(checked), later_shapes], dtype=later_shapes.dtype)
    outcomes = labels_after(segment_checked(checked, model.labels).label, 1)[rows].astype(np.int64)
    kept = shapes["usable"] & (basis.warnings[rows] != NO_CLASS) & (outcomes != NO_CLASS)
    given = inputs_of(model, basis.at(rows[kept]), shapes[kept])
    return RefinerExamples(
        np.hstack([given.features, given.log_chances], dtype=np.float32),
        given.turned,
        np.where(given.turned, _CLASSES - 1 - outcomes[kept], outcomes[kept]),
    )


def fit_layers(
    examples: RefinerExamples, *, widths: tuple[int, int], epochs: int, seed: int = 0
) -> list[Matrix]:
    """The layers of a `Refiner` with the lowest log loss, by Adam with decaying weights."""
    random = np.random.default_rng(seed)
    centre = examples.inputs.mean(axis=0, dtype=np.float64).astype(np.float32)
    scale = examples.inputs.std(axis=0, dtype=np.float64).astype(np.float32) + np.float32(1e-3)
    sizes = len(centre), *widths, _CLASSES
    layers = [
        random.normal(0, (1 / inputs) ** 0.5, (inputs + 1, outputs)).astype(np.float32)
        for inputs, outputs in pairwise(sizes)
    ]
    # So it starts as the model's own forecast.
    layers[-1][:] = 0
    means, squares = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    batches = max(len(examples) // _BATCH_ROWS, 1)
    for done in range(epochs * batches):
        if not done % batches:
            order = np.array_split(random.permutation(len(examples)), batches)
        rows = order[done % batches]
        inputs, targets = examples.inputs[rows], examples.targets[rows]
        slopes = _slopes(layers, (inputs - centre) / scale, inputs[:, -_CLASSES:], targets)
        rate = _LEARNING_RATE * (1 - done / (epochs * batches))
        unbiased = (1 - 0.999 ** (done + 1)) ** 0.5 / (1 - 0.9 ** (done + 1))
        for layer, slope, mean, square in zip(layers, slopes, means, squares, strict=True):
            mean += 0.1 * (slope - mean)
            square += 0.001 * (slope * slope - square)
            layer -= rate * (unbiased * mean / (np.sqrt(square) + 1e-8) + _DECAY * layer)
    # Fold the scaling into the first layer.
    layers[0][:-1] /= scale[:, None]
    layers[0][-1] -= centre @ layers[0][:-1]
    return layers


def _slopes(
    layers: Sequence[Matrix], scaled: Matrix, log_chances: Matrix, targets: Indices
) -> list[Matrix]:
    """The gradient of the mean log loss for each layer."""
    values = [scaled]
    for layer in layers[:-1]:
        values.append(np.maximum(values[-1] @ layer[:-1] + layer[-1], 0))
    logits = log_chances + values[-1] @ layers[-1][:-1] + layers[-1][-1]
    error = np.exp(logits - logits.max(axis=1, keepdims=True))
    error /= error.sum(axis=1, keepdims=True)
    error[np.arange(len(targets)), targets] -= 1
    error /= len(targets)
    slopes = []
    for layer, given in zip(reversed(layers), reversed(values), strict=True):
        slopes.append(np.vstack([given.T @ error, error.sum(axis=0)]))
        error = (error @ layer[:-1].T) * (given > 0)
    return slopes[::-1]
