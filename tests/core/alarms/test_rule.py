from datetime import timedelta

import pytest

from core.alarms.rule import RampRule
from core.alarms.settings import AlarmSettings
from core.forecasting.rows import Trend
from core.labeling.classes import RampClass

FORECASTS = {
    ".": (0, 0, 1, 0, 0),
    "w": (0, 0.4, 0.6, 0, 0),  # Within the deadband.
    "d": (0.1, 0.6, 0.3, 0, 0),
    "D": (0.6, 0.2, 0.2, 0, 0),
    "u": (0, 0, 0.3, 0.6, 0.1),
    "?": None,
}
SIGNS = {None: ".", 0: "D", 1: "d", 3: "u", 4: "U"}


@pytest.mark.parametrize(
    ("forecasts", "alarms", "on_delay", "off_delay"),
    [
        pytest.param(".ww.", "....", 0, 0, id="the deadband raises nothing"),
        pytest.param("dwdw.", "dddd.", 0, 0, id="the deadband holds"),
        pytest.param("d.d..", "dddd.", 0, 15, id="the off delay bridges a dip"),
        pytest.param("d.ddd.", "...dd.", 15, 0, id="the on delay ignores a blip"),
        pytest.param("dud", "...", 15, 0, id="the on delay starts anew for each direction"),
        pytest.param("dDd.d", "dDD.d", 0, 0, id="critical stays until the end"),
        pytest.param("Du", "Du", 0, 60, id="a reversal does not wait"),
        pytest.param("d??", "dd.", 0, 15, id="no forecast is no support"),
        pytest.param("d...", "ddd.", 0, 20, id="a delay is rounded up to steps"),
    ],
)
def test_rule(forecasts, alarms, on_delay, off_delay):
    settings = AlarmSettings(
        on_probability=0.6,
        off_probability=0.3,
        critical_probability=0.5,
        on_delay_minutes=on_delay,
        off_delay_minutes=off_delay,
    )
    rule, seen = RampRule(), ""
    for sign in forecasts:
        rule.advance(FORECASTS[sign], Trend(), timedelta(minutes=15), settings)
        seen += SIGNS[rule.alarm]
    assert seen == alarms


@pytest.mark.parametrize(
    ("trend", "alarm"),
    [
        (Trend(RampClass.DOWN_CRITICAL, -0.2), RampClass.DOWN_CRITICAL),
        (Trend(RampClass.UP, 0.25), RampClass.UP),
        (Trend(RampClass.DOWN_CRITICAL, -0.19), None),
        (Trend(RampClass.NO_RAMP, 0.3), None),
    ],
)
@pytest.mark.parametrize("forecast", [".", "?"])
def test_a_large_measured_ramp_alarms_whatever_is_forecast(forecast, trend, alarm):
    rule = RampRule()
    rule.advance(FORECASTS[forecast], trend, timedelta(minutes=15), AlarmSettings())
    assert rule.alarm is alarm
