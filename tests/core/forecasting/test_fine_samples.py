"""The next-step forecast follows samples that are finer than the step, and only the past ones."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.forecasting.explanation import explain
from core.forecasting.refining import inputs_of, issues_due
from core.forecasting.reissues import shapes_at_ends, shapes_between
from core.forecasting.scoring import score_series
from core.forecasting.stream import ForecastStream
from core.instants import MINUTE, SECOND, micros_of
from core.labeling.classes import NO_CLASS, RampClass
from core.labeling.settings import LabelSettings
from core.models.catalog import choose_model
from core.models.sensitivity import Sensitivity
from core.series import TELEMETRY, Samples
from tests.core.forecasting.streaming import streamed
from tests.power import START, STEP, faulty_power, gusty, series_of

FIVE = timedelta(minutes=5)
CALM = ([80, 80.4, 79.8, 80.2, 79.9] * 8)[:36]
# Minutes between samples, where 0 is irregular telemetry, and the model's step and classes.
KINDS = st.sampled_from([(5, 15, 5), (1, 15, 3), (10, 15, 5), (0, 15, 5), (5, 10, 3), (10, 60, 5)])


def fine(power_mw, minutes=5):
    power_mw = np.array(power_mw, float)
    if minutes:
        return series_of(power_mw, step=timedelta(minutes=minutes))
    gaps = np.random.default_rng(0).integers(10, 170, len(power_mw)) * SECOND
    starts = micros_of(START) + gaps.cumsum()
    samples = Samples(starts, np.full(len(starts), TELEMETRY), power_mw)
    # The grid only carries the capacity: models start again from the samples.
    grid = np.full(gaps.sum() // MINUTE + 1, 50)
    return series_of(grid, step=timedelta(minutes=1), averaged_from=samples)


def scored(power_mw, minutes=5, step_minutes=15, classes=5):
    model = choose_model(FIVE, classes=classes, step_minutes=step_minutes)
    return score_series(fine(power_mw, minutes), model)


def after_a_good_start(power_mw):
    return np.concatenate([gusty(75).power_mw, power_mw])


@given(faulty_power(300), KINDS, st.integers(1, 9), st.sampled_from(Sensitivity), st.booleans())
def test_stream_and_batch_agree_to_the_last_bit(power_mw, kind, restart_every, level, grows):
    batch = replace(scored(after_a_good_start(power_mw), *kind), sensitivity=level)
    series = fine(after_a_good_start(power_mw), kind[0])
    if grows:
        series.capacity_mw[len(series) * 2 // 3 :] = 150
        batch = replace(score_series(series, batch.model), sensitivity=level)
    live, again = streamed(series, batch.model, restart_every, level=level)
    pd.testing.assert_frame_equal(live.table, batch.timeline.table, check_exact=True)
    issues = batch.reissues
    parts = issues.issued_at, issues.rows, issues.warnings, issues.probabilities
    assert again
    assert [(at, row, one.warning, list(one.probabilities)) for at, row, one in again] == [
        one for one in zip(*(part.tolist() for part in parts), strict=True) if one[2] != NO_CLASS
    ]


def refiner_matrix(result, until):
    """What the refiner was given at every issue up to `until`, in microseconds."""
    checked, basis = result.checked, result.forecasts.basis
    times, rows, shapes = shapes_between(checked, every_sample=True)
    times = np.append(checked.complete_at, times)
    rows = np.append(np.arange(len(checked.series)), rows)
    shapes = np.concatenate([shapes_at_ends(checked), shapes], dtype=shapes.dtype)
    used = (times <= until) & shapes["usable"] & (basis.warnings[rows] != NO_CLASS)
    given = inputs_of(result.model, basis.at(rows[used]), shapes[used])
    return np.hstack([given.features, given.log_chances])


@given(faulty_power(300), KINDS, st.floats(0, 1), st.sampled_from([0.0, 95.0, np.nan, -9999.0]))
def test_another_future_changes_no_input_and_no_forecast(power_mw, kind, share, future):
    power_mw = after_a_good_start(power_mw)
    cut = 75 + int(share * (len(power_mw) - 76))
    one, other = scored(power_mw, *kind), scored(np.append(power_mw[:cut], [future] * 9), *kind)
    samples = fine(power_mw, 0).averaged_from if not kind[0] else None
    until = samples.starts[cut - 1] if samples else micros_of(START) + cut * kind[0] * MINUTE
    if samples:
        # Telemetry completes an interval only with a later sample that has a value.
        until = samples.starts[np.flatnonzero(~np.isnan(power_mw[:cut]))[-1]]
    # So does a slower series that ends in a gap.
    until = min(until, other.checked.complete_at[-1], one.checked.complete_at[-1])
    matrix = refiner_matrix(one, until)
    assert len(matrix)
    assert np.isfinite(matrix).all()
    np.testing.assert_array_equal(matrix, refiner_matrix(other, until))
    tables = [result.export(every_sample=True).drop(columns="label") for result in (one, other)]
    earlier = [t[t["issued_at"] <= pd.Timestamp(until, unit="us", tz="UTC")] for t in tables]
    pd.testing.assert_frame_equal(*(t.reset_index(drop=True) for t in earlier), check_exact=True)


def test_five_minute_data_gives_three_rows_a_timestamp_and_score_the_first():
    result = scored(gusty(90).power_mw)
    rows = result.export(every_sample=True)
    waits = (rows["issued_at"] - rows["timestamp"]) / timedelta(minutes=1)
    assert waits.tolist() == [15, 20, 25] * 29 + [15]
    firsts = rows.drop_duplicates("timestamp", ignore_index=True).drop(columns="issued_at")
    pd.testing.assert_frame_equal(firsts, result.export())


@pytest.mark.parametrize("minutes", [1, 10, 0])
def test_every_sample_after_the_first_interval_has_a_row(minutes):
    result = scored(gusty(200).power_mw, minutes)
    first = result.checked.samples.starts < micros_of(START + STEP) - (minutes == 10) * 10 * MINUTE
    rows = result.export(every_sample=True)
    assert len(rows) == 200 - first.sum() + bool(minutes)
    assert rows["issued_at"].is_monotonic_increasing


def test_telemetry_is_due_once_a_minute_but_not_when_it_brings_a_row():
    starts = micros_of(START) + np.arange(0, 1800, 10) * SECOND
    due = issues_due(Samples(starts, np.full(180, TELEMETRY), np.ones(180)), STEP)
    assert ((starts[due] - starts[0]) / MINUTE).tolist() == [*range(1, 15), *range(16, 30)]


@pytest.mark.parametrize(("classes", "ramp"), [(5, "down_critical"), (3, "down")])
def test_a_fall_is_called_before_its_interval_ends(classes, ramp):
    rows = scored([*CALM, 68, 55], classes=classes).export(every_sample=True)
    assert rows["forecast"].iloc[-3:].tolist() == ["no_ramp", ramp, ramp]
    assert rows.filter(regex="p_(down|no|up)").iloc[-1].sum() == pytest.approx(1)
    assert rows["p_onset"].iloc[-1] >= rows[f"p_{ramp}"].iloc[-1]


def test_the_shape_counts_at_the_end_of_an_interval():
    falling, rising = (
        scored([*CALM, *last]).export().iloc[-1] for last in ([86, 80, 74], [74, 80, 86])
    )
    assert falling["power_mw"] == rising["power_mw"]
    assert falling["p_down_critical"] > 3 * rising["p_down_critical"]
    assert rising["p_up_critical"] > 3 * falling["p_up_critical"]


@pytest.mark.parametrize("fault", [0, -9999, 500, np.nan])
def test_a_faulty_sample_or_an_unconfirmed_zero_leaves_the_forecast_as_it_was(fault):
    rows = scored([*CALM * 2, 79, fault]).export(every_sample=True).drop(columns="issued_at")
    assert rows.iloc[-1].equals(rows.iloc[-2])
    assert not rows.iloc[-2].equals(rows.iloc[-3])


def test_a_second_zero_is_a_trip_and_a_return_was_a_dropout():
    trip, dropout, gap = (
        scored([*CALM, *last]).export(every_sample=True).iloc[-1]
        for last in ([0, 0], [0, 80], [np.nan, 80])
    )
    assert trip["forecast"] == "down_critical"
    assert dropout.equals(gap)


def test_a_model_with_other_thresholds_keeps_its_own_forecast_and_says_so():
    model = choose_model(STEP)
    settings = model.settings.model_copy(update={"labels": LabelSettings(door_pu=0.03)})
    model = replace(model, card=model.card.model_copy(update={"settings": settings}))
    result = score_series(fine([*CALM, 68, 55]), model)
    assert result.export(every_sample=True)["p_no_ramp"].iloc[-3:].nunique() == 1
    assert any("whole intervals alone" in note for note in result.notes)


def test_a_stream_refines_only_the_interval_after_its_row():
    samples, stream = (
        scored([*CALM, 68, 55, 50, 45]).checked.samples,
        ForecastStream(choose_model(STEP), 100),
    )
    assert stream.refine(samples) is None
    for position in range(12):
        stream.push(START + position * STEP, 80 + position % 2 / 10)
    assert stream.refine(samples.where(slice(36))) is None
    assert stream.refine(samples.where(slice(38))).warning is RampClass.DOWN_CRITICAL
    assert stream.refine(samples) is None


def test_an_explanation_says_when_finer_samples_corrected_its_forecast():
    result, moment = scored(gusty(90).power_mw), START + 20 * STEP
    assert explain(result.timeline, result.model, moment, 15).refined
    assert not explain(result.timeline, result.model, moment, 30).refined
    assert not explain(scored(gusty(90).power_mw, 15).timeline, result.model, moment, 15).refined
