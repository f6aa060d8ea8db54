"""A set-point is not a frozen value, and a change of capacity is not a ramp."""

import struct
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.alarms.episodes import curtailed_or_commanded, episodes
from core.evaluation.excerpt import Excerpt
from core.evaluation.ramp_review import ramp_table
from core.evaluation.report import evaluate_scored
from core.forecasting.ahead_stream import AheadStream
from core.forecasting.scoring import score_series
from core.forecasting.stream import ForecastStream
from core.labeling.classes import NO_CLASS, RampClass
from core.models.catalog import choose_model
from core.sampling.flags import Quality
from core.training.examples import examples_of, unteachable
from tests.core.forecasting.streaming import streamed
from tests.power import START, STEP, faulty_power, gusty, series_of

FREE = np.nan
STEADY = [80, 80.3, 79.9, 80.1] * 6
SPANS = st.lists(st.tuples(st.integers(6, 300), st.integers(1, 40), st.integers(0, 3)), max_size=6)


def scored(series):
    return score_series(series, choose_model(STEP))


def with_capacities(power_mw, capacity_mw):
    return replace(series_of(power_mw), capacity_mw=np.array(capacity_mw, float))


def held_then(after, held_back_after=FREE):
    """Free near 80 MW, held at 60 MW for three hours, and then `after` for two."""
    held_back = np.array([FREE] * 24 + [20] * 12 + [held_back_after] * 8)
    return series_of([*STEADY, *[60] * 12, *after], held_back_mw=held_back)


@given(faulty_power(300), SPANS, SPANS, st.integers(1, 20), st.booleans())
def test_stream_and_batch_agree_to_the_last_bit(power_mw, held, resized, restart_every, skip):
    series = series_of(power_mw, held_back_mw=np.full(len(power_mw), FREE))
    for first, length, size in held:
        series.held_back_mw[first : first + length] = 10 * size
    for first, length, size in resized:
        series.capacity_mw[first : first + length] = (90, 100.5, 103, 150)[size]
    batch = scored(series).timeline.table
    live = streamed(series, choose_model(STEP), restart_every, skip)[0].table
    pd.testing.assert_frame_equal(
        live.drop(columns="capacity_mw"), batch.drop(columns="capacity_mw"), check_exact=True
    )


def test_a_trip_from_a_set_point_is_a_ramp_that_nobody_commanded():
    series = held_then([0] * 8)
    timeline = scored(series).timeline
    assert set(timeline.codes("quality")) == {Quality.GOOD}
    assert [(r.change_mw, r.commanded) for r in episodes(timeline)][1:] == [(-60, False)]
    unknown = scored(replace(series, held_back_mw=None)).timeline
    assert Quality.FROZEN in unknown.codes("quality")


def test_the_order_and_its_release_are_commanded():
    result = scored(held_then(STEADY[:8]))
    table = ramp_table(Excerpt.whole(result.timeline).review, result.timeline)
    assert table.columns[-1] == "commanded"
    assert table[["class", "commanded"]].values.tolist() == [
        ["down_critical", True],
        ["up_critical", True],
    ]
    assert np.flatnonzero(curtailed_or_commanded(result.timeline)).tolist() == [*range(24, 37)]
    assert "The site was curtailed for 3.0 hours, 27.3% of the time." in result.notes


def test_an_interval_is_as_curtailed_as_its_last_sample_with_a_value():
    held_back = np.array([FREE, FREE, 5, 5, 5, FREE, FREE, 7, FREE])
    series = series_of([*STEADY[:8], np.nan], step=timedelta(minutes=5), held_back_mw=held_back)
    np.testing.assert_array_equal(scored(series).checked.held_back_mw, [5, FREE, 7])


def test_training_meets_no_curtailed_moment_and_no_commanded_answer():
    model, checked = choose_model(STEP), scored(held_then(STEADY[:8])).checked
    left_out = unteachable(checked, model.settings)
    examples = examples_of(checked, model.settings, model.tables, 0, left_out)
    assert set(examples.position).isdisjoint(range(24, 37))
    assert set(examples.targets[:, :-1].ravel()) == {NO_CLASS, RampClass.NO_RAMP}


def test_scores_leave_curtailment_out_only_on_request():
    series = gusty(900, held_back_mw=np.full(900, FREE))
    for first in range(100, 800, 100):
        series.power_mw[first : first + 30], series.held_back_mw[first : first + 30] = 0, 0
    result, start = scored(series), START + 50 * STEP
    whole, free = (evaluate_scored(result, start, without_curtailed=ask) for ask in (False, True))
    assert whole.horizons[0].rows - free.horizons[0].rows >= 7 * 31
    assert whole.onset.rows - free.onset.rows >= 7 * 25
    assert whole.ahead.band.at(15).rows - free.ahead.band.at(15).rows >= 7 * 31
    natural = [ramp for ramp in episodes(result.timeline.between(start)) if not ramp.commanded]
    assert free.events.episodes == len(natural) < whole.events.episodes


@pytest.mark.parametrize("capacity_mw", [150, 85])
def test_a_new_capacity_is_no_ramp_and_forecasts_go_on(capacity_mw):
    result = scored(with_capacities(STEADY * 2, [100] * 24 + [capacity_mw] * 24))
    assert episodes(result.timeline) == []
    assert set(result.timeline.warnings(15)[3:]) == {RampClass.NO_RAMP}
    assert set(result.timeline.codes("provisional")[1:]) == {RampClass.NO_RAMP}
    assert result.ahead.issue(24).quantiles_mw[0, 2] == pytest.approx(80, abs=1)


def test_a_slight_change_of_capacity_cuts_no_segment():
    timeline = scored(with_capacities(STEADY, [100] * 6 + [100.5] * 18)).timeline
    assert timeline.codes("label")[6] == RampClass.NO_RAMP


@pytest.mark.parametrize("format_1", [False, True])
def test_a_restart_with_another_capacity_is_no_ramp(format_1):
    stream = ForecastStream(choose_model(STEP), 100)
    for position, power_mw in enumerate(STEADY):
        stream.push(START + position * STEP, power_mw)
    snapshot, former = stream.snapshot(), None
    if format_1:
        intervals = b"".join(struct.pack("<db", power_mw / 100, 0) for power_mw in STEADY)
        snapshot, former = struct.pack("<d", START.timestamp()) + intervals, 100
    stream = ForecastStream(stream.model, 150, snapshot=snapshot, former_capacity_mw=former)
    row = stream.push(START + len(STEADY) * STEP, 80).row
    assert row.provisional is row.forecasts[0].warning is RampClass.NO_RAMP


def test_a_live_band_starts_afresh_where_a_batch_does():
    series = with_capacities(gusty(60).power_mw, [100] * 20 + [101] * 20 + [400] * 20)
    model, snapshot, issues = choose_model(STEP), None, []
    stream = ForecastStream(model, 100)
    for position, power_mw in enumerate(series.power_mw):
        ahead = AheadStream(model.band, STEP, snapshot)
        update = stream.push(
            START + position * STEP, power_mw, capacity_mw=series.capacity_mw[position]
        )
        issues.append(ahead.push(update, {}))
        snapshot = ahead.snapshot()
    batch = scored(series).ahead.issues
    assert np.concatenate(issues).tobytes() == batch.tobytes()
    assert batch[40:].tobytes() == scored(series.rows(40)).ahead.issues.tobytes()
