from datetime import timedelta

import numpy as np
import pytest

from core.sampling.averaging import average_to_step
from tests.power import GAP, START, STEP, series_of


@pytest.mark.parametrize(
    ("minutes", "power_mw", "means"),
    [
        pytest.param(5, [1, 2, 3, 10, 20, 30, 7, 7], [2, 20], id="the unfinished interval waits"),
        pytest.param(5, [1, GAP, 3, GAP, GAP, 30], [2, GAP], id="half the samples are needed"),
        pytest.param(5, [10, -9999, 30, 10, 900, 30], [20, 20], id="faults are not averaged in"),
        pytest.param(10, [1, 2, 4, 8, 16], [1, 3, 8], id="a sample counts where it ends"),
        pytest.param(5, [1, 2], [], id="no interval is complete"),
    ],
)
def test_means(minutes, power_mw, means):
    averaged = average_to_step(series_of(power_mw, step=timedelta(minutes=minutes)), STEP)
    np.testing.assert_array_equal(averaged.power_mw, means)
    assert (averaged.start, averaged.step, len(averaged.capacity_mw)) == (START, STEP, len(means))


def test_intervals_follow_the_clock_and_not_the_first_row():
    series = series_of([9, 9, 9, 1, 2, 3], step=timedelta(minutes=5)).rows(2)
    averaged = average_to_step(series, STEP)
    assert averaged.start == START
    np.testing.assert_array_equal(averaged.power_mw, [GAP, 2])
