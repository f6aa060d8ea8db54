import numpy as np
import pytest

from core.inputs import AsKnownAt, Input
from core.instants import HOUR, MINUTE
from tests.power import GAP, STEP


def window(one, at_minute=0, count=4):
    known = AsKnownAt({"x": one}, np.array([at_minute * MINUTE]))
    return known.window("x", np.array([0]), STEP, count)[0]


def values_every(minutes, values, first=0, **times):
    about = (first + minutes * np.arange(len(values))) * MINUTE
    return Input.of("MW", about, minutes * MINUTE, np.array(values, float), **times)


@pytest.mark.parametrize(
    ("one", "expected"),
    [
        pytest.param(values_every(15, [1, GAP, 3]), [1, GAP, 3, GAP], id="the same step"),
        pytest.param(values_every(5, [1, 2, 3, 4, GAP, 6, 7]), [2, 5, GAP, GAP], id="finer"),
        pytest.param(values_every(60, [0, 8, 0], -60), [5, 7, 7, 5], id="coarser"),
        pytest.param(values_every(60, [8]), [8, 8, 8, 8], id="a lone hour"),
        pytest.param(values_every(30, [8, GAP, 0]), [8, 8, GAP, GAP], id="no line over a gap"),
        pytest.param(values_every(15, []), [GAP] * 4, id="nothing"),
    ],
)
def test_values_come_at_the_step_that_is_asked_for(one, expected):
    np.testing.assert_array_equal(window(one), expected)


def test_each_moment_sees_the_newest_run_that_was_known_by_then():
    runs = values_every(15, [1, 1, 1, 1], issued=-HOUR).joined(values_every(15, [2, 2], issued=0))
    assert np.isnan(window(runs, -61)).all()
    assert window(runs, -1).tolist() == [1, 1, 1, 1]
    assert window(runs, 0).tolist() == [2, 2, 1, 1]


def test_an_older_run_that_arrives_late_does_not_replace_a_newer_one():
    late = values_every(15, [1, 1, 1], issued=-HOUR, known=5 * MINUTE)
    runs = values_every(15, [2, 2], issued=0).joined(late)
    np.testing.assert_array_equal(window(runs, 0), [2, 2, GAP, GAP])
    np.testing.assert_array_equal(window(runs, 5), [2, 2, 1, GAP])


def test_an_input_that_is_not_there_is_unknown():
    known = AsKnownAt({}, np.array([0]))
    assert known.unit("x") is None
    assert np.isnan(known.window("x", np.array([0]), STEP, 2)).all()
