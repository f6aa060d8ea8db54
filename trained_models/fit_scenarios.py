"""Fit the weights of core/features/scenarios.py: `make scenarios DATA=FOLDER`.

The loss is that of the scenarios' shares as a forecast of the next class, on the training parts
of the shipped models' data. The script only prints: other weights change the features, so every
model would have to be trained again.
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from core.arrays import Codes, Matrix
from core.features.matrix import all_features
from core.features.scenarios import (
    SCENARIO_INPUTS,
    SHIPPED_WEIGHTS,
    ScenarioWeights,
    scenario_statistics,
)
from core.labeling.classes import NO_CLASS, RampClass
from core.models.settings import ModelSettings
from core.sampling.preparation import prepare
from core.training.examples import examples_of
from core.training.fitting import TrainingSeries, complexity_tables
from trained_models.rebuild import read_sites

_SETTINGS = ModelSettings()
# About half a path for each class, since one that no path reached is not impossible.
_SMOOTHING = 0.004
_FACTORS = (2.0, 2.0, 1.4, 1.4, 1.15, 1.15, 1.05)


def training_rows(sites: list[tuple[TrainingSeries, int]]) -> tuple[Matrix, Codes]:
    """The scenarios' inputs and the next class, from the rows before each site's test part."""
    names = [feature.name for feature in all_features(_SETTINGS.lags)]
    columns = [names.index(name) for name in SCENARIO_INPUTS]
    gap, tables = _SETTINGS.gap_steps * _SETTINGS.step, complexity_tables(_SETTINGS.lags)
    inputs, classes = [], []
    for site, test in sites:
        if test:
            series = site.series.rows(0, test - gap // site.series.step)
            examples = examples_of(prepare(series, _SETTINGS.step), _SETTINGS, tables, 0)
            known = examples.where(examples.targets[:, 0] != NO_CLASS)
            inputs.append(known.features.take(columns, axis=1))
            classes.append(known.targets[:, 0])
    return np.concatenate(inputs), np.concatenate(classes)


def log_loss(inputs: Matrix, classes: Codes, weights: ScenarioWeights) -> float:
    """How badly the shares of the paths forecast the next class, in nats a row."""
    shares = scenario_statistics(inputs, _SETTINGS.step, _SETTINGS.labels, weights)
    given = shares[np.arange(len(classes)), classes].astype(np.float64)
    return float(-np.log((given + _SMOOTHING) / (1 + len(RampClass) * _SMOOTHING)).mean())


def search(
    loss: Callable[[ScenarioWeights], float], start: ScenarioWeights
) -> Iterator[tuple[float, ScenarioWeights]]:
    """Scale one weight at a time, by ever smaller factors, and yield the best after each round.

    The search is local. Shares of paths move in steps, so there is no gradient to follow.
    """
    best = loss(start), start
    for factor in _FACTORS:
        for name in ScenarioWeights._fields:
            for scale in (factor, 1 / factor):
                weights = best[1]._replace(**{name: getattr(best[1], name) * scale})
                if (tried := loss(weights)) < best[0]:
                    best = tried, weights
                    break
        yield best


def main(folder: Path) -> None:
    """Print the loss of the shipped weights, and the best weights that are found from them."""
    inputs, classes = training_rows(read_sites(folder))
    loss = partial(log_loss, inputs, classes)
    print(f"Log loss on {len(classes):,} training rows: {loss(SHIPPED_WEIGHTS):.4f} as shipped")
    found = SHIPPED_WEIGHTS
    for number, best in enumerate(search(loss, SHIPPED_WEIGHTS), 1):
        lowest, found = best
        print(f"Round {number} of {len(_FACTORS)}: {lowest:.4f}", flush=True)
    print(f"{'Weight':<26} {'Shipped':>8} {'Found':>8}")
    for name, shipped, value in zip(found._fields, SHIPPED_WEIGHTS, found, strict=True):
        print(f"{name:<26} {shipped:>8.3g} {value:>8.3g}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
