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
    parts = Views(sites.monitor).build("fleet", None)
    assert parts["worst"] == ["main", "empty", "calm"]
    assert parts["order"] == {"totals": [], "sites": ["calm", "empty", "main"]}
    rows = [parts[f"site:{key}"] for key in parts["worst"]]
    assert [row["tone"] for row in rows] == ["down_critical", "waiting", "no_ramp"]
    assert parts["past:main"]["powers"][-3:] == [69, 57, 45]
    assert rows[0]["alarm"]["urgent"]
    assert parts["next:empty"] == {"missing": "waiting"}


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
    assert views.build("fleet", None)["next:main"] == {"missing": "fault"}
    assert (parts["age"]["value"], parts["age"]["unit"]) == ("25", "min")


def test_a_shelved_alarm_stops_calling_at_other_screens(sites):
    views = Views(sites.monitor)
    assert views.build("live", "calm")["elsewhere"] == 1
    sites.monitor.store.shelve(1, "night shift", timedelta(hours=1))
    assert views.build("live", "calm")["elsewhere"] == 0
    assert views.build("count", None)["count"]["waiting"] == 0
    (row,) = views.build("alarms", None)["alarms"]["rows"]
    assert row["state"] == "Shelved until 4 Mar 01:45 UTC"


def test_a_stopped_monitor_is_a_fault_on_every_view(sites):
    sites.monitor.start()
    sites.monitor.stop()
    views = Views(sites.monitor)
    assert views.build("live", "calm")["banner"]["detail"] == "The monitor is not running."
    fleet = views.build("fleet", None)
    assert {fleet[f"site:{key}"]["tone"] for key in fleet["worst"]} == {"fault"}
    assert views.build("count", None)["problem"] == "The monitor is not running."


def test_a_new_sample_changes_only_its_own_site_s_parts_of_the_fleet(sites):
    views = Views(sites.monitor)
    before = views.build("fleet", None)
    sites.deliver([330])
    after = views.build("fleet", None)
    changed = {name for name in after if ":" in name and after[name] != before[name]}
    assert changed == {"site:main", "past:main", "next:main"}
