import pytest

from core.alarms.records import Fault, Size, Watch
from tests.dashboard.push.made_alarms import ACKNOWLEDGED, SHELVED, alarm, at


def numbers(entries):
    return {entry.alarm.id: sorted(one.id for one in entry.members) for entry in entries}


def test_nested_groups_come_under_theirs_whatever_the_order_of_the_settings(fleet):
    groups = fleet()
    assert groups.outline() == [("all", 0), ("west", 1)]
    assert (groups.above("a"), groups.above("d")) == (["all", "west"], [])
    assert groups.within("all") == {"west", "a", "b", "c"}


CASES = {
    "both active": (alarm(1, "all", 30), alarm(2, "a", 0), True),
    "the member came later": (alarm(1, "all", 30), alarm(2, "a", 90), True),
    "the member is done already": (alarm(1, "all", 30), alarm(2, "a", 0, 45), True),
    "both cleared": (alarm(1, "all", 30, 90), alarm(2, "a", 60, 120), True),
    "both shelved": (alarm(1, "all", **SHELVED), alarm(2, "a", **SHELVED), True),
    "the front reached it first": (
        alarm(1, "all", 60, size=Size(-300, at(10))),
        alarm(2, "a", 0, 45),
        True,
    ),
    "an earlier ramp": (alarm(1, "all", 60), alarm(2, "a", 0, 45), False),
    "a later ramp": (alarm(1, "all", 0, 45), alarm(2, "a", 60, 90), False),
    "it outlasts the group's": (alarm(1, "all", 0, 45), alarm(2, "a", 30), False),
    "only the group's is shelved": (alarm(1, "all", **SHELVED), alarm(2, "a"), False),
    "only the group's is closed": (
        alarm(1, "all", 0, 45, **ACKNOWLEDGED),
        alarm(2, "a", 0, 45),
        False,
    ),
    "no member": (alarm(1, "all"), alarm(2, "d"), False),
    "a member's feed": (alarm(1, "all"), alarm(2, "a", condition=Fault.STALE), False),
    "a member's watch": (alarm(1, "all"), alarm(2, "a", condition=Watch.FALL), False),
    "the group's feed": (alarm(1, "all", condition=Fault.STALE), alarm(2, "a"), False),
}


@pytest.mark.parametrize(("group", "member", "gathers"), CASES.values(), ids=CASES)
def test_what_gathers_under_a_group_s_alarm(fleet, group, member, gathers):
    assert numbers(fleet(group, member).open_alarms()) == ({1: [2]} if gathers else {1: [], 2: []})


def test_each_member_goes_with_the_group_s_alarm_of_its_own_time(fleet):
    of_group = alarm(1, "all", 0, 60), alarm(2, "all", 120, 180), alarm(3, "all", 240)
    of_members = alarm(4, "a", 110, 130), alarm(5, "b", 170), alarm(6, "c", 50, 70)
    assert numbers(fleet(*of_group, *of_members).open_alarms()) == {1: [6], 2: [4], 3: [5]}


def test_the_largest_group_takes_all_and_a_nested_one_s_own_page_has_its_part(fleet):
    groups = fleet(alarm(1, "a"), alarm(2, "west"), alarm(3, "c"), alarm(4, "all"))
    assert numbers(groups.open_alarms()) == {4: [1, 2, 3]}
    assert numbers(groups.open_alarms("west")) == {2: [1]}
    assert numbers(groups.open_alarms("a")) == {1: []}
