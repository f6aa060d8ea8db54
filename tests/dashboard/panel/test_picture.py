import json

import pytest

from core.forecasting.explanation import explain
from core.forecasting.rows import Forecast
from core.labeling.classes import RampClass
from dashboard.analyst.history import History
from dashboard.charts.power_chart import milliseconds
from dashboard.panel.banner import why_this_warning
from dashboard.panel.moment import Moment
from dashboard.panel.picture import picture
from dashboard.push.views import Views
from tests.browser.power_file import CALM, FALL, STEP
from tests.dashboard.operated_site import START, OperatedSites

FALLING = START + (len(CALM + FALL) - 1) * STEP


@pytest.fixture
def sites(tmp_path):
    with OperatedSites(tmp_path) as operated:
        operated.deliver(CALM + FALL)
        yield operated


def trace(parts, name):
    (found,) = [one for one in parts["figure"]["data"] if one.get("name") == name]
    return found


def moment_of(sites, stamp):
    return Moment.of(sites.timeline, sites.model.labels, stamp)


def test_a_past_moment_is_exactly_what_live_showed(sites):
    live = Views(sites.monitor).build("live", "main")
    sites.deliver([440, 700, 900, 905, 900])
    replayed = picture(History.load(sites.monitor, "main").dataset.moment(FALLING))
    assert replayed == {name: live[name] for name in replayed}


def test_the_open_segment_is_provisional_until_hindsight_is_revealed(sites):
    sites.deliver([452, 450, 451, 450])
    moment = moment_of(sites, FALLING)
    then, revealed = picture(moment), picture(moment, sites.timeline)
    assert trace(then, "Provisional")["y"][-4:-1] == FALL
    assert "▼▼ Critical ramp down" not in [one.get("name") for one in then["figure"]["data"]]
    assert trace(revealed, "▼▼ Critical ramp down")["y"][-4:-1] == FALL
    assert revealed["banner"] == then["banner"]


def test_a_past_forecast_stands_under_the_sample_that_it_was_about(sites):
    hover = trace(picture(moment_of(sites, FALLING)), "Power")["text"]
    issued = [RampClass(code).words.lower() for code in sites.timeline.warnings(15)[-5:-1]]
    assert len(set(issued)) > 1
    assert [line.split("Forecast: ")[1] for line in hover[-4:]] == issued


def test_the_door_opens_from_the_pivot_on_the_line(sites):
    door = explain(sites.timeline, sites.model, FALLING, 15).door
    parts = picture(moment_of(sites, FALLING), door=door)
    wedge, line = trace(parts, "Door"), trace(parts, "Power")
    assert wedge["y"][0] == pytest.approx(line["y"][line["x"].index(wedge["x"][0])])
    assert wedge["x"][1] == milliseconds(FALLING + 2 * STEP)


def test_no_data_is_never_no_ramp(sites):
    sites.deliver([None, None, None, 450])
    for stamp, tone in (START, "waiting"), (FALLING + 2 * STEP, "fault"):
        parts = picture(moment_of(sites, stamp))
        assert (parts["banner"]["tone"], parts["chances"]["horizons"]) == (tone, [])
        json.dumps(parts, allow_nan=False)


def test_three_classes_name_the_lower_threshold(tmp_path):
    with OperatedSites(tmp_path, classes=3) as sites:
        sites.deliver(CALM + FALL)
        moment = moment_of(sites, FALLING)
    assert "it may go on, at 100 MW/h or more." in picture(moment)["banner"]["detail"]
    assert len(picture(moment)["chances"]["horizons"][0]["classes"]) == 3


@pytest.mark.parametrize(
    ("warning", "probabilities", "expected"),
    [
        (RampClass.DOWN, (0.1, 0.3, 0.6, 0, 0), "“No ramp” is likelier. Ramps are rare"),
        (RampClass.NO_RAMP, (0.1, 0.5, 0.4, 0, 0), "“Ramp down” is likelier. This sensitivity"),
    ],
)
def test_a_warning_that_is_not_the_likeliest_class_is_explained(warning, probabilities, expected):
    assert expected in why_this_warning(Forecast(15, warning, probabilities))
    assert why_this_warning(Forecast(15, RampClass.UP, (0, 0, 0.3, 0.7, 0))) == ""
