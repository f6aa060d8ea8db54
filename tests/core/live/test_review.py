from datetime import timedelta

import numpy as np
import pytest

from core.alarms.backtest import run_rule
from core.alarms.episodes import episodes
from core.alarms.judge import Verdict, judge, labelled_until
from core.alarms.rehearsal import Rehearsal
from core.alarms.settings import AlarmSettings
from core.forecasting.rows import Forecast
from core.labeling.classes import RampClass
from core.live.review import alarm_verdicts, live_skill
from core.live.simulator import simulate_power
from tests.core.live.rig import AFTER_THE_FALL, START, STEEP_FALL, STEP, calm


def stormy(days):
    return (100 * simulate_power(96 * days, 3, gustiness=2)).round(2).tolist()


def test_an_outcome_is_unknown_until_the_labels_are(hand_fed):
    rig = hand_fed()
    rig.live(calm(20) + STEEP_FALL)
    assert alarm_verdicts(rig.store, "main") == {rig.alarm.id: Verdict.OPEN}
    rig.live(AFTER_THE_FALL)
    assert alarm_verdicts(rig.store, "main") == {rig.alarm.id: Verdict.HIT}


@pytest.mark.parametrize("rule", [{}, {"on_delay_minutes": 15, "off_delay_minutes": 60}])
def test_the_monitors_alarms_and_outcomes_are_those_of_the_backtest(hand_fed, rule):
    rig = hand_fed(alarms=rule)
    values = stormy(10)
    for at in range(40, 900, 53):
        values[at : at + at % 7] = [None] * (at % 7)
    rig.backlog(values + calm(40, values[-1]))

    timeline = rig.store.timeline("main")
    alerts, _ = run_rule(Rehearsal(timeline, rig.status.model.labels), AlarmSettings(**rule))
    assert len(alerts) > 20
    assert [
        (alarm.raised_at - STEP, alarm.cleared_at - STEP, alarm.condition.direction)
        for alarm in reversed(rig.store.alarms())
    ] == [(alert.raised_at, alert.cleared_at, alert.direction) for alert in alerts]

    verdicts = list(alarm_verdicts(rig.store, "main").values())
    assert verdicts == judge(episodes(timeline), alerts, labelled_until(timeline)).verdicts
    assert {Verdict.HIT, Verdict.FALSE} <= set(verdicts)


def test_a_second_alarm_in_the_middle_of_a_ramp_is_a_repeat(hand_fed):
    rig = hand_fed(
        alarms={"off_probability": 0.45, "off_delay_minutes": 0, "measured_change_pu": 1}
    )
    rig.live([*calm(20, 95), 83, 71, 68, 65.2, 62.5, 59.8, 57, 45, 33, 21, *calm(20, 21)])
    assert len(episodes(rig.store.timeline("main"))) == 1
    assert list(alarm_verdicts(rig.store, "main").values()) == [Verdict.HIT, Verdict.REPEAT]


def test_live_skill_warns_of_a_bad_model_only_with_enough_ramps(hand_fed, monkeypatch):
    def always_calm(horizon_minutes, *_):
        return Forecast(horizon_minutes, RampClass.NO_RAMP, tuple(np.eye(5)[2]))

    rig = hand_fed()
    assert live_skill(rig.store, "main") is None
    values = stormy(24)
    rig.backlog(values[: 96 * 12])
    monkeypatch.setattr("core.forecasting.stream.Forecast", always_calm)
    rig.backlog(values[96 * 12 :])

    broken = live_skill(rig.store, "main", window=timedelta(days=12))
    assert (broken.first, broken.scores.model.kappa) == (START + timedelta(days=12), 0)
    assert broken.below_persistence
    brief = live_skill(rig.store, "main", window=timedelta(days=2))
    assert (brief.enough_to_judge, brief.below_persistence) == (False, False)
    sound = live_skill(rig.store, "main", stop=START + timedelta(days=12))
    assert (sound.enough_to_judge, sound.below_persistence) == (True, False)
