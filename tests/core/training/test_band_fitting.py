from dataclasses import replace

import numpy as np
import pytest

from core.evaluation.band_scores import score_band
from core.features.band.layout import leads_minutes
from core.models.band_file import shipped_band
from core.models.band_trees import DEPTH, LANES, OUTPUTS, SPLITS
from core.training.band import fit_band
from core.training.band_boosting import Boosting
from core.training.band_examples import band_examples
from core.training.band_pooling import PooledSeries, Pooling, fit_pooled_bands
from tests.band_sites import issued, site_of, wander, windy_site


def skill(band, site, minutes):
    none = np.zeros(0, np.int64)
    return score_band(issued(site, band=band), site.power_pu, none, none).at(minutes).band_skill


def sawtooth(days, seed):
    """A habit that no shipped band knows: power climbs for seven hours, then drops."""
    rows = days * 48
    return site_of(0.2 + np.arange(rows) % 14 / 25 + 0.01 * wander(rows, 30, 1, seed), 30)


def test_too_little_data_gives_no_band():
    assert fit_band([]) is None
    assert fit_band([windy_site(13)]) is None
    assert fit_band([site_of([np.nan] * 5000)]) is None


def test_a_site_teaches_its_own_habit_and_keeps_the_use_of_an_outside_forecast():
    site, unseen = sawtooth(30, 0), sawtooth(10, 1)
    band, shipped = fit_band([site], name="mine"), shipped_band(site.step)
    assert skill(band, unseen, 60) > skill(shipped, unseen, 60) + 0.1
    assert band.informed is shipped.informed
    assert (band.card.name, band.card.continues) == ("mine", shipped.id)
    assert band.card.training_data[0].rows == len(site)


@pytest.mark.parametrize("unit", [None, "MW"])
def test_a_few_weeks_do_not_make_it_worse(unit):
    band, unseen = fit_band([windy_site(21, 30, "MW")]), windy_site(60, 30, unit, seed=5)
    assert skill(band, unseen, 180) > skill(shipped_band(unseen.step), unseen, 180) - 0.01


def test_a_farm_at_a_standstill_can_be_fitted():
    site = site_of(np.zeros(20 * 24), 60)
    assert np.isfinite(issued(site, band=fit_band([site])).quantiles_pu).all()


def test_examples_pair_each_row_and_lead_with_its_outcome():
    site = site_of([0.9, 0.8, 0.6, np.nan, 0.9], 60)
    priors = shipped_band(site.step).priors_at(leads_minutes(site.step))
    examples = band_examples(site, priors, 100, np.random.default_rng(0))
    assert examples.row.tolist() == [0, 0, 0, 1, 1, 2]
    assert examples.features["lead_minutes"].tolist() == [60, 120, 240, 60, 180, 120]
    assert examples.outcome_pu.tolist() == [0.8, 0.6, 0.9, 0.6, 0.9, 0.9]
    np.testing.assert_array_equal(examples.moves[:, 0], [0, 1, np.nan, 1, np.nan, np.nan])


def test_pooled_bands_learn_to_use_an_outside_forecast_and_can_be_repeated():
    data = [PooledSeries(windy_site(30, m, unit), 4000) for m in (30, 60) for unit in (None, "MW")]
    few = Boosting(rounds=5, learning_rate=0.3)
    bands, again = (fit_pooled_bands(data, (30, 60), Pooling(shared=few, own=few)) for _ in "12")
    assert [band.id for band in bands] == [band.id for band in again]
    assert skill(bands[1], windy_site(20, 60, "MW", seed=3), 180) > 0.4


def test_the_compiled_walk_adds_the_leaves_that_a_plain_one_finds():
    trees = shipped_band(site_of([]).step).informed
    features = np.random.default_rng(0).normal(0, 0.3, (300, 256)).astype(np.float32)
    rows, sums = np.arange(1, 300, 2), np.zeros((300, LANES), np.float32)
    trees.add_to(sums, features, rows)
    each, nodes = np.arange(len(trees)), np.zeros((len(rows), len(trees)), int)
    for _ in range(DEPTH):
        tested = features[rows[:, None], trees.feature[each, nodes]]
        nodes = 2 * nodes + 1 + (tested > trees.threshold[each, nodes])
    plain = trees.leaves[each, nodes - SPLITS].astype(float).sum(axis=1)
    assert sums[rows, :OUTPUTS] == pytest.approx(plain, abs=1e-4)
    assert not sums[::2].any()


def test_series_of_different_steps_are_refused():
    site = windy_site(1)
    with pytest.raises(ValueError, match="one step"):
        fit_band([site, replace(site, step=2 * site.step)])
