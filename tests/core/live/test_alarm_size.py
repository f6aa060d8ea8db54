"""Acknowledgement by size, at a site of 100 MW."""

import re
from datetime import timedelta

import numpy as np
import pytest

from core.alarms.records import Action, AlarmState
from core.alarms.rehearsal import Rehearsal
from core.labeling.classes import RampClass
from core.live.simulator import simulate_power
from dashboard.push.site_state import headline
from tests.core.live.rig import calm, telemetry

BY_SIZE = {"acknowledge": ["large"]}


@pytest.fixture
def rig(hand_fed):
    rig = hand_fed(alarms=BY_SIZE)
    rig.backlog(calm(30))
    return rig


def actions(rig):
    return [event.action for event in rig.store.alarm_events(alarm_id=rig.alarm.id)][::-1]


def test_a_small_steep_ramp_is_visible_and_quiet(rig):
    rig.live([74, 66, 59])
    assert (rig.alarm.critical, rig.alarm.large) == (True, False)
    assert rig.alarm.state is AlarmState.ACTIVE
    assert rig.alarm.size.moved_mw == pytest.approx(-21, abs=0.4)
    rig.live(calm(9, 59))
    assert rig.alarm.state is AlarmState.CLOSED


def test_what_is_expected_makes_an_alarm_ask_before_the_threshold_is_measured(rig):
    rig.live([72, 63, 54.5])
    size = rig.alarm.size
    assert rig.alarm.state is AlarmState.UNACKNOWLEDGED
    assert -27 < size.moved_mw < -25
    assert size.moved_mw + size.expected_mw <= -27


def test_a_threshold_in_mw(hand_fed):
    rig = hand_fed(alarms=BY_SIZE | {"large_mw": 10})
    rig.backlog(calm(30))
    rig.live([74, 68])
    assert rig.alarm.state is AlarmState.UNACKNOWLEDGED


def test_swings_are_one_alarm_that_does_not_ask_again(rig):
    rig.live([65, 48])
    rig.store.acknowledge(rig.alarm.id, "Ada")
    for swing in [62, 80], [64, 47], [63, 81]:
        rig.live(swing)
        rig.restart()
    (alarm,) = rig.store.alarms()
    assert (alarm.turns, alarm.condition.direction) == (3, 1)
    assert alarm.state is AlarmState.ACKNOWLEDGED
    assert actions(rig).count(Action.TURNED) == 3
    rig.live(calm(12, 81))
    assert rig.alarm.state is AlarmState.CLOSED
    assert rig.alarm.size.words == "rose 34 MW"


def test_an_alarm_that_doubles_asks_again_and_comes_off_the_shelf(rig):
    rig.live([65, 50])
    rig.store.acknowledge(rig.alarm.id, "Ada")
    rig.store.shelve(rig.alarm.id, "Ada", timedelta(hours=8))
    rig.live([42])
    assert rig.alarm.state is AlarmState.SHELVED
    rig.live([3])
    assert rig.alarm.state is AlarmState.UNACKNOWLEDGED
    assert len(rig.store.alarms()) == 1


def test_a_large_move_after_a_gap_asks_although_the_last_alarm_never_cleared(rig):
    rig.live([65, 50])
    rig.store.acknowledge(rig.alarm.id, "Ada")
    rig.steps += 12
    rig.live([15])
    ramps = [alarm for alarm in rig.store.alarms() if alarm.kind == "ramp"]
    assert ramps[0].state is AlarmState.UNACKNOWLEDGED


def test_a_false_zero_is_not_held(rig):
    rig.live([0])
    assert rig.alarm.large
    rig.live(calm(3))
    assert all(alarm.cleared_at for alarm in rig.store.alarms())


def test_fast_telemetry_asks_as_the_threshold_passes_and_keeps_the_size_current(hand_fed):
    rig = hand_fed(alarms=BY_SIZE, step_minutes=0)
    telemetry(rig, [*calm(30), *range(78, 55, -2)])
    assert (rig.alarm.condition, rig.alarm.large) == (RampClass.DOWN_CRITICAL, False)
    telemetry(rig, [54, 52])
    assert rig.alarm.state is AlarmState.UNACKNOWLEDGED
    telemetry(rig, [50, 48])
    assert rig.alarm.size.moved_mw == pytest.approx(-32, abs=0.4)
    assert actions(rig) == [Action.RAISED, Action.WORSENED]


def test_a_rehearsal_gives_what_the_live_site_did(rig):
    values = (100 * simulate_power(500, 3, gustiness=2.5)).round(2)
    values[np.arange(60, 500, 70)[:, None] + np.arange(3)] = np.nan
    for piece in np.split(values, 10):
        rig.live([None if np.isnan(value) else value for value in piece.tolist()])
        rig.restart()
    past = Rehearsal(rig.store.timeline("main"), rig.status.model.labels, rig.store.ahead("main"))
    rule = rig.status.settings.alarms
    ramps = {alarm.id for alarm in rig.store.alarms() if alarm.kind == "ramp"}
    events = [one for one in rig.store.alarm_events()[::-1] if one.alarm_id in ramps]
    assert Action.TURNED in [one.action for one in events]
    assert [(one.action, one.condition) for one in events] == [
        (one.action, one.condition) for one in past.changes(rule) if one.action
    ]
    assert past.measured(rule) == rig.status.measured


def test_the_banner_does_not_claim_a_move_that_has_been_given_back(rig):
    rig.live([65, 48, 58, 68, 68.2, 68.1])
    title = headline(rig.status)["title"]
    assert re.fullmatch(r"▼▼ Fell 32 MW since \d\d:\d\d, then 20 MW back", title)
