from datetime import timedelta

import numpy as np
import pytest

from core.alarms.records import AlarmState, Fault
from core.errors import InputError
from core.live.feeds.feed import Sample
from core.live.settings import checked_settings
from core.live.store.database import StateError
from dashboard.push.site_state import headline
from tests.core.live.rig import START, STEP, calm, site, tail


def test_a_group_is_a_site_with_its_own_forecasts_and_alarms(fleet):
    assert fleet.power() == pytest.approx([10 * level for level in calm(12)])
    assert (fleet.total.capacity_mw, fleet.total.fault) == (1000, None)
    assert fleet.total.forecasts
    assert fleet.total.issue.capacity_mw == 1000
    fleet.step(80, north=50, small=60)
    fleet.step(80, north=20, small=40)
    (alarm,) = fleet.ramp_alarms()
    assert alarm.state is AlarmState.UNACKNOWLEDGED
    assert alarm.size.moved_mw == pytest.approx(-340, abs=4)
    drivers = [(one.site_id, round(one.change_mw, -1)) for one in fleet.total.drivers]
    assert drivers == [("north", -300), ("small", -40)]


def test_a_small_member_is_waited_for_then_bridged_and_named(fleet):
    fleet.step(80, small=None)
    fleet.wait(4)
    assert len(fleet.power()) == 12
    fleet.wait(1.1)
    assert fleet.power()[12] == pytest.approx(800, abs=1)
    assert "small (10 % of capacity)" in headline(fleet.total)["detail"]
    assert fleet.total.forecasts
    fleet.step(80.1, small=None)
    assert len(fleet.power()) == 14
    for level in calm(8):
        fleet.step(level, small=10 + level / 100)
        fleet.restart()
    assert (fleet.ramp_alarms(), fleet.total.estimated) == ([], "")
    fleet.monitor.check()
    assert "MW off" in fleet.total.notes[0]


def test_a_member_that_comes_within_the_wait_is_summed(fleet):
    fleet.step(80, small=None)
    fleet.wait(3)
    fleet.send("small", Sample(START + 12 * STEP, 70))
    assert fleet.power()[12] == pytest.approx(790)


@pytest.mark.parametrize("sent", [None, -9999 / 4], ids=["silence", "error codes"])
def test_a_large_member_that_is_missing_withdraws_the_group(fleet, sent):
    for level in calm(4):
        fleet.step(level, south=sent)
        fleet.wait(6)
        assert (fleet.total.fault, fleet.total.forecasts) == (Fault.INCOMPLETE, ())
        assert "south (40 % of capacity)" in headline(fleet.total)["detail"]
    fleet.settle()
    assert (fleet.total.fault, fleet.ramp_alarms()) == (None, [])
    assert np.isnan(fleet.power()[12:16]).all()
    assert [alarm.condition for alarm in fleet.store.alarms("total")] == [Fault.INCOMPLETE]


def test_what_a_large_member_delivers_late_still_reaches_the_sum(fleet):
    for level in calm(3):
        fleet.step(level, south=None)
    fleet.restart()
    fleet.send("south", *(Sample(START + (12 + at) * STEP, 300 + at) for at in range(3)))
    assert fleet.power()[12:] == pytest.approx([6 * mw + 300 + at for at, mw in enumerate(calm(3))])


def test_groups_nest(make_fleet):
    fleet = make_fleet(groups={"total": ["east", "south"], "east": ["north", "small"]})
    fleet.settle()
    assert fleet.power("east") == pytest.approx([6 * level for level in calm(12)])
    assert fleet.power() == pytest.approx([10 * level for level in calm(12)])
    fleet.step(80, north=None)
    fleet.wait(6)
    assert fleet.total.fault is Fault.INCOMPLETE


def test_members_of_other_steps_are_weighted_by_time(make_fleet):
    fleet = make_fleet(steps={"small": 30})
    for level in calm(12):
        fleet.step(level, small=None)
        if fleet.steps % 2 == 0:
            fleet.send("small", Sample(fleet.clock.now - 2 * STEP, 50 + fleet.steps))
    expected = 9 * np.reshape(calm(12), (6, 2)).mean(axis=1) + 52 + 2 * np.arange(6)
    assert fleet.power() == pytest.approx(expected)


def test_a_collapse_in_fine_samples_alarms_the_group_before_its_interval_ends(make_fleet):
    fleet = make_fleet(steps={"north": 1})

    def minute(power_mw):
        stamp = fleet.clock.now
        fleet.clock.now += timedelta(minutes=1)
        fleet.send("north", Sample(stamp, power_mw))

    for level in calm(8):
        for at in range(15):
            minute(400 + at % 2)
        fleet.step(level, north=None)
    for power_mw in 300, 200, 90:
        minute(power_mw)
    assert fleet.total.power_mw == pytest.approx(490, abs=2)
    (alarm,) = fleet.ramp_alarms()
    assert alarm.state is AlarmState.UNACKNOWLEDGED
    assert [one.site_id for one in fleet.total.drivers] == ["north"]


def test_a_group_that_is_added_later_catches_up_and_a_new_member_is_no_ramp(make_fleet):
    fleet = make_fleet(groups={"first": ["small"]})
    fleet.settle()
    fleet.restart({"total": ["north", "small"]})
    fleet.step(80)
    assert len(fleet.power()) == 13
    with pytest.raises(StateError, match="continue_history"):
        fleet.restart({"total": ["north", "small", "south"]})
    fleet.restart({"total": ["north", "small", "south"]}, continue_history=True)
    fleet.settle(6)
    assert (fleet.total.capacity_mw, fleet.ramp_alarms(), len(fleet.power())) == (1000, [], 19)


def group(name, *members, **keys):
    return {"id": name, "feed": {"kind": "group", "members": members}} | keys


@pytest.mark.parametrize(
    ("groups", "cause"),
    [
        ([group("g", "a", "x")], "no site has the id 'x'"),
        ([group("g", "h"), group("h", "g")], "holds itself"),
        ([group("g", "a", "h"), group("h", "a")], "would count 'a' twice"),
        ([group("g", "a", "invented")], "all live"),
        ([group("g", "a", capacity_mw=5)], "from its members"),
    ],
)
def test_a_group_that_cannot_be_summed_is_refused(groups, cause):
    farms = [site(tail("a.csv"), id="a"), site({"kind": "simulated"}, id="invented")]
    with pytest.raises(InputError, match=cause):
        checked_settings({"version": 2, "sites": groups + farms})
