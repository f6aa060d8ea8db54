from core.alarms.records import Fault, Size
from core.labeling.classes import RampClass
from dashboard.push.alarm_rows import alarm_count, alarm_list
from tests.dashboard.push.made_alarms import ACKNOWLEDGED, QUIET, SHELVED, alarm, at


def rows(groups):
    return alarm_list(groups, groups.open_alarms())["rows"]


def count(groups):
    return alarm_count(groups, groups.open_alarms())


def test_active_alarms_come_first_and_quiet_ones_last_among_them(fleet):
    listed = rows(
        fleet(
            alarm(1, "a"),
            alarm(2, "b", **ACKNOWLEDGED),
            alarm(3, "b", condition=Fault.STALE, **QUIET),
            alarm(4, "c", condition=RampClass.DOWN_CRITICAL, **QUIET),
            alarm(5, "a", 0, 15, condition=RampClass.DOWN_CRITICAL),
            alarm(6, "d", **SHELVED),
        )
    )
    assert [row["id"] for row in listed] == [1, 3, 2, 4, 5, 6]
    assert [row["id"] for row in listed if row["quiet"]] == [4]


def test_a_row_says_its_megawatts_and_turns_and_links_to_its_replay(fleet):
    at_first = "Power fell from 90 to 60 MW within 30 min. Commanded: curtailment."
    (row,) = rows(fleet(alarm(1, "a", 75, size=Size(-62.4, at(0), -15), turns=2, detail=at_first)))
    assert row["state"] == "Unacknowledged · Commanded: curtailment."
    assert row["size"] == "Fell 62 MW, 15 MW more expected · 2 turns"
    assert row["replay"] == "/replay?site=a&at=2025-03-03T01:15Z"


def test_a_cleared_alarm_s_words_do_not_oppose_its_largest_swing(fleet):
    (row,) = rows(fleet(alarm(1, "a", 0, 90, size=Size(101, at(0)), turns=1)))
    assert row["words"] == "▲▼ Ramps up and down"
    assert row["size"] == "Rose 101 MW in its largest swing · 1 turn"


def test_a_group_and_its_members_count_as_one_but_a_bad_feed_stands_alone(fleet):
    ramps = alarm(1, "a"), alarm(2, "b"), alarm(3, "all")
    assert count(fleet(*ramps)) == {
        "waiting": 1,
        "active": 1,
        "tone": "down",
        "words": "▼ Ramp down · All",
    }
    assert count(fleet(*ramps, alarm(4, "c", condition=Fault.FROZEN)))["waiting"] == 2


def test_a_member_that_waits_is_not_silenced_by_its_group(fleet):
    for state in QUIET, ACKNOWLEDGED:
        groups = fleet(alarm(1, "all", **state), alarm(2, "d"), alarm(3, "a"))
        first = rows(groups)[0]
        assert (first["id"], first["urgent"], first["quiet"]) == (1, True, False)
        assert count(groups)["waiting"] == 2
