"""A forecast depends on the past alone, whichever way the data arrives."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.forecasting.batch import forecast_series
from core.forecasting.stream import ForecastStream
from core.labeling.classes import NO_CLASS, RampClass
from core.models.catalog import choose_model
from core.sampling.flags import Quality
from tests.core.forecasting.streaming import streamed
from tests.power import START, STEP, faulty_power, gusty, series_of

HINDSIGHT = ["label", "quality"]


def forecast(series):
    return forecast_series(series, choose_model(series.step))


@given(faulty_power(), st.floats(0, 1), st.sampled_from([5, 10, 15, 60]))
def test_cutting_a_series_anywhere_changes_no_earlier_forecast(power_mw, share, minutes):
    power_mw = np.concatenate([gusty(15).power_mw, power_mw])
    series = series_of(power_mw, step=timedelta(minutes=minutes))
    cut = forecast(series.rows(0, 15 + int(share * (len(series) - 15)))).table
    whole = forecast(series).table.iloc[: len(cut)]
    pd.testing.assert_frame_equal(
        cut.drop(columns=HINDSIGHT), whole.drop(columns=HINDSIGHT), check_exact=True
    )


@given(faulty_power(700), st.integers(1, 300), st.booleans(), st.sampled_from([(15, 5), (60, 3)]))
def test_stream_and_batch_agree_to_the_last_bit(power_mw, restart_every, skip_missing, kind):
    series = series_of(power_mw, step=timedelta(minutes=kind[0]))
    model = choose_model(series.step, classes=kind[1])
    live = streamed(series, model, restart_every, skip_missing)[0].table
    batch = forecast_series(series, model).table
    pd.testing.assert_frame_equal(
        live.drop(columns="capacity_mw"), batch.drop(columns="capacity_mw"), check_exact=True
    )


@given(faulty_power(), st.floats(0.013, 600))
def test_scaling_power_and_capacity_together_changes_nothing(power_mw, factor):
    in_mw = ["power_mw", "capacity_mw", "rate_mw_per_h"]
    larger = np.where(power_mw == -9999, power_mw, power_mw * factor)
    plain = forecast(series_of(power_mw, 100)).table
    scaled = forecast(series_of(larger, 100 * factor)).table
    pd.testing.assert_frame_equal(
        plain.drop(columns=in_mw), scaled.drop(columns=in_mw), check_exact=True
    )


def test_a_dropout_keeps_its_forecast_but_leaves_no_ramp_behind():
    calm = [80, 81, 80.5, 81, 80, 81]
    table = forecast(series_of([*calm, 0, *calm * 4])).table
    assert table["quality"].iloc[6] == Quality.DROPOUT
    assert table["provisional"].iloc[6] == RampClass.DOWN_CRITICAL
    assert table["forecast_15"].iloc[6] != NO_CLASS
    assert table["forecast_15"].iloc[7] == RampClass.NO_RAMP
    assert set(table["label"]) == {NO_CLASS, RampClass.NO_RAMP}


def test_a_storm_cut_out_is_a_critical_ramp():
    table = forecast(series_of([97, 98, 97, 98, 97, 50, 0, 0, 0, 0])).table
    assert table["label"].iloc[5:7].tolist() == [RampClass.DOWN_CRITICAL] * 2
    assert table["forecast_15"].iloc[5] == RampClass.DOWN_CRITICAL


def test_a_stream_keeps_only_a_short_history():
    stream = ForecastStream(choose_model(STEP), 100)
    for position, power_mw in enumerate(gusty(1000).power_mw):
        stream.push(START + position * STEP, power_mw)
    assert len(stream.snapshot()) < 2500


def test_a_stream_refuses_to_go_back_in_time():
    stream = ForecastStream(choose_model(STEP), 100)
    stream.push(START, 50)
    with pytest.raises(ValueError, match="not a later step"):
        stream.push(START, 51)


def test_a_ramp_within_the_hour_is_as_likely_as_one_at_any_moment_of_it():
    table = forecast(gusty(2000)).table.dropna(subset="p_onset")
    for horizon in (15, 30, 60):
        assert (table["p_onset"] >= 1 - table[f"p_no_ramp_{horizon}"]).all()
