from datetime import timedelta

import numpy as np
import pytest

from core.instants import micros_of
from core.live.feeds.feed import NO_STEP, Sample
from core.live.intake import Intake, Interval, Skipped
from core.live.rhythm import learn_step
from core.live.tables import published
from tests.core.live.rig import START, STEP

MINUTE = timedelta(minutes=1)
MUCH_LATER = START + timedelta(days=900)


def run(step_minutes, minutes_and_power):
    """Every sample is followed by a restart, so that nothing may live outside the saved state."""
    intake = Intake(sample_step=step_minutes * MINUTE, step=STEP, capacity_mw=100)
    outcomes = []
    for minute, power_mw in minutes_and_power:
        outcomes += intake.take(Sample(START + minute * MINUTE, power_mw), MUCH_LATER)
        intake = Intake.model_validate_json(intake.model_dump_json())
    intervals = [one for one in outcomes if isinstance(one, Interval)]
    reasons = [one.reason for one in outcomes if isinstance(one, Skipped)]
    return [((one.stamp - START) / MINUTE, one.power_mw) for one in intervals], reasons


LATE, YEAR = "repeated or late", 525_600


@pytest.mark.parametrize(
    ("step", "samples", "intervals", "reasons"),
    [
        pytest.param(15, [(0, 1), (0, 1), (15, 2)], [(0, 1), (15, 2)], [LATE], id="repeated"),
        pytest.param(15, [(0, 1), (0, 9)], [(0, 1)], [LATE], id="revised when final"),
        pytest.param(15, [(0, 1), (30, 3), (15, 2)], [(0, 1), (30, 3)], [LATE], id="late"),
        pytest.param(15, [(0, None), (15, None), (0, 1)], [(0, 1)], [], id="empty, then given"),
        pytest.param(15, [(0.1, 1), (14.8, 2)], [(0, 1), (15, 2)], [], id="jitter"),
        pytest.param(15, [(0, 1), (7, 2)], [(0, 1)], ["off-step"], id="off the step"),
        pytest.param(
            15,
            [(0, 1), (20, 2), (35, 3), (50, 4)],
            [(0, 1), (15, 2), (30, 3), (45, 4)],
            [],
            id="restarted out of phase",
        ),
        pytest.param(
            15,
            [(15.4 * n, n) for n in range(15)],
            [(15 * n, n) for n in range(15)],
            [],
            id="a drifting logger",
        ),
        pytest.param(15, [(7, 1), (22, 2)], [(7, 1), (22, 2)], [], id="a grid of its own"),
        pytest.param(5, [(0, 9), (0, 3), (5, 4), (10, 5)], [(0, 4)], [], id="revised when open"),
        pytest.param(5, [(5, 4), (0, 3), (10, 5)], [(0, 4)], [], id="late when open"),
        pytest.param(5, [(0, 3), (5, 4)], [], [], id="unfinished"),
        pytest.param(5, [(0, 3), (5, 5), (15, 0)], [(0, 4)], [], id="closed by the next"),
        pytest.param(5, [(0, 3), (5, -9999), (10, 5)], [(0, 4)], [], id="error code left out"),
        pytest.param(5, [(0, np.inf), (5, 3), (10, 5)], [(0, 4)], [], id="infinity left out"),
        pytest.param(5, [(10, 3)], [], [], id="starting late"),
        pytest.param(5, [(10, 3), (25, 3)], [], ["incomplete"], id="too few"),
        pytest.param(
            15, [(0, 1), (YEAR, 9), (15, 2)], [(0, 1), (15, 2)], ["stray"], id="one wrong year"
        ),
        pytest.param(
            15,
            [(0, 1), (YEAR, 2), (YEAR + 15, 3)],
            [(0, 1), (YEAR, 2), (YEAR + 15, 3)],
            [],
            id="a real long gap",
        ),
        pytest.param(
            0,
            [(0, 1), (3, 2), (12, 8), (15, 50)],
            [(0, pytest.approx(3))],
            [],
            id="telemetry, by time",
        ),
        pytest.param(
            0,
            [(14, 1), (29.5, 1), (29.9, 2), (30.1, 3)],
            [],
            ["incomplete"],
            id="a sliver of telemetry",
        ),
    ],
)
def test_sample_rules(step, samples, intervals, reasons):
    assert run(step, samples) == (intervals, reasons)


@pytest.mark.parametrize(
    ("minutes", "step"),
    [
        ([0, 15], None),
        ([0, 0, 0, 15], None),
        ([0, 30, 45], STEP),
        ([0, 10.05, 19.98, 30], 10 * MINUTE),
        ([0, 60, 120, 135, 195, 255], 60 * MINUTE),
        ([0, 13.5, 31, 44.2, 61], STEP),
        ([0, 0.1, 0.2], NO_STEP),
        ([0, 0.8, 2.2, 2.9, 4.4], NO_STEP),
    ],
)
def test_learning_the_step(minutes, step):
    assert learn_step([micros_of(START + minute * MINUTE) for minute in minutes]) == step


@pytest.mark.parametrize(
    ("now_minute", "power_mw", "taken"),
    [
        pytest.param(40, [5, 6, 7, 8], [5, 6], id="an interval still running"),
        pytest.param(35, [5, 0, 0, 0], [5], id="zeros that may hold a place"),
        pytest.param(41, [5, 0, 0, 0], [5, 0], id="a zero that outlasts the lag"),
        pytest.param(46, [5, 0, 7, 0], [5, 0, 7], id="a zero before a measurement"),
    ],
)
def test_the_end_of_a_polled_table_waits(now_minute, power_mw, taken):
    table = [Sample(START + at * STEP, value) for at, value in enumerate(power_mw)]
    final, _ = published(table, [], START + now_minute * MINUTE, STEP, lag=10 * MINUTE)
    assert [sample.power_mw for sample in final] == taken
