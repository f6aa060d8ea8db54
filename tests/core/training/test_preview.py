from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core.evaluation.activity import class_counts
from core.forecasting.batch import forecast_series, labelled
from core.labeling.classes import RampClass
from core.labeling.settings import LabelSettings
from core.live.simulator import simulate_power
from core.models.catalog import choose_model
from core.models.settings import ModelSettings
from core.sampling.preparation import prepare
from core.series import PowerSeries
from core.training.examples import unteachable
from core.training.preview import series_of, suggested_capacity_mw
from tests.core.evaluation.sketches import START, STEP, through


@pytest.mark.parametrize(
    ("power_mw", "capacity_mw"),
    [
        pytest.param([3, 1523.4], 1600, id="rounded up"),
        pytest.param([1, 3.605], 3.7, id="one turbine"),
        pytest.param([0.1, 1.1], 1.1, id="already round"),
        pytest.param([np.nan, -9999, 9999, 47.2], 48, id="error codes"),
        pytest.param([*np.linspace(0, 99, 1000), 5000], 99, id="a stray value"),
        pytest.param([0, -0.2, np.nan], None, id="no output"),
    ],
)
def test_suggested_capacity(power_mw, capacity_mw):
    series = PowerSeries(START, STEP, np.array([*power_mw, *power_mw[-1:]], float))
    assert suggested_capacity_mw(series) == capacity_mw


@pytest.mark.parametrize("classes", [3, 5])
def test_the_preview_has_the_labels_that_a_model_gets(classes):
    power_mw = simulate_power(2000, seed=4, gustiness=2) * 100
    power_mw[300:310] = np.nan
    series = PowerSeries(START, STEP, power_mw).with_capacity(100)
    model = choose_model(STEP, classes=classes)
    scored = forecast_series(series, model)
    columns = ["power_mw", "quality", "label", "provisional", "open_since", "rate_mw_per_h"]
    for source in series, series_of(scored):
        preview = labelled(source, model.settings)
        pd.testing.assert_frame_equal(preview.table[columns], scored.table[columns])


def test_the_preview_follows_the_thresholds():
    series = through({0: 10, 16: 10, 20: 70, 40: 70})
    strict = ModelSettings(labels=LabelSettings(critical_pu_per_h=0.7))
    assert class_counts(labelled(series, ModelSettings()))[RampClass.UP_CRITICAL] == 4
    assert class_counts(labelled(series, strict))[RampClass.UP] == 4


def test_a_stored_history_keeps_its_curtailed_time_out_of_training():
    series = through({0: 80, 16: 82, 17: 60, 40: 60, 41: 81, 60: 80})
    held_back_mw = np.where(series.power_mw < 61, 20, np.nan)
    stored = forecast_series(replace(series, held_back_mw=held_back_mw), choose_model(STEP))
    left_out = unteachable(prepare(series_of(stored), STEP), ModelSettings())
    assert left_out[17:42].all()
    assert not left_out[:16].any()
