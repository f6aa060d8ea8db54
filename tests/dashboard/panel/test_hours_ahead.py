from dataclasses import replace

import numpy as np
import pytest

from core.alarms.records import Watch
from core.features.band.outside import OutsideUse
from core.forecasting.ahead import Issue
from core.labeling.classes import RampClass
from core.labeling.settings import LabelSettings
from dashboard.panel.band_traces import band_traces
from dashboard.panel.hours_ahead import HoursAhead, ahead_words
from dashboard.panel.moment import Moment
from dashboard.panel.picture import picture
from tests.core.evaluation.sketches import at, sketch
from tests.power import START, STEP

SMALL = np.linspace(0, 0.05, 8)
SPREAD = np.linspace([880, 890, 900, 910, 920], [60, 400, 600, 800, 1000], 8)
CALM = Issue(
    stamp=START + 55 * STEP,
    issued_at=START + 56 * STEP,
    leads_minutes=(15, 30, 60, 120, 180, 240, 300, 360),
    power_mw=900,
    capacity_mw=1600,
    quantiles_mw=SPREAD,
    p_fall=SMALL,
    p_rise=SMALL / 2,
    outside_mw=np.linspace(850, 500, 9),
    outside_use=OutsideUse.USED,
    astray=False,
    peak_wind_ms=None,
)


def said(watch=None, **changes):
    return ahead_words(HoursAhead(replace(CALM, **changes), watch, [], "By a vendor"), "UTC")


def test_a_likely_fall_is_told_in_mw_and_time():
    words = said(Watch.FALL, p_fall=np.array([0, 0, 0.01, 0.26, 0.55, 0.6, 0.6, 0.6]))
    assert (words["watch"], words["tone"], words["basis"]) == (
        "▽ Watch for a large fall",
        "down",
        "By a vendor",
    )
    assert words["words"].replace("\xa0", " ") == (
        "Next 3 h: a fall of 320 MW or more is 55 % likely, most likely 15:30 to 16:45. "
        "Lowest plausible power: 411 MW."
    )


@pytest.mark.parametrize(
    ("fall", "rise", "watch", "move"),
    [
        (0.0, 0.3, "fall (ending)", "a rise of 320 MW or more is 30 %"),
        (0.02, 0.05, "fall (ending)", "a move of 320 MW or more is unlikely"),
        (0.2, 0.6, "fall", "a rise of 320 MW or more is 60 %"),
        (0.35, 0.4, "fall", "a fall of 320 MW or more is 35 %"),
    ],
)
def test_a_watch_never_hides_a_likely_move_the_other_way(fall, rise, watch, move):
    words = said(Watch.FALL, p_fall=np.full(8, fall), p_rise=np.full(8, rise))
    assert words["watch"] == f"▽ Watch for a large {watch}"
    assert move in words["words"].replace("\xa0", " ")


def test_calm_hours_give_the_range_and_a_later_move_is_still_named():
    assert said()["words"].endswith("is unlikely. Plausible power: 411 to 966 MW.")
    later = said(p_rise=np.array([0, 0, 0, 0, 0.02, 0.2, 0.5, 0.7]))["words"]
    assert later.replace("\xa0", " ").endswith("By 20:00, such a rise is 70 % likely.")


def test_without_an_outside_forecast_it_says_how_little_is_known():
    assert (
        "little more than the site's usual spread" in said(outside_use=OutsideUse.ABSENT)["basis"]
    )
    assert ahead_words(None, "UTC")["words"] == "Next hours: no forecast."


def test_the_band_fans_out_from_the_present_power():
    traces = {trace["name"]: trace for trace in band_traces(HoursAhead(CALM, None, []), "UTC")}
    band = traces["Band"]
    assert (band["x"][0], band["y"][0], band["y"][-1]) == (
        CALM.issued_at.timestamp() * 1000,
        900,
        900,
    )
    assert (band["x"][8] - band["x"][0], band["y"][8:10]) == (6 * 3_600_000, [1000, 60])
    assert traces["Outside forecast"]["y"][-1] == 500


@pytest.mark.parametrize(
    ("now", "chance", "shown"),
    [(RampClass.NO_RAMP, 0.2, False), (RampClass.NO_RAMP, 0.6, True), (RampClass.DOWN, 0.6, False)],
)
def test_a_later_ramp_is_named_only_when_it_is_worth_acting_on(now, chance, shown):
    timeline = sketch({0: 50, 40: 50}, {30: now})
    later = {f"p_{ramp.key}_60": 0.0 for ramp in RampClass} | {
        "p_up_60": chance,
        "p_no_ramp_60": 1 - chance,
    }
    timeline = replace(
        timeline, table=timeline.table.assign(forecast_60=np.int8(RampClass.UP), **later)
    )
    parts = picture(Moment.of(timeline, LabelSettings(), at(30)))
    assert (parts["chances"]["horizons"][1]["warning"] != "No clear sign") == shown
    assert ("But later" in parts["banner"]["detail"]) == shown
