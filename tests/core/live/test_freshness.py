from datetime import timedelta

import pytest

from core.alarms.records import Fault
from core.live.feeds.feed import Sample
from tests.core.live.rig import START, STEEP_FALL, STEP, calm


def test_late_then_stale_is_one_alarm_and_withdraws_the_forecast(hand_fed):
    rig = hand_fed(freshness={"publication_lag_minutes": 10})
    rig.live(calm(20))
    rig.wait(minutes=15 + 10 + 5)
    assert rig.status.forecasts
    assert rig.status.age == timedelta(minutes=30)
    rig.wait(seconds=1)
    assert (rig.status.fault, rig.alarm.condition, rig.status.forecasts) == ("late", "late", ())
    rig.wait(minutes=25)
    assert [alarm.condition for alarm in rig.store.alarms()] == [Fault.STALE]
    rig.backlog(calm(3))
    assert (rig.status.fault, rig.status.alarms) == (None, ())
    assert rig.status.forecasts


@pytest.mark.parametrize(
    ("values", "fault"),
    [([42.5] * 12, Fault.FROZEN), ([-9999], Fault.FAULTY), ([80_000], Fault.FAULTY)],
)
def test_bad_values_are_an_alarm(hand_fed, values, fault):
    rig = hand_fed()
    rig.live(calm(20, 42) + values)
    assert (rig.alarm.condition, rig.status.forecasts) == (fault, ())
    rig.live(calm(6, 42))
    assert rig.status.alarms == ()


def test_standstill_is_not_frozen(hand_fed):
    rig = hand_fed()
    rig.live([0.0] * 30)
    assert (rig.store.alarms(), rig.status.fault) == ([], None)


def test_a_problem_becomes_a_failure_only_when_it_lasts(hand_fed):
    rig = hand_fed()
    rig.live(calm(20))
    rig.deliver(problem="No route.")
    rig.wait(seconds=14)
    assert (rig.status.fault, rig.status.notes) == (None, ("No route.",))
    rig.deliver(problem="No route.")
    rig.wait(seconds=1)
    assert (rig.alarm.condition, rig.alarm.detail) == (Fault.FAILED, "No route.")
    assert rig.status.forecasts == ()
    rig.deliver()
    assert rig.status.alarms == ()


@pytest.mark.parametrize("rows", [0, 20])
@pytest.mark.parametrize("problem", [None, "No route."])
def test_a_restart_neither_clears_nor_repeats_a_feed_alarm(hand_fed, rows, problem):
    rig = hand_fed()
    rig.live(calm(rows))
    rig.deliver(problem=problem)
    rig.wait(hours=2)
    before = rig.store.alarm_events()
    assert len(before) == 1
    rig.restart()
    assert rig.status.fault is rig.alarm.condition
    rig.deliver(problem=problem)
    rig.wait(minutes=1)
    assert rig.store.alarm_events() == before


def test_catching_up_after_downtime_is_no_alarm_and_shows_no_old_forecast(hand_fed):
    rig = hand_fed()
    rig.live(calm(20))
    rig.clock.advance(hours=5)
    rig.restart()
    rig.wait(seconds=1)
    assert rig.status.forecasts == ()
    rig.deliver(Sample(START + 20 * STEP, 80), backlog=True)
    rig.wait(minutes=1)
    assert (rig.status.catching_up, rig.status.forecasts) == (True, ())
    rig.steps += 1
    rig.backlog(calm(19))
    assert rig.status.forecasts
    assert rig.store.alarms() == []


def test_a_feed_that_hangs_within_its_backlog_goes_stale(hand_fed):
    rig = hand_fed()
    rig.clock.advance(hours=5)
    rig.deliver(Sample(START, 80), backlog=True)
    rig.wait(minutes=6)
    assert (rig.status.catching_up, rig.alarm.condition) == (False, Fault.STALE)


def test_a_stamp_from_the_future_is_refused_and_blocks_nothing(hand_fed):
    rig = hand_fed()
    rig.live(calm(20))
    rig.deliver(Sample(rig.clock() + 4 * STEP, 5))
    assert rig.status.skipped == {"future": 1}
    assert "time zone" in rig.status.notes[0]
    rig.live([79])
    assert rig.status.latest.power_mw == 79


@pytest.mark.parametrize(("days", "words"), [(400, "400 days behind"), (-3, "3 days ahead of")])
def test_judged_by_arrival_any_stamps_give_forecasts_and_alarms(hand_fed, days, words):
    rig = hand_fed(freshness={"judge_by": "arrival"})
    rig.clock.now = START + timedelta(days=days, hours=6)
    rig.deliver(*(Sample(START + at * STEP, mw) for at, mw in enumerate(calm(20) + STEEP_FALL)))
    status = rig.status
    assert status.forecasts[0].warning.direction == -1
    assert status.alarms[0].awaits_acknowledgement
    assert status.now == START + 25 * STEP
    assert words in status.notes[0]
    rig.wait(minutes=21)
    assert rig.status.fault is Fault.LATE


def test_judged_by_stamp_old_data_is_stored_but_stale(hand_fed):
    rig = hand_fed()
    rig.clock.advance(days=400)
    rig.backlog(calm(20))
    assert (rig.status.fault, rig.status.forecasts) == (Fault.STALE, ())
    assert rig.store.timeline("main").export()["forecast"].iloc[-1] == "no_ramp"
