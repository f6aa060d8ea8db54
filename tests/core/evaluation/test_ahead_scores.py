import numpy as np
import pytest

from core.evaluation.ahead_scores import large_ramps, score_watches
from tests.core.evaluation.sketches import sketch
from tests.power import STEP


def test_watches_are_scored_against_large_ramps():
    # A fall of 50 MW at step 20, a rise of 12 at 50, and a rise of 30 at 70.
    corners = {0: 80, 20: 80, 24: 30, 50: 30, 52: 42, 70: 42, 73: 72, 119: 72}
    timeline = sketch(corners)
    pivots, ways = large_ramps(timeline)
    assert (pivots.tolist(), ways.tolist()) == ([20, 70], [-1, 1])

    watched = np.zeros(120, np.int8)
    watched[14:23], watched[44:50], watched[71:73], watched[117:] = -1, 1, 1, -1
    scores = score_watches(watched, timeline.floats("power_mw") / 100, pivots, ways, STEP)
    assert (scores.watches, scores.ramps_watched, scores.median_lead_minutes) == (4, 0.5, 90)
    # The second came to too little, the third was late but true, and the last is still open.
    assert scores.came_true == pytest.approx(2 / 3)
    assert (scores.time_on, scores.watches_per_day) == (pytest.approx(20 / 120), pytest.approx(3.2))


def test_with_no_watch_and_no_ramp_the_shares_are_undefined():
    none = np.array([], np.int64)
    scores = score_watches(np.zeros(9, np.int8), np.full(9, 0.5), none, none, STEP)
    assert (scores.ramps_watched, scores.came_true, scores.time_on) == (None, None, 0)
