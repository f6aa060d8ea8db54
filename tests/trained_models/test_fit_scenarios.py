from functools import partial

import numpy as np
import pytest

from core.features.scenarios import (
    SHIPPED_WEIGHTS,
    ScenarioWeights,
    scenario_statistics,
)
from core.labeling.settings import LabelSettings
from core.training.fitting import TrainingSeries
from tests.power import STEP, gusty
from trained_models.fit_scenarios import log_loss, search, training_rows


@pytest.fixture(scope="module")
def site():
    return TrainingSeries("farm", gusty(900))


@pytest.fixture(scope="module")
def rows(site):
    return training_rows([(site, 600)])


def shares(inputs, weights=SHIPPED_WEIGHTS):
    return scenario_statistics(inputs, STEP, LabelSettings(), weights)


def test_every_column_gets_a_share(rows):
    out = shares(rows[0])
    assert ((out >= 0) & (out <= 1)).all()


@pytest.mark.parametrize("name", ScenarioWeights._fields)
def test_every_weight_reaches_the_paths(name, rows):
    assert (shares(rows[0], SHIPPED_WEIGHTS._replace(**{name: 0.0})) != shares(rows[0])).any()


def test_test_parts_and_unseen_sites_are_not_fitted_on(site, rows):
    shortened = TrainingSeries("farm", site.series.rows(0, 600))
    inputs, classes = training_rows([(shortened, 600), (site, 0)])
    np.testing.assert_array_equal(inputs, rows[0])
    np.testing.assert_array_equal(classes, rows[1])


def test_the_search_recovers_from_a_poor_start(rows):
    loss = partial(log_loss, *rows)
    poor = SHIPPED_WEIGHTS._replace(spread_of_gustiness_12=4.0)
    *_, (lowest, found) = search(loss, poor)
    assert lowest == loss(found)
    assert lowest - loss(SHIPPED_WEIGHTS) < (loss(poor) - loss(SHIPPED_WEIGHTS)) / 4
