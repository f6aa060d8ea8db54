"""Random stories on a real monitor, checked against the farm's true power."""

import os

import pytest

from core.labeling.classes import RampClass
from tests.core.live.story import Story

LARGE_MW, NEAR_MW = 30, 3
SEEDS = range(int(os.environ.get("STORIES", 3)))
FEEDS = [(4, False), (10, True), (60, False), (120, True), (300, False), (900, False)]


def alarmed_way(status):
    active = (alarm.condition for alarm in status.alarms if alarm.cleared_at is None)
    return next((one.direction for one in active if isinstance(one, RampClass)), 0)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("beat", "bare"), FEEDS)
def test_calm_is_true_and_every_delivered_move_alarms(hand_fed, beat, bare, seed):
    rig, story = hand_fed(step_minutes=None), Story(seed * 1000 + beat, beat, bare)
    # A feed is late after four of its beats and a minute, or five minutes after it was due.
    patience = min(4 * beat + 60, beat + 300) // beat + 1
    heard, ways, calm_beats, moves = [], [0], 0, 0
    for _ in story.play(rig, 250):
        status, context = rig.status, (story.now, story.told[-5:])
        if status.trusted and status.power_mw is not None and not alarmed_way(status):
            calm_beats += 1
            lately = story.true_mw[-patience - 1 :]
            assert min(abs(status.power_mw - one) for one in lately) < NEAR_MW, context
        if story.delivered_mw is None:
            continue
        heard, ways = [*heard[-3:], story.delivered_mw], [ways[-1], alarmed_way(status)]
        if len(heard) == 4:
            earlier, before, first, second = heard
            steady = abs(earlier - before) < NEAR_MW and abs(first - second) < NEAR_MW
            if steady and abs(first - before) > LARGE_MW:
                moves += 1
                assert (1 if first > before else -1) in ways, context
    assert calm_beats, story.told
    assert moves or not any(mishap == "move" for _, mishap in story.told[:-3]), story.told
