import re
from dataclasses import replace
from datetime import timedelta

import pytest

from dashboard.analyst import alarm_history
from tests.browser.power_file import CALM, FALL
from tests.dashboard.operated_site import OperatedSites


@pytest.fixture
def sites(tmp_path):
    with OperatedSites(tmp_path, timezone="America/Chicago") as operated:
        operated.deliver(CALM + FALL)
        operated.monitor.store.acknowledge(1, "night shift", "Reserve called")
        operated.deliver([450 + step % 3 for step in range(93)])
        yield operated


def histories(sites, days):
    status = sites.monitor.status("main")
    return [alarm_history.site_history(sites.monitor.store, status, timedelta(days=days))]


def test_rates_count_only_the_time_that_was_watched(sites):
    assert alarm_history.alarms_per_day(histories(sites, 30)) == 0.5
    assert alarm_history.ramps_that_came(histories(sites, 30)) == (1, 1)
    assert alarm_history.alarms_per_day(histories(sites, 0.5)) is None
    assert alarm_history.ramps_that_came(histories(sites, 0.5)) == (0, 0)


def test_times_and_days_are_the_site_s(sites):
    week = histories(sites, 7)
    (row,) = alarm_history.alarm_table(week, alarm_history.exact_time).to_dict("records")
    assert re.fullmatch(r"2025-03-03T18:\d\d:00-06:00", row["Raised"])
    assert (row["Ramp came"], row["State"], row["Note"]) == ("Yes", "Closed", "Reserve called")
    assert (row["Moved MW"], row["Turns"]) == (pytest.approx(-350, abs=5), 0)
    (bars,) = alarm_history.daily_figure(week)["data"]
    assert (bars["x"], bars["y"]) == (["2025-03-03"], [1])


def test_a_member_s_alarm_follows_its_group_s_and_counts_with_it(sites):
    (member,) = histories(sites, 7)
    settings = member.status.settings.model_copy(update={"id": "total"})
    group = replace(
        member,
        status=replace(member.status, settings=settings, members=("main",)),
        alarms=[replace(member.alarms[0], id=9, site_id="total")],
    )
    table = alarm_history.alarm_table([member, group], alarm_history.exact_time)
    assert table[["Number", "Part of"]].to_csv(index=False).splitlines()[1:] == ["9,", "1,9"]
    assert alarm_history.alarms_per_day([member, group]) == 0.5


def test_who_did_what(sites):
    table = alarm_history.action_table(histories(sites, 7), alarm_history.screen_time)
    assert table[["When", "Who", "What"]].to_numpy().tolist()[:2] == [
        ["2025-03-04 18:00 CST", "windramp", "Cleared"],
        ["2025-03-03 18:45 CST", "night shift", "Acknowledged"],
    ]
