from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from core.errors import InputError
from core.forecasting.batch import forecast_series
from core.forecasting.scoring import score_source
from core.forecasting.stream import ForecastStream
from core.inputs import OUTSIDE
from core.models.model_file import load_model, save_model
from core.models.settings import EnsembleSettings, ModelSettings
from core.reading.options import ReadOptions
from core.training.fitting import TrainingSeries, train_model
from core.training.holdout import train_and_compare
from tests.power import START, STEP, frame_of, gusty, series_of, with_outside

TINY = EnsembleSettings(members=3, depth=5, feature_share=0.3)
SMALL = dict.fromkeys(("next_step_ensemble", "later_ensemble", "onset_ensemble"), TINY)
QUICK = ModelSettings(**SMALL)


def trial(series, **settings):
    data = [TrainingSeries("farm", series)]
    return train_and_compare(data, ModelSettings(**SMALL, **settings), name="farm", jobs=1)


@pytest.fixture(scope="module")
def foreseen():
    """A forecast column that is nearly perfect, so that its gain cannot be missed."""
    series = gusty(5000)
    series = with_outside(series, series.power_mw + np.random.default_rng(0).normal(size=5000))
    return series, trial(series, outlook_column="day_ahead")


def test_held_out_time_has_no_influence_on_the_model():
    series = gusty(4000)
    other_end = series_of(np.concatenate([series.power_mw[:3200], gusty(800, seed=5).power_mw]))
    first, second = trial(series), trial(other_end)
    assert first.model.id == second.model.id
    assert first.comparisons[0].new.first == START + 3200 * STEP
    assert first.comparisons[0].new.horizons != second.comparisons[0].new.horizons


def test_curtailed_time_is_not_learnt_from():
    series = gusty(4000, held_back_mw=np.full(4000, np.nan))
    series.held_back_mw[1000:2000] = 0
    free, held = (
        train_model([TrainingSeries("farm", one)], QUICK, name="farm", jobs=1).model.card
        for one in (replace(series, held_back_mw=None), series)
    )
    fewer = sum(free.class_counts.values()) - sum(held.class_counts.values())
    assert fewer == pytest.approx(1000, abs=30)


def test_five_minute_data_gets_a_five_minute_model():
    quarters = gusty(2500).power_mw
    fine = np.interp(np.arange(7497) / 3, np.arange(2500), quarters)
    result = trial(series_of(fine, step=timedelta(minutes=5)), step_minutes=5)
    assert result.model.horizons_minutes == (5, 15, 30, 60)
    assert "No shipped model has this step" in result.comparisons[0].verdict()[-1]
    assert result.comparisons[0].new.horizons[0].brier_skill > 0.3


def test_a_model_keeps_its_own_horizons_and_the_gap_follows_the_longest(tmp_path):
    assert (QUICK.gap_steps, ModelSettings(horizons_minutes=(15, 180)).gap_steps) == (21, 29)
    result = trial(gusty(4000), horizons_minutes=(15, 180))
    assert result.model.card.training_data[0].rows == 3200 - 29
    save_model(result.model, tmp_path / "model.npz")
    assert forecast_series(gusty(50), load_model(tmp_path / "model.npz")).horizons_minutes == (
        15,
        180,
    )


@pytest.mark.parametrize("horizons", [(), (30,), (15, 40), (15, 60, 30), (15, 15)])
def test_horizons_must_be_whole_ascending_steps(horizons):
    with pytest.raises(ValueError, match="whole steps"):
        ModelSettings(horizons_minutes=horizons)


def test_too_few_ramps_is_an_error_with_the_counts():
    calm = series_of(50 + np.sin(np.arange(500)))
    with pytest.raises(
        InputError, match=r"Too few ramps.*critical ramp down 0 \+ 0.*no ramp 3\d\d"
    ):
        train_model([TrainingSeries("calm", calm)], QUICK, name="calm")


def test_the_gain_of_a_forecast_column_is_reported(foreseen):
    comparison = foreseen[1].comparisons[0]
    alone = comparison.without_outlook.horizons[0].brier_skill
    assert comparison.new.horizons[0].brier_skill > alone + 0.1
    assert any("beats power alone" in line for line in comparison.verdict())


def test_a_missing_forecast_column_falls_back_to_power_alone_and_says_so(foreseen):
    series, model = foreseen[0].rows(0, 100), foreseen[1].model
    holed = replace(series, inputs={OUTSIDE: series.inputs[OUTSIDE].where(slice(60))})
    timeline = forecast_series(holed, model)
    alone = forecast_series(replace(series, inputs={}), model)
    assert np.flatnonzero(timeline.table["used_outside"]).tolist() == list(range(3, 52))
    np.testing.assert_array_equal(timeline.probabilities(15)[52:], alone.probabilities(15)[52:])
    data = frame_of(series).assign(day_ahead=pd.Series(holed.inputs[OUTSIDE].values))
    notes = score_source(data, ReadOptions(capacity_mw=100), model=model).notes
    assert "48 of 97 forecasts use power alone" in notes[-1]

    stream = ForecastStream(model, 100)
    for now, power_mw in enumerate(holed.power_mw):
        row = stream.push(START + now * STEP, power_mw, inputs=holed.inputs).row
        for forecast in row.forecasts[:1]:
            assert forecast.probabilities == tuple(timeline.probabilities(15)[now])
