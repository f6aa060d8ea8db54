from datetime import timedelta

import pytest

from core.alarms.records import AlarmState
from core.errors import InputError
from core.labeling.classes import RampClass
from tests.core.live.rig import AFTER_THE_FALL, STEEP_FALL, calm

GENTLE_FALL = [76.5, 73, 69.5, 66, 62.5, 59]
THEN_STEEP = [48, 37, 26, 15]
HOUR = timedelta(hours=1)


def history(rig):
    events = rig.store.alarm_events(alarm_id=rig.alarm.id)
    return [(event.action, event.user) for event in reversed(events)]


def test_one_episode_is_one_alarm_that_waits_for_its_acknowledgement(hand_fed):
    rig = hand_fed()
    rig.live(calm(20) + STEEP_FALL)
    assert (rig.alarm.condition, rig.alarm.state) == (RampClass.DOWN_CRITICAL, "unacknowledged")
    rig.live(AFTER_THE_FALL)
    assert [alarm.state for alarm in rig.status.alarms] == [AlarmState.CLEARED_UNACKNOWLEDGED]

    revision, note = rig.store.revision("main"), "Reserve called'); DROP TABLE alarms; --"
    rig.store.acknowledge(rig.alarm.id, "desk 1", note)
    assert rig.store.revision("main") > revision
    assert rig.status.alarms == ()
    (alarm,) = rig.store.alarms()
    assert (alarm.state, alarm.note, alarm.acknowledged_by) == ("closed", note, "desk 1")
    assert alarm.acknowledged_at == rig.clock()
    assert history(rig)[-2:] == [("cleared", None), ("acknowledged", "desk 1")]


def test_only_critical_ramps_need_acknowledging_unless_the_site_says_so(hand_fed):
    rig = hand_fed()
    rig.live(calm(20) + GENTLE_FALL)
    assert (rig.alarm.condition, rig.alarm.state) == (RampClass.DOWN, AlarmState.ACTIVE)
    rig.live(calm(12, 59))
    assert rig.alarm.state is AlarmState.CLOSED
    rig.restart(alarms={"acknowledge": ["critical", "ramp"]})
    rig.live([value - 21 for value in GENTLE_FALL])
    assert (rig.alarm.condition, rig.alarm.state) == (RampClass.DOWN, AlarmState.UNACKNOWLEDGED)


def test_worsening_undoes_acknowledgement_and_shelf(hand_fed):
    rig = hand_fed()
    rig.live(calm(20) + GENTLE_FALL)
    seen = rig.alarm
    rig.store.acknowledge(seen.id, "desk 1")
    assert rig.alarm.state is AlarmState.ACKNOWLEDGED
    rig.store.shelve(seen.id, "desk 1", 8 * HOUR)
    rig.live(THEN_STEEP)
    assert (rig.alarm.id, rig.alarm.critical, rig.alarm.state) == (seen.id, True, "unacknowledged")

    with pytest.raises(InputError, match="has just changed"):
        rig.store.acknowledge(seen.id, "desk 1", seen_as=seen.condition.key)
    assert rig.alarm.awaits_acknowledgement


def test_the_first_to_acknowledge_is_kept(hand_fed):
    rig = hand_fed()
    rig.live(calm(20) + STEEP_FALL)
    rig.store.acknowledge(rig.alarm.id, "desk 1", "On it")
    rig.store.acknowledge(rig.alarm.id, "desk 2")
    assert (rig.alarm.acknowledged_by, rig.alarm.note) == ("desk 1", "On it")


def test_a_shelf_ends_by_itself_or_by_hand(hand_fed):
    rig = hand_fed()
    rig.live(calm(20) + STEEP_FALL)
    rig.store.shelve(rig.alarm.id, "desk 1", timedelta(minutes=10))
    rig.wait(minutes=9)
    assert rig.alarm.state is AlarmState.SHELVED
    rig.wait(minutes=1)
    assert rig.alarm.state is AlarmState.UNACKNOWLEDGED
    rig.store.shelve(rig.alarm.id, "desk 1", HOUR)
    rig.store.unshelve(rig.alarm.id, "desk 2")
    assert rig.alarm.state is AlarmState.UNACKNOWLEDGED
    assert [user for action, user in history(rig) if action == "unshelved"] == [None, "desk 2"]


def test_a_feed_that_comes_and_goes_stays_shelved_but_a_new_ramp_does_not(hand_fed):
    rig = hand_fed()
    rig.live([*calm(20), -9999])
    rig.store.shelve(rig.alarm.id, "desk 1", 24 * HOUR)
    rig.live([80, -9999])
    assert [alarm.state for alarm in rig.store.alarms()] == ["shelved", "closed"]

    rig.live(calm(20) + STEEP_FALL)
    rig.store.shelve(rig.alarm.id, "desk 1", 24 * HOUR)
    rig.live(AFTER_THE_FALL + STEEP_FALL[::-1])
    assert (rig.alarm.condition, rig.alarm.state) == (RampClass.UP_CRITICAL, "unacknowledged")


def test_old_ramps_are_history_but_one_still_under_way_is_an_alarm(hand_fed):
    rig = hand_fed()
    rig.backlog(calm(20) + STEEP_FALL + AFTER_THE_FALL + [36, 42, 48, 54, 60, 66, 72, 78, 84])
    rising, fallen = rig.store.alarms()
    assert (fallen.backfilled, fallen.critical, fallen.state) == (True, True, "closed")
    assert (rising.backfilled, rising.critical, rising.state) == (False, True, "unacknowledged")


def test_mistaken_actions_are_refused(hand_fed):
    rig = hand_fed()
    rig.live(calm(20) + GENTLE_FALL + calm(12, 59))
    for action, message in [
        (lambda: rig.store.acknowledge(999, "desk 1"), "no alarm 999"),
        (lambda: rig.store.acknowledge(rig.alarm.id, "desk 1", "x" * 2000), "Shorten"),
        (lambda: rig.store.shelve(rig.alarm.id, "desk 1", 999 * HOUR), "up to 7 days"),
        (lambda: rig.store.shelve(rig.alarm.id, "desk 1", HOUR), "is over"),
    ]:
        with pytest.raises(InputError, match=message):
            action()
