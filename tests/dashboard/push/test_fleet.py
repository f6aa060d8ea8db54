from dataclasses import replace
from datetime import timedelta
from types import SimpleNamespace

import numpy as np

from core.alarms.records import Fault, Size
from core.labeling.classes import RampClass
from core.live.status import Contribution
from dashboard.push.fleet import Fleet
from dashboard.push.kin import kin
from dashboard.push.strips import Nexts, Pasts, minutes
from tests.browser.power_file import CALM, FALL
from tests.dashboard.operated_site import OperatedSites
from tests.dashboard.push.made_alarms import ACKNOWLEDGED, QUIET, alarm, at

NO_HISTORY = SimpleNamespace(timeline=lambda *_, **__: None)


def parts(groups):
    return Fleet(NO_HISTORY).parts(groups, groups.open_alarms())


def test_totals_lead_and_a_large_ramp_is_worse_than_a_steep_quiet_one(fleet):
    steep = alarm(1, "a", condition=RampClass.DOWN_CRITICAL, **QUIET)
    shown = parts(fleet(steep, alarm(2, "c", **ACKNOWLEDGED), alarm(3, "d")))
    assert shown["order"] == {"totals": [("all", 0), ("west", 1)], "sites": ["a", "b", "c", "d"]}
    assert shown["worst"] == ["d", "c", "a", "b"]
    assert shown["site:all"]["about"] == "1,000 MW · Sum of 3 sites"


def test_a_member_s_ramp_points_to_its_group_and_gives_way_to_its_feed(fleet):
    ramps = alarm(1, "all"), alarm(2, "a", size=Size(-80, at(0))), alarm(3, "b")
    shown = parts(fleet(*ramps, alarm(4, "b", condition=Fault.STALE, **QUIET)))
    assert [shown["site:a"]["alarm"][key] for key in ("size", "state")] == [
        "Fell 80 MW",
        "With its group",
    ]
    assert [shown[f"site:{key}"]["alarm"]["urgent"] for key in ("all", "a")] == [True, False]
    assert shown["site:b"]["alarm"]["words"] == "✕ Data is stale"


def test_drivers_and_leaders_are_named_but_not_from_data_that_is_not_trusted(fleet):
    moving = {"drivers": (Contribution("a", "A", -120.2), Contribution("b", "B", -4.26))}
    groups = fleet(all=moving, west=moving | {"fault": Fault.LATE}, b={"leader_words": "A leads."})
    shown = parts(groups)
    assert shown["site:all"]["kin"] == "Moved by A −120 MW, B −4 MW."
    assert (shown["site:west"]["kin"], shown["site:b"]["kin"]) == ("", "A leads.")
    assert [group["id"] for group in kin(groups, "b")["groups"]] == ["all", "west"]


def test_a_total_says_which_members_it_lacks(fleet):
    silent = {"fault": Fault.LATE, "fault_detail": "No data from A."}
    shown = parts(fleet(all={"estimated": "A (4 % of capacity)"}, west=silent))
    assert shown["site:all"]["kin"] == "Estimated: A (4 % of capacity)."
    assert (shown["site:west"]["tone"], shown["site:west"]["kin"]) == ("fault", "No data from A.")


def test_a_finer_sample_takes_the_line_on_to_the_present(tmp_path):
    with OperatedSites(tmp_path) as sites:
        sites.deliver(CALM)
        status = sites.monitor.status("main")
        end = sites.now + timedelta(minutes=4)
        sample = SimpleNamespace(fine=True, end=end, power_mw=300, capacity_mw=1000)
        status = replace(status, present=SimpleNamespace(sample=sample))
        assert Pasts(sites.monitor.store).of([status])["main"]["newest"] == [4, 30]


def test_a_site_on_another_clock_keeps_its_own_now(fleet, falling):
    long_ago = falling.now - timedelta(days=900)
    axis = parts(fleet(a={"now": long_ago}))["axis"]
    assert (axis["now"], axis["apart"]) == (minutes(falling.now), {"a": minutes(long_ago)})


def test_a_strip_starts_at_the_present_and_shades_the_hour_in_which_the_chance_grows(falling):
    leads = np.array(falling.issue.leads_minutes)
    issue = replace(falling.issue, p_fall=np.where(leads >= 180, 0.7, 0.05), p_rise=0 * leads)
    strip = Nexts().of(SimpleNamespace(id="a", issue=issue, timezone="UTC"))
    assert (strip["origin"], strip["band"][0]) == (minutes(falling.now), [0, 45, 45, 45])
    assert strip["band"][-1] == [360, *np.rint(issue.quantiles_mw[-1, [0, 2, 4]] / 10).clip(0)]
    assert strip["moves"] == [(120, 180, "down", 0.65)]
    assert strip["words"] == "Next hours: a large fall is 65 % likely 02:45–03:45."


def test_the_past_shades_a_large_move_and_sites_take_turns_at_being_read(tmp_path):
    with OperatedSites(tmp_path, "ab") as sites:
        pasts = Pasts(sites.monitor.store, reads_at_once=1)
        sites.deliver(CALM + FALL, "a")
        sites.deliver([*CALM, 800, 5000, 801], "b")
        (first,) = pasts.of(sites.monitor.statuses()).values()
        assert (first["origin"], first["moves"]) == (minutes(sites.now), [(-45, 0, "down", 1)])
        sites.deliver([330], "a")
        both = pasts.of(sites.monitor.statuses())
        assert both["a"] == first
        assert (both["b"]["powers"][-3:], both["b"]["moves"]) == ([80, None, 80], [])
        assert pasts.of(sites.monitor.statuses())["a"]["powers"][-1] == 33
