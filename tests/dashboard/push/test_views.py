from datetime import timedelta

import pytest

from dashboard.push.views import Views
from tests.browser.power_file import CALM, FALL
from tests.dashboard.operated_site import OperatedSites


@pytest.fixture
def sites(tmp_path):
    with OperatedSites(tmp_path, ["calm", "empty", "main"]) as operated:
        operated.deliver([*CALM, 800, 803, 806], "calm")
        operated.deliver(CALM + FALL)
        yield operated


def test_the_fleet_is_worst_first_and_a_site_with_no_data_is_not_calm(sites):
    rows = Views(sites.monitor).build("fleet", None)["sites"]
    assert [row["id"] for row in rows] == ["main", "empty", "calm"]
    assert [row["tone"] for row in rows] == ["down_critical", "waiting", "no_ramp"]
    assert rows[0]["trend"][-3:] == [0.69, 0.57, 0.45]
    assert rows[0]["alarms"]["urgent"]


def test_a_late_feed_withdraws_the_forecast_from_every_part(sites):
    views = Views(sites.monitor)
    assert views.build("live", "main")["chances"]["horizons"]
    sites.now += timedelta(minutes=25)
    sites.monitor.check()
    parts = views.build("live", "main")
    assert parts["banner"]["title"] == "✕ Data is late: no forecast"
    assert parts["chances"] == {"horizons": [], "onset": ""}
    assert parts["figure"]["data"][-1]["x"] == []
    assert [one["label"] for one in parts["readings"]] == ["Last power", "Last rate"]
    assert (parts["age"]["value"], parts["age"]["unit"]) == ("25", "min")


def test_a_shelved_alarm_stops_calling_at_other_screens(sites):
    views = Views(sites.monitor)
    assert views.build("live", "calm")["elsewhere"] == 1
    sites.monitor.store.shelve(1, "night shift", timedelta(hours=1))
    parts = views.build("live", "calm")
    assert (parts["elsewhere"], parts["unacknowledged"]) == (0, 0)
    (row,) = views.build("alarms", None)["alarms"]["rows"]
    assert row["state"] == "Shelved until 4 Mar 01:45 UTC"


def test_a_stopped_monitor_is_a_fault_on_every_view(sites):
    sites.monitor.start()
    sites.monitor.stop()
    views = Views(sites.monitor)
    assert views.build("live", "calm")["banner"]["detail"] == "The monitor is not running."
    assert {row["tone"] for row in views.build("fleet", None)["sites"]} == {"fault"}
