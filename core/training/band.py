"""Fit the band to a site's own data, on top of the shipped one."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from core.arrays import Floats
from core.features.band.layout import LONGEST_LEAD, leads_minutes
from core.models.band import Band, BandCard
from core.models.band_file import shipped_band
from core.models.band_trees import BandTrees
from core.training.band_boosting import Boosting, Fit, boost
from core.training.band_examples import BandExamples, BandSeries, band_examples

FEWEST_DAYS = 14

_MOST_EXAMPLES = 300_000
_FEWEST_EXAMPLES = 300
_CHECKED_SHARE = 0.25
_BOOSTING = Boosting(rounds=40, learning_rate=0.05, split_examples=24_000, shrinkage=300)
_LEAST_GAIN = 0.003
"""A smaller share of the loss than this is as likely luck as skill."""


def fit_band(
    data: Sequence[BandSeries], *, name: str = "band", start: Band | None = None, seed: int = 0
) -> Band | None:
    """Continue `start`, or the shipped band, with trees fitted to these series of one step.

    The last quarter of each series decides how many new trees are kept, which may be none. So the
    result is no worse there than what it continues, and serves with or without an outside forecast
    whichever the data had. Returns None with less than FEWEST_DAYS of power.
    """
    if len({series.step for series in data}) > 1:
        raise ValueError("all series must have one step")
    data = [series for series in data if np.isfinite(series.power_pu).any()]
    summaries = tuple(series.summary() for series in data)
    if not data or sum(one.rows for one in summaries) * data[0].step < timedelta(FEWEST_DAYS):
        return None
    start, random = start or shipped_band(data[0].step), np.random.default_rng(seed)
    leads = leads_minutes(data[0].step)
    priors = start.priors_at(leads)
    without = [replace(series, outside=None) for series in data]
    alone = _continued(start.alone, without, priors, random)
    informed = _continued(start.informed, [one for one in data if one.outside], priors, random)
    card = BandCard(
        name=name,
        step_minutes=leads[0],
        training_data=summaries,
        continues=start.id,
        settings={
            "own_trees_alone": len(alone) - len(start.alone),
            "own_trees_informed": len(informed) - len(start.informed),
        },
    )
    return replace(start, card=card, alone=alone, informed=informed)


def _continued(
    trees: BandTrees, data: Sequence[BandSeries], priors: Floats, random: np.random.Generator
) -> BandTrees:
    if not data:
        return trees
    rows, earlier, latest = sum(map(len, data)), [], []
    for series in data:
        examples = band_examples(series, priors, _MOST_EXAMPLES * len(series) // rows, random)
        measured = np.flatnonzero(np.isfinite(series.power_pu))
        split = measured[int(len(measured) * (1 - _CHECKED_SHARE))]
        earlier.append(examples.where(examples.row < split - LONGEST_LEAD // series.step))
        latest.append(examples.where(examples.row >= split))
    taught, checked = BandExamples.joined(earlier), BandExamples.joined(latest)
    if min(len(taught), len(checked)) < _FEWEST_EXAMPLES:
        return trees
    check = Fit(checked, trees)
    pinball_before, brier_before = check.losses()
    grown, best_gain, best_count = [], _LEAST_GAIN, 0
    for tree in boost(taught, trees, _BOOSTING, random):
        grown.append(tree)
        check.add(tree)
        pinball, brier = check.losses()
        gain = 1 - pinball / pinball_before if pinball_before else 0.0
        if gain > best_gain and brier <= brier_before:
            best_gain, best_count = gain, len(grown)
    return trees.joined(*grown[:best_count])
