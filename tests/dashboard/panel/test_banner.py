from datetime import UTC, datetime, timedelta

import pytest

from core.alarms.moves import Move
from core.alarms.records import Action
from core.alarms.rehearsal import Rehearsal
from core.alarms.settings import AlarmSettings
from core.alarms.situation import Measured, Situation
from core.forecasting.rows import Forecast
from core.forecasting.scoring import score_source
from core.instants import HOUR, micros_of
from core.labeling.classes import NO_CLASS, RampClass
from core.labeling.settings import LabelSettings
from core.reading.options import ReadOptions
from dashboard.panel.banner import banner
from dashboard.panel.frame import Frame

DOWN2, DOWN, CALM, UP, UP2 = RampClass
STAMP = datetime(2020, 2, 9, 12, 15, tzinfo=UTC)
NOW = micros_of(STAMP) + HOUR // 4
FRAME = Frame(STAMP, timedelta(minutes=15), "UTC", 1600, LabelSettings(), 5)


def move(ramp, from_mw, to_mw, hours=1.5):
    return Move(ramp, NOW - int(hours * HOUR), NOW, from_mw, to_mw)


def forecast(warning):
    return Forecast(15, warning, tuple(0.6 if ramp is warning else 0.1 for ramp in RampClass))


FALL = move(DOWN2, 1400, 700)
CASES = {
    "calm": (
        None, None, CALM,
        "no_ramp", "– No ramp, 60 %, 12:30–12:45", "Next: a change of less than 160 MW/h.",
    ),
    "a small ramp is named under a calm title": (
        None, move(UP, 700, 750, 0.25), CALM,
        "no_ramp", "– No ramp, 60 %", "Power rose 50 MW since 12:15. Next: it is expected to level",
    ),
    "the forecast agrees": (
        FALL, FALL, DOWN2,
        "down_critical", "▼▼ Critical ramp down, 60 %, 12:30–12:45",
        "Power fell 700 MW since 11:00. Next: it may go on, at 320 MW/h or more.",
    ),
    "a slower forecast is not taken for the rate now": (
        FALL, FALL, DOWN,
        "down_critical", "▼▼ Critical ramp down: 700 MW since 11:00",
        "Next, 12:30–12:45: it may slow to 160 to 320 MW/h.",
    ),
    "a calm forecast does not hide a fall": (
        FALL, FALL, CALM,
        "down_critical", "▼▼ Critical ramp down: 700 MW since 11:00", "goes on is 20 % likely",
    ),
    "a forecast the other way does not either": (
        FALL, FALL, UP2,
        "down_critical", "▼▼ Critical ramp down: 700 MW", "it may turn into a rise of 320 MW/h",
    ),
    "a loss that has levelled off": (
        FALL, None, CALM,
        "down_critical", "▼▼ Fell 700 MW since 11:00, now steadier", "a change of less than",
    ),
    "a steeper forecast does not outrank the alarm": (
        move(DOWN, 900, 700), move(DOWN, 900, 700), DOWN2,
        "down", "▼ Ramp down: 200 MW since 11:00", "it may quicken to 320 MW/h or more",
    ),
    "a turn": (
        FALL, move(UP2, 700, 900, 0.5), UP2,
        "up_critical", "▲▲ Power has turned: rose 200 MW since 12:00",
        "Before that it fell 700 MW from 11:00.",
    ),
    "an alarm before any move": (
        move(DOWN, 700, 700, 0), None, CALM,
        "down", "▼ Ramp down is possible", "a fall is 20 % likely",
    ),
}  # fmt: skip


@pytest.mark.parametrize("case", CASES)
def test_the_banner_keeps_what_is_measured_apart_from_what_comes_next(case):
    alarmed, leg, warning, tone, title, detail = CASES[case]
    shown = banner(Situation(Measured(1600, alarmed, 0, leg), [forecast(warning)]), FRAME)
    assert shown["tone"] == tone
    assert shown["title"].startswith(title)
    assert detail in shown["detail"]


def test_a_measured_move_shows_with_no_forecast():
    shown = banner(Situation(Measured(1600, FALL, 0, FALL, by_samples=True), []), FRAME)
    assert shown["tone"] == "down_critical"
    assert shown["detail"].startswith("Power fell from 1,400 to 700 MW within 90 min.")


def test_on_every_measured_series_the_banner_agrees_with_the_alarm(measured_data, series_facts):
    turns = 0
    for name, facts in series_facts.items():
        path = measured_data / "series" / f"{name}.csv"
        scored = score_source(path, ReadOptions(capacity_mw=facts["capacity_mw"]))
        timeline, labels = scored.timeline, scored.model.labels
        warnings, chances = timeline.warnings(15).tolist(), timeline.probabilities(15).tolist()
        frame = Frame(STAMP, timeline.step, None, facts["capacity_mw"], labels, 5)
        alarm, checked = None, 0
        for beat in Rehearsal(timeline, labels, scored.ahead).play(AlarmSettings()):
            for change in beat.changes:
                alarm = None if change.action is Action.CLEARED else change
            if alarm is None or (row := beat.row) is None:
                continue
            issued = warnings[row] != NO_CLASS
            forecasts = [Forecast(15, RampClass(warnings[row]), chances[row])] if issued else []
            shown = banner(Situation(beat.alarm.measured, forecasts), frame)
            way, checked = RampClass[shown["tone"].upper()].direction, checked + 1
            assert way, (name, row)
            turned = "Power has turned" in shown["title"]
            assert (way != alarm.condition.direction) == turned, (name, row)
            assert turned or shown["tone"] == alarm.condition.key, (name, row)
            if ": " in shown["title"] and not turned:
                assert f" {frame.megawatts(abs(alarm.size.moved_mw))} MW" in shown["title"]
            turns += turned
        assert checked > 500, name
    assert turns > 1000
