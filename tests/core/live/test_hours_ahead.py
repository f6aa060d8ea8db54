"""The band and the watch at a live site, through the real monitor and store."""

import json
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.alarms.records import AlarmState, Watch
from core.alarms.settings import AlarmSettings
from core.alarms.watch import watches
from core.features.band.outside import OutsideUse
from core.forecasting.scoring import score_series
from core.inputs import OUTSIDE, Input
from core.instants import HOUR, MINUTE, micros_of
from core.live.monitor import Monitor
from core.live.quick_start import demo_settings
from core.models.catalog import choose_model
from core.series import PowerSeries
from tests.core.live.rig import START, STEP, HandFed, calm, query, wait_until
from tests.power import faulty_power

FOLDER = {"kind": "folder", "path": "unused"}
STEEP_FALL = [80, 80, 45, 10, 10, 10, 10, 10, 10, 10]


def drop(rig, hourly, unit="MW"):
    """A run that starts at the present hour arrives."""
    about = micros_of(rig.clock.now) // HOUR * HOUR + HOUR * np.arange(len(hourly))
    rig.deliver(
        inputs={OUTSIDE: Input.of(unit, about, HOUR, np.array(hourly, float))}, from_outside=True
    )


@pytest.fixture
def rig(hand_fed):
    hooks = [{"name": "pager", "url": "http://127.0.0.1:9"}]
    fed = hand_fed(
        outside_forecast=FOLDER, webhooks=[*hooks, hooks[0] | {"name": "desk", "watches": True}]
    )
    fed.live(calm(24))
    return fed


@settings(max_examples=8)
@given(faulty_power(200), st.integers(1, 60), st.sampled_from(["MW", "m/s"]))
def test_a_live_site_issues_what_a_batch_does_through_restarts(
    tmp_path_factory, power_mw, every, unit
):
    issued = np.repeat(micros_of(START) + 3 * HOUR * np.arange(17), 12)
    values = np.random.default_rng(0).uniform(0, 100 if unit == "MW" else 20, len(issued))
    runs = Input.of(unit, issued + HOUR * np.tile(np.arange(12), 17), HOUR, values, issued=issued)
    series = PowerSeries(START, STEP, power_mw, inputs={OUTSIDE: runs}).with_capacity(100)
    batch = score_series(series, choose_model(STEP)).ahead

    fed = HandFed(tmp_path_factory.mktemp("ahead"))
    fed.deliver(inputs={OUTSIDE: runs})
    for first in range(0, len(power_mw), every):
        fed.live([None if np.isnan(mw) else mw for mw in power_mw[first : first + every]])
        fed.restart()
    live, stored = fed.store.ahead("main"), fed.store.alarms(watches=True)
    fed.monitor.stop()
    assert live.issues.tobytes() == batch.issues.tobytes()
    watched = watches(batch, AlarmSettings())
    raised = batch.issues["issued_at"][(np.diff(watched, prepend=0) != 0) & (watched != 0)]
    assert [micros_of(watch.raised_at) for watch in reversed(stored)] == raised.tolist()


@pytest.mark.parametrize("restart", [False, True])
def test_a_new_run_bends_the_band_at_once_and_rewrites_nothing(rig, restart):
    before = rig.store.ahead("main").issues.tobytes()
    assert (rig.status.watch, rig.status.issue.quantiles_mw[-1, 2] > 60) == (None, True)
    if restart:
        rig.restart()
    rig.wait(minutes=4)
    drop(rig, STEEP_FALL)
    issue = rig.status.issue
    assert (rig.status.watch, issue.issued_at, issue.stamp) == (
        Watch.FALL,
        rig.clock.now,
        START + 23 * STEP,
    )
    assert issue.quantiles_mw[-1, 2] < 45
    assert rig.store.ahead("main").issues[:-1].tobytes() == before
    assert set(rig.store.inputs("main")[OUTSIDE].known) == {micros_of(rig.clock.now)}


def test_a_run_that_is_sent_again_is_no_news(rig):
    for _ in range(3):
        rig.wait(minutes=1)
        drop(rig, STEEP_FALL)
    assert query(rig.store.path, "SELECT count(*) FROM inputs") == [(1,)]
    assert len(rig.store.ahead("main")) == 25


def test_a_watch_is_quiet_and_goes_only_where_it_is_asked_for(rig):
    drop(rig, STEEP_FALL)
    (watch,) = rig.store.alarms(watches=True)
    assert (watch.state, rig.store.alarms(), rig.status.alarms) == (AlarmState.ACTIVE, [], ())
    rig.restart()
    drop(rig, [80] * 10)
    rig.live(calm(2))
    assert rig.status.watch is Watch.FALL
    rig.live([80])
    assert rig.status.watch is None
    sent = query(rig.store.path, "SELECT webhook, body FROM outbox")
    assert [(name, json.loads(body)["event"]) for name, body in sent] == [
        ("desk", "raised"),
        ("desk", "cleared"),
    ]


def test_a_watch_can_be_made_to_need_acknowledgement(rig):
    rig.restart(alarms={"acknowledge": ["watch"]})
    drop(rig, STEEP_FALL)
    assert [alarm.state for alarm in rig.status.alarms] == [AlarmState.UNACKNOWLEDGED]


@pytest.mark.parametrize(
    ("hourly", "unit", "use", "said"),
    [
        ([], "MW", OutsideUse.ABSENT, "late or missing, so power alone is used"),
        ([80_000] * 10, "MW", OutsideUse.ABSURD, "impossible here, so power alone is used"),
        ([80] * 3, "MW", OutsideUse.USED, "ends within six hours"),
        (
            [12, 15, 20, 24, 24, 20, 15, 12, 12],
            "m/s",
            OutsideUse.USED,
            "Storm risk: wind of 24 m/s",
        ),
    ],
)
def test_the_site_says_what_its_band_rests_on(rig, hourly, unit, use, said):
    drop(rig, hourly, unit)
    rig.live([80.5])
    (caution,) = rig.status.cautions
    assert (rig.status.issue.outside_use, said in caution) == (use, True)
    assert rig.status.forecasts


def test_power_that_stays_far_from_the_forecast_is_pointed_out(rig):
    drop(rig, [80] * 20)
    rig.live(calm(8) + calm(4, 5))
    assert rig.status.cautions == []
    rig.live(calm(14, 5))
    assert "far from the outside forecast for hours" in rig.status.cautions[0]


def test_the_band_is_withdrawn_with_the_data(rig):
    drop(rig, STEEP_FALL)
    rig.wait(minutes=25)
    assert (rig.status.fault is not None, rig.status.issue) == (True, None)


def test_a_failing_source_is_a_note_and_no_fault(rig):
    rig.deliver(problem="It is down.", from_outside=True)
    rig.wait(minutes=1)
    assert (rig.status.notes, rig.status.fault) == (("Outside forecast: It is down.",), None)


def test_the_demo_has_a_watch_before_its_first_ramp():
    with Monitor(demo_settings(speed=15 * MINUTE / 1e6 / 0.02)) as monitor:
        (alarm, *_) = wait_until(
            lambda: [a for a in monitor.store.alarms("main")[::-1] if not a.backfilled]
        )
        watch = next(
            w for w in monitor.store.alarms("main", watches=True) if w.raised_at < alarm.raised_at
        )
        wait_until(lambda: all(status.issue for status in monitor.statuses()))
        assert {status.issue.outside_use for status in monitor.statuses()} == {OutsideUse.USED}
    assert watch.condition.direction == alarm.condition.direction
    assert alarm.raised_at - watch.raised_at >= timedelta(minutes=30)
    assert watch.cleared_at is None or watch.cleared_at >= alarm.raised_at
