from datetime import timedelta

import numpy as np
import pytest

from core.forecasting.scoring import score_source
from core.instants import MINUTE, micros_of
from core.labeling.classes import directions
from core.reading.options import ReadOptions
from core.reading.reader import read_series
from core.sampling.flags import Quality
from core.sampling.preparation import prepare
from tests.power import GAP, START, STEP, frame_of, series_of

FIVE = timedelta(minutes=5)


def average_to_step(series, step):
    return prepare(series, step).series


@pytest.mark.parametrize(
    ("minutes", "power_mw", "means"),
    [
        pytest.param(5, [1, 2, 3, 10, 20, 30, 7, 7], [2, 20], id="the unfinished interval waits"),
        pytest.param(5, [1, GAP, 3, GAP, GAP, 30], [2, GAP], id="half the samples are needed"),
        pytest.param(5, [10, -9999, 30, 10, 900, 30], [20, 20], id="faults are not averaged in"),
        pytest.param(10, [1, 2, 4, 8, 16], [1, 3, 8], id="a sample counts where it ends"),
        pytest.param(5, [80, 0, 78, 0, 80, 82], [79, 81], id="false zeros are left out"),
        pytest.param(5, [80, 82, 0, 80, 80, 80], [81, 80], id="also at an interval's end"),
        pytest.param(5, [80, 82, 0, 0, 0, 0], [54, 0], id="a trip is not"),
        pytest.param(5, [80, 82, 0, GAP, 80, 80], [54, 80], id="nor a zero before a gap"),
        pytest.param(5, [80, 82, 81, 80, 80, 0], [81], id="a last zero waits to be judged"),
        pytest.param(0.5, [10] * 14 + [GAP] * 16 + [7] * 30, [10, 7], id="telemetry with a gap"),
        pytest.param(0.5, [10] * 9 + [GAP] * 21 + [7] * 30, [GAP, 7], id="telemetry needs half"),
        pytest.param(5, [1, 2], [], id="no interval is complete"),
    ],
)
def test_means(minutes, power_mw, means):
    averaged = average_to_step(series_of(power_mw, step=timedelta(minutes=minutes)), STEP)
    np.testing.assert_allclose(averaged.power_mw, means, rtol=1e-12)
    assert (averaged.start, averaged.step, len(averaged.capacity_mw)) == (START, STEP, len(means))


def test_intervals_follow_the_clock_and_not_the_first_row():
    series = series_of([9, 9, 9, 1, 2, 3], step=timedelta(minutes=5)).rows(2)
    averaged = average_to_step(series, STEP)
    assert averaged.start == START
    np.testing.assert_array_equal(averaged.power_mw, [GAP, 2])


def test_an_interval_that_ends_in_a_sudden_zero_is_issued_one_sample_later():
    checked = prepare(series_of([80, 82, 0, 80, 80, 80], step=FIVE), STEP)
    assert ((checked.complete_at - micros_of(START)) // MINUTE).tolist() == [20, 30]
    assert checked.left_out == {Quality.DROPOUT: 1}


@pytest.mark.parametrize("file_step", [None, 15])
@pytest.mark.parametrize("place", [60, 61, 62])
@pytest.mark.parametrize(("fault", "words"), [(0, "drop to zero"), (200, "far above capacity")])
def test_one_false_sample_makes_no_ramp(file_step, place, fault, words):
    power_mw = 70 + np.sin(np.arange(150))
    power_mw[place] = fault
    data = frame_of(series_of(power_mw, step=FIVE))
    options = ReadOptions(capacity_mw=100, step_minutes=file_step)
    scored = score_source(data, options)
    for column in ("label", "provisional", "forecast_15"):
        assert not directions(scored.timeline.codes(column)).any()
    assert any("1 × " in note and words in note for note in scored.notes)
    if file_step:
        assert read_series(data, options).series.power_mw.max() < 72
