"""What a site does between its rows, on samples finer than its step."""

from datetime import timedelta

import numpy as np
import pytest

from core.alarms.backtest import run_rule
from core.alarms.rehearsal import Finer, Rehearsal
from core.alarms.settings import AlarmSettings
from core.forecasting.scoring import score_series
from core.labeling.classes import RampClass
from core.live.feeds.feed import Sample
from core.live.simulator import simulate_power
from core.series import PowerSeries
from tests.core.live.rig import START, STEP, calm, query, send, telemetry

MINUTE = timedelta(minutes=1)


def test_power_rate_and_alarm_follow_a_fall_within_its_interval(hand_fed):
    rig = hand_fed(step_minutes=0)
    telemetry(rig, calm(6 * 77, 90))
    assert (rig.status.forecasts[0].warning, rig.status.alarms) == (RampClass.NO_RAMP, ())
    for power_mw in np.linspace(87.5, 45, 18).tolist():
        telemetry(rig, [power_mw])
        assert (rig.status.power_mw, rig.status.age) == (power_mw, timedelta(0))
        assert power_mw > 69 or rig.alarm.condition is RampClass.DOWN_CRITICAL
    assert rig.status.rate_mw_per_h == pytest.approx(-45 * 12, rel=0.2)
    assert rig.status.latest.power_mw == pytest.approx(90, abs=0.1)
    assert rig.status.issue is None
    assert all(forecast.warning.direction < 0 for forecast in rig.status.forecasts)


@pytest.mark.parametrize(("then", "alarms"), [("nothing", 1), ("another zero", 1), ("power", 0)])
def test_a_lone_zero_is_unconfirmed_until_what_follows_it(hand_fed, then, alarms):
    rig = hand_fed(step_minutes=0)
    telemetry(rig, [*calm(6 * 77), 0])
    status = rig.status
    assert (status.power_mw, status.present.unconfirmed) == (0, True)
    assert (status.forecasts, status.alarms) == ((), ())
    if then == "nothing":
        rig.wait(seconds=31)
    else:
        telemetry(rig, [80 if then == "power" else 0])
    assert not rig.status.present.unconfirmed
    assert [one.condition for one in rig.store.alarms()] == [RampClass.DOWN_CRITICAL] * alarms


def test_a_move_alarms_at_start_up_with_no_row_yet(hand_fed):
    rig = hand_fed(step_minutes=None)
    telemetry(rig, [80, 30, 30])
    assert (rig.status.latest, rig.alarm.detail) == (
        None,
        "Power fell from 80 to 30 MW within 1 min.",
    )


@pytest.mark.parametrize("between", [[None] * 8, [60] * 16], ids=["gap", "frozen"])
def test_a_move_alarms_where_no_forecast_can(hand_fed, between):
    rig = hand_fed()
    rig.live([*calm(12, 60), *between, 10])
    (alarm,) = (one for one in rig.store.alarms() if one.kind == "ramp")
    assert (alarm.condition.direction, alarm.raised_at) == (-1, rig.clock.now)


def test_a_three_class_site_is_not_silent(hand_fed):
    pager = {"name": "pager", "url": "http://127.0.0.1:9/", "critical_only": True}
    rig = hand_fed(classes=3, webhooks=[pager])
    rig.live([*calm(12, 95), 0, 0])
    assert (rig.alarm.critical, rig.alarm.awaits_acknowledgement) == (True, True)
    assert query(rig.store.path, "SELECT count(*) FROM outbox") == [(1,)]


@pytest.mark.parametrize(("step_minutes", "minutes"), [(None, 15), (10, 10)])
def test_the_ten_minute_model_is_chosen_only_by_its_setting(hand_fed, step_minutes, minutes):
    rig = hand_fed(step_minutes=10, model_step_minutes=step_minutes)
    assert rig.status.model.step == minutes * MINUTE


def test_live_issues_and_alarms_are_those_of_the_file_through_restarts(hand_fed):
    values, each = (100 * simulate_power(96 * 3, 3, gustiness=2)).round(2), 5 * MINUTE
    rig, issued = hand_fed(step_minutes=5), {}
    for at, power_mw in enumerate(values.tolist()):
        send(rig, Sample(START + at * each, power_mw), after=each)
        if at % 29 == 0:
            rig.restart()
        if again := rig.status.reissued:
            issued[again.at] = again.forecast.probabilities

    scored = score_series(PowerSeries(START, each, values).with_capacity(100), rig.status.model)
    timeline, again = scored.timeline, scored.reissues
    assert len(issued) > 150
    assert np.allclose(list(issued.values()), again.probabilities[again.warnings >= 0])
    stored = rig.store.timeline("main").probabilities(15)
    assert np.allclose(stored, timeline.probabilities(15), equal_nan=True)

    finer = Finer(scored.checked.samples, again.issued_at, again.probabilities)
    alerts, _ = run_rule(Rehearsal(timeline, scored.model.labels, finer=finer), AlarmSettings())
    assert any(alert.raised_at.minute % 15 for alert in alerts)
    assert [
        (one.raised_at - STEP, one.condition.direction) for one in rig.store.alarms()[::-1]
    ] == [(alert.raised_at, alert.direction) for alert in alerts]


def test_a_set_point_is_not_frozen_and_its_release_is_commanded(hand_fed):
    rig = hand_fed()
    for at, power_mw in enumerate([*calm(8, 62), *[60] * 14]):
        send(rig, Sample(START + at * STEP, power_mw, held_back_mw=40 if at >= 8 else None))
    status = rig.status
    assert (status.fault, status.held_back_mw, bool(status.forecasts)) == (None, 40, True)
    assert rig.store.timeline("main").curtailed.sum() == 14
    send(rig, Sample(START + 22 * STEP, 98))
    assert (rig.alarm.condition, rig.alarm.commanded) == (RampClass.UP_CRITICAL, True)
    replayed = Rehearsal(rig.store.timeline("main"), status.model.labels)
    assert replayed.measured(AlarmSettings()).commanded


def test_a_change_of_capacity_is_no_ramp(hand_fed):
    rig = hand_fed()
    rig.live(calm(12))
    for at, power_mw in enumerate(calm(6), 12):
        send(rig, Sample(START + at * STEP, power_mw, capacity_mw=150))
    assert (rig.status.capacity_mw, rig.store.alarms()) == (150, [])
