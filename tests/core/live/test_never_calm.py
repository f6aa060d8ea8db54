"""Feeds and clocks that could pass for healthy, and ordinary feeds that must not be lost."""

from datetime import timedelta

import pytest

from core.alarms.records import Fault
from core.labeling.classes import RampClass
from core.live.feeds.feed import NO_STEP, Sample
from core.live.monitor import Monitor
from core.live.notify.webhook import Webhook
from tests.core.live.rig import (
    START,
    STEP,
    calm,
    csv_file,
    send,
    settings_for,
    site,
    stored_power,
    tail,
    telemetry,
    wait_until,
)

MINUTE, HOUR = timedelta(minutes=1), timedelta(hours=1)


@pytest.mark.parametrize(("codes", "fault"), [(False, Fault.LATE), (True, Fault.FAULTY)])
def test_fast_telemetry_is_late_by_its_own_rhythm(hand_fed, codes, fault):
    rig = hand_fed(step_minutes=0)
    telemetry(rig, calm(6 * 77))
    for seconds in range(10, 90, 10):
        telemetry(rig, [-9999]) if codes else rig.wait(seconds=10)
        assert rig.status.fault is (fault if seconds > 70 else None)
    assert rig.status.forecasts == ()


def test_a_table_whose_stamps_run_ahead_is_never_fresh(hand_fed):
    rig = hand_fed()
    rig.clock.now = START + 16 * STEP
    rig.deliver(
        *(Sample(START + at * STEP, mw) for at, mw in enumerate(calm(24))), whole_table=True
    )
    assert (rig.status.fault, rig.status.age, rig.status.power_mw) == (Fault.CLOCK, None, None)


def test_a_clock_that_steps_back_hides_neither_age_nor_a_trip(hand_fed):
    rig = hand_fed()
    rig.live(calm(24))
    rig.clock.advance(hours=-2)
    rig.wait(seconds=1)
    assert (rig.status.fault, rig.status.forecasts) == (Fault.CLOCK, ())
    rig.deliver(Sample(START + 24 * STEP, 5))
    assert {one.condition for one in rig.status.alarms} == {Fault.CLOCK, RampClass.DOWN_CRITICAL}


def test_a_clock_that_leaps_ahead_deletes_no_history(hand_fed):
    rig = hand_fed(step_minutes=0, server={"retention_days": 30})

    def bare(values):
        for power_mw in values:
            rig.wait(minutes=1)
            rig.deliver(Sample(rig.clock.now, power_mw), stamped_on_arrival=True, step=NO_STEP)

    bare(calm(120))
    before = stored_power(rig.monitor)
    rig.clock.advance(days=400)
    bare(calm(60))
    rig.clock.advance(days=-400)
    bare(calm(90))
    assert stored_power(rig.monitor)[: len(before)] == before
    assert (rig.status.fault, bool(rig.status.forecasts)) == (None, True)
    assert rig.clock.now - rig.status.latest.stamp < 2 * STEP


def test_a_value_that_is_reported_by_exception_stands_while_the_link_does(hand_fed):
    rig = hand_fed(step_minutes=None)
    rig.deliver(Sample(START, 0.0), holds=True)
    for _ in range(92):
        rig.wait(minutes=1)
    assert (stored_power(rig.monitor), rig.status.fault) == ([0] * 6, None)
    rig.deliver(problem="The broker's connection was lost.")
    rig.wait(minutes=40)
    assert (len(stored_power(rig.monitor)), rig.status.fault) == (6, Fault.FAILED)


def test_an_endpoint_that_gives_only_its_running_interval(hand_fed):
    rig = hand_fed()
    for at, power_mw in enumerate(calm(6)):
        rig.clock.now = START + at * STEP + MINUTE
        rig.deliver(Sample(START + at * STEP, power_mw), whole_table=True)
    assert stored_power(rig.monitor) == calm(5)


def test_a_wrongly_learnt_step_corrects_itself(hand_fed):
    rig = hand_fed(step_minutes=None)
    for at, power_mw in enumerate(calm(4)):
        send(rig, Sample(START + at * HOUR, power_mw), after=HOUR)
    assert rig.status.model.step == HOUR
    telemetry(rig, calm(120), seconds=60)
    assert (rig.status.model.step, rig.status.fault) == (STEP, None)
    assert rig.status.forecasts
    assert rig.status.skipped["set aside"] == 1


def test_a_dead_worker_fails_health(tmp_path, monkeypatch):
    monkeypatch.setattr(Webhook, "run", lambda *_: 1 / 0)
    farm = site(tail(csv_file(tmp_path / "farm.csv", calm(8))))
    hooks = [{"name": "pager", "url": "http://127.0.0.1:9/"}]
    with Monitor(settings_for(tmp_path, farm, webhooks=hooks)) as monitor:
        assert "webhook pager has died" in wait_until(lambda: monitor.problem)
        assert not monitor.healthy
