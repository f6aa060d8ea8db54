import numpy as np
import pytest

from core.forecasting.batch import forecast_series
from core.forecasting.explanation import explain
from core.labeling.classes import RampClass
from core.models.catalog import choose_model
from core.sampling.preparation import prepare
from core.training.examples import examples_of
from tests.power import START, STEP, gusty, series_of


@pytest.mark.parametrize("classes", [3, 5])
def test_contributions_add_up_to_the_score_that_the_forecast_used(classes):
    series, model = gusty(400), choose_model(STEP, classes=classes)
    timeline = forecast_series(series, model)
    examples = examples_of(prepare(series, STEP), model.settings, model.tables, 0)
    used = model.head(30).forest.scores(examples.features)
    for row in range(0, len(used), 37):
        why = explain(timeline, model, START + int(examples.position[row]) * STEP, 30)
        totals = [why.baseline[k] + sum(c.added[k] for c in why.contributions) for k in why.scores]
        np.testing.assert_allclose(totals, used[row], atol=1e-6)
        np.testing.assert_allclose(list(why.scores.values()), used[row])


def test_window_and_door_are_those_of_the_moment():
    model = choose_model(STEP)
    timeline = forecast_series(series_of([60, 61, 62, 63, 51, 39, 80, 80]), model)
    why = explain(timeline, model, START + 5 * STEP, 15)
    assert [(sample.label, sample.masked) for sample in why.window] == [
        *[(RampClass.NO_RAMP, False)] * 2,
        *[(None, True)] * 2,
    ]
    assert why.door.pivot == START + 3 * STEP
    assert (why.door.next_lowest_mw, why.door.next_highest_mw) == pytest.approx((19.5, 34.5))


def test_a_moment_with_no_forecast_has_no_explanation():
    model = choose_model(STEP)
    assert explain(forecast_series(gusty(20), model), model, START + STEP, 15) is None
