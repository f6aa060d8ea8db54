"""Fit the shipped bands on many sites at once.

All steps share their first trees, since leads and features are stated in time. So hourly farms
teach the 15-minute band, and the 10-minute band can use an outside forecast although no 10-minute
series comes with one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from core.arrays import Floats
from core.features.band.layout import POWER_REGRESSORS, REGRESSORS, as_matrix, leads_minutes
from core.features.band.memory import REGRESSOR_COLUMNS
from core.features.band.trust import prior_sums
from core.instants import TICK
from core.models.band import Band, BandCard
from core.models.band_trees import BandTrees
from core.training.band_boosting import Boosting, boost, first_tree
from core.training.band_examples import BandExamples, BandSeries, band_examples

_NEAR_STEP_RATIO = 1.5
_REWEIGHTINGS = 5
_RIDGE = 1e-3
_MISLEADING_DELAYS = {timedelta(hours=3): 0.1, timedelta(days=5): 0.1}
"""How late a spoilt copy of each outside forecast runs, and its share of examples."""


class PooledSeries(NamedTuple):
    """One of the series that a pooled band learns from."""

    series: BandSeries
    examples: int
    """How many to draw from it, which is its say in the result."""


class Pooling(BaseModel, frozen=True):
    """Chosen on the last quarter of each training part of the measured series."""

    shared: Boosting = Boosting(rounds=120, learning_rate=0.1)
    own: Boosting = Boosting(rounds=20, learning_rate=0.06)
    seed: int = 0


def fit_pooled_bands(
    data: Sequence[PooledSeries], steps_minutes: Sequence[int], settings: Pooling
) -> list[Band]:
    """One band for each step, from series of those steps.

    A series teaches the informed trees if it has an outside forecast, and else those for power
    alone: give it both ways to teach both. Each step needs both kinds at or near it.
    """
    random = np.random.default_rng(settings.seed)
    unweighted = [_examples(one, None, random) for one in data]
    bands = {minutes: _with_priors(minutes, data, unweighted) for minutes in steps_minutes}
    del unweighted
    data = [*data, *(poor for one in data if one.series.outside for poor in _misled(one))]
    examples = [_examples(one, bands[_minutes(one)], random) for one in data]
    for informed in (False, True):
        kind = [k for k, one in enumerate(data) if (one.series.outside is not None) == informed]
        pool = BandExamples.joined([examples[k] for k in kind])
        shared = first_tree().joined(*boost(pool, first_tree(), settings.shared, random))
        for minutes, band in bands.items():
            pool = BandExamples.joined([examples[k] for k in kind if _near(data[k], minutes)])
            trees = shared.joined(*boost(pool, shared, settings.own, random))
            bands[minutes] = (
                replace(band, informed=trees) if informed else replace(band, alone=trees)
            )
    return list(bands.values())


def _misled(one: PooledSeries) -> Iterator[PooledSeries]:
    """The site again with a poor forecast and a useless one. Without these, trees trust any."""
    series, outside = one.series, one.series.outside
    assert outside is not None
    for delay, share in _MISLEADING_DELAYS.items():
        late = delay // TICK
        times = {name: getattr(outside, name) + late for name in ("about", "issued", "known")}
        spoilt = replace(series, outside=replace(outside, **times))
        yield PooledSeries(spoilt, int(share * one.examples))


def _minutes(one: PooledSeries) -> int:
    return one.series.step // timedelta(minutes=1)


def _near(one: PooledSeries, minutes: int) -> bool:
    return 1 / _NEAR_STEP_RATIO <= _minutes(one) / minutes <= _NEAR_STEP_RATIO


def _examples(one: PooledSeries, band: Band | None, random: np.random.Generator) -> BandExamples:
    leads = leads_minutes(one.series.step)
    priors = (
        band.priors_at(leads) if band else prior_sums(np.zeros((len(leads), 2, len(REGRESSORS))))
    )
    return band_examples(one.series, priors, one.examples, random)


def _with_priors(
    minutes: int, data: Sequence[PooledSeries], examples: Sequence[BandExamples]
) -> Band:
    """A band with no trees yet. The regressors do not depend on the weights they were run with."""
    pool = BandExamples.joined(
        [e for one, e in zip(data, examples, strict=True) if _near(one, minutes)]
    )
    leads = np.array(leads_minutes(timedelta(minutes=minutes)), np.float64)
    nearest = np.abs(np.log(pool.features["lead_minutes"][:, None] / leads)).argmin(axis=1)
    priors = np.zeros((len(leads), 2, len(REGRESSORS)))
    for lead in range(len(leads)):
        for kind, count in enumerate((len(POWER_REGRESSORS), len(REGRESSORS))):
            chosen = pool.where((nearest == lead) & (pool.features["informed"] == kind))
            priors[lead, kind, :count] = _robust_weights(chosen, count)
    card = BandCard(name=f"{minutes}min-band", step_minutes=minutes)
    return Band(card, leads, priors, BandTrees.none(), BandTrees.none())


def _robust_weights(examples: BandExamples, count: int) -> Floats:
    """Huber regression of the change on the first regressors, as a running site does it."""
    features = examples.features
    noise = features["usual_miss"] * np.sqrt(features["lead_minutes"] / 60, dtype=np.float64)
    values = as_matrix(features)[:, REGRESSOR_COLUMNS[:count]] / noise[:, None]
    change, weights = (examples.outcome_pu - features["power"]) / noise, np.zeros(count)
    for _ in range(_REWEIGHTINGS):
        weighted = values.T / np.abs(change - values @ weights).clip(min=1)
        ridge = _RIDGE * len(change) * np.eye(count)
        weights = np.linalg.solve(weighted @ values + ridge, weighted @ change)
    return weights
