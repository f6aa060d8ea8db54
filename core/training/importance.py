"""Permutation importance: what a forecast loses when one feature is shuffled."""

import numpy as np

from core.arrays import Matrix
from core.evaluation.metrics import brier_skill
from core.labeling.classes import NO_CLASS, classes_of
from core.models.model import Model, features_of
from core.sampling.preparation import prepare
from core.series import PowerSeries
from core.training.examples import examples_of

_MOST_ROWS = 10_000


def permutation_importance(series: PowerSeries, model: Model) -> dict[str, float]:
    """The fall in next-step Brier skill on held-out `series`. Empty where skill is undefined.

    Many features say nearly the same, so a small value does not show that one is useless.
    """
    examples = examples_of(prepare(series, model.step), model.settings, model.tables, 0)
    outside = bool(examples.has_outside.any())
    usable = (examples.targets[:, 0] != NO_CLASS) & (examples.has_outside | (not outside))
    examples = examples.where(usable & (usable.cumsum() <= _MOST_ROWS))
    features = examples.features
    names = [feature.name for feature in features_of(model.settings, outside=outside)]
    truth = examples.targets[:, 0].astype(np.int64) - classes_of(model.classes)[0]
    head = model.head(model.horizons_minutes[0], outside=outside)

    def skill(matrix: Matrix) -> float | None:
        return brier_skill(truth, head.probabilities(matrix, examples.provisional))

    intact = skill(features)
    if intact is None:
        return {}
    order = np.random.default_rng(0).permutation(len(features))
    importance = {}
    for column, name in enumerate(names):
        shuffled = features.copy()
        shuffled[:, column] = features[order, column]
        importance[name] = intact - (skill(shuffled) or 0)
    return importance
