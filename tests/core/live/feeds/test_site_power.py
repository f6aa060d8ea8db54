import json
import random
from datetime import UTC, datetime, timedelta
from threading import Event
from zoneinfo import ZoneInfo

import pytest

from core.errors import InputError
from core.live.feeds.settings import TailSettings
from core.live.feeds.site_power import SitePower
from core.live.feeds.tail import TailFeed
from core.reading.lines import ParsedLines, Record, read_records
from core.reading.options import ReadOptions
from tests.core.live.rig import START, append

SUM = ReadOptions(sum_units=True, capacity_mw=100)


class Farm:
    """Restarts after every row."""

    def __init__(self, options=SUM, count=None, holds=False):
        self.open = lambda saved: SitePower(options, saved, count, holds=holds)
        self.power, self.sums = self.open(None), []

    def send(self, unit, seconds, power_mw):
        record = Record(START + timedelta(seconds=seconds), power_mw, None, 100, 0, unit)
        samples = self.power.take(ParsedLines([record], [], 0))
        self.sums += [one.power_mw for one in samples if one.power_mw is not None]
        self.power = self.open(json.loads(json.dumps(self.power.saved())))


@pytest.mark.parametrize("spread", [0, 0.3, 6], ids=["together", "in a burst", "in turns"])
@pytest.mark.parametrize("jitter", [0, 1])
def test_no_sum_lacks_a_unit(spread, jitter):
    farm, noise, problems = Farm(), random.Random(0), {}
    for minute in range(30):
        for unit in range(6 if minute == 0 else 0, 10):
            if not (unit == 3 and 10 <= minute < 20):
                at = 60 * minute + spread * unit + jitter * noise.random()
                farm.send(f"T{unit}", at, -9999 if (unit, minute) == (5, 25) else 2**unit)
        problems[minute] = farm.power.problem
    assert set(farm.sums) == {1023}
    assert 17 <= len(farm.sums) <= 20
    assert all("T3" in problems[minute] for minute in range(11, 20))
    assert not any(problems[minute] for minute in [*range(10), *range(20, 25), 29])


def test_a_missed_round_does_not_mix_the_later_ones():
    farm = Farm()
    for minute in range(8):
        for unit, late in (("A", -1), ("B", 0), ("C", 1)):
            if (unit, minute) != ("A", 4):
                farm.send(unit, 60 * minute + late, minute)
    assert farm.sums == [3 * minute for minute in range(8) if minute != 4]


def test_a_stamp_far_ahead_holds_up_no_later_sum():
    farm = Farm()
    for minute in range(8):
        farm.send("A", 60 * minute, minute)
        farm.send("B", 10**8 if minute == 4 else 60 * minute, minute)
    assert (farm.sums[:4], farm.sums[-2:]) == ([0, 2, 4, 6], [12, 14])


def test_the_count_shows_a_unit_that_never_came_and_lets_one_go():
    farm = Farm(count=3)
    for minute in range(3):
        for unit in "AB":
            farm.send(unit, 60 * minute, 1)
    assert (farm.sums, "2 of 3" in farm.power.problem) == ([], True)
    farm.send("C", 120, 1)
    farm.open = Farm(count=2).open
    for minute in range(3, 6):
        for unit in "AB":
            farm.send(unit, 60 * minute, 1)
    assert (farm.sums[0], farm.sums[-1], farm.power.problem) == (3, 2, None)


def test_units_that_report_changes_only():
    farm = Farm(count=2, holds=True)
    for unit, seconds, power_mw in (("A", 0, 1), ("B", 5, 2), ("B", 9000, 0)):
        farm.send(unit, seconds, power_mw)
    assert (farm.sums, farm.power.problem) == ([3, 1], None)


def test_a_total_is_not_summed_with_its_parts():
    farm = Farm()
    for minute in range(3):
        for unit in ("all/a/mw", "all/total/mw"):
            farm.send(unit, 60 * minute, 1)
    assert (farm.sums, farm.power.problem.split()[0]) == ([], "all/total/mw")


@pytest.mark.parametrize("names", [("A", "B"), ("", "")], ids=["named", "nameless"])
def test_several_units_are_refused_unless_summed(names):
    farm = Farm(ReadOptions())
    for minute in range(9):
        if minute == 3:
            farm.sums.clear()
        for power_mw, unit in enumerate(names):
            farm.send(unit, 60 * minute, power_mw)
    assert (farm.sums, "sum_units" in farm.power.problem) == ([], True)


def test_a_revision_or_a_new_name_is_no_second_unit():
    farm = Farm(ReadOptions())
    for minute, name in ((0, "A"), (0, "A"), (1, "A"), (2, "B"), (3, "B"), (4, "B")):
        farm.send(name, 60 * minute, len(farm.sums))
    assert (len(farm.sums), farm.power.problem) == (4, None)


def test_a_unit_that_vanishes_from_a_table_is_missed():
    def poll(minute, units):
        rows = [
            {"time": f"2024-03-01T00:0{minute}:0{n}Z", "id": unit, "power_mw": 2}
            for n, unit in enumerate(units)
        ]
        parsed = read_records(json.dumps(rows).encode(), SUM)
        return [sample.power_mw for sample in power.take_table(parsed)]

    power = SitePower(SUM, None, None)
    assert [poll(0, "ABC"), poll(1, "ABC"), poll(2, "AB"), poll(3, "AB")] == [[6], [6], [], []]
    assert "No value from C" in power.problem


@pytest.mark.parametrize(
    ("fields", "label"),
    [
        ({"turbine": 7, "id": "message-81"}, "7"),
        ({"id": "T7", "unit": "MW"}, "T7"),
        ({"device": "T7", "device_signal": 81, "turbines_online": 9, "plant_state": "ok"}, "T7"),
    ],
)
def test_a_unit_is_named_by_nothing_that_changes(fields, label):
    message = json.dumps({"time": "2024-03-01T00:00Z", "power": 3.5} | fields).encode()
    assert read_records(message, SUM).records[0].label == label


def test_a_table_of_nameless_units_is_refused():
    with pytest.raises(InputError, match="several values"):
        read_records(b"time,power\n2024-03-01 00:00,1.5\n2024-03-01 00:00,2.5\n", ReadOptions())


def test_a_followed_file_is_summed_through_the_repeated_hour(tmp_path):
    path, zone = tmp_path / "farm.csv", ZoneInfo("Europe/Berlin")
    read = SUM.model_copy(update={"timezone": zone.key, "available_column": "could"})
    stamps = [
        datetime(2024, 10, 26, 23, 5, tzinfo=UTC) + timedelta(minutes=30 * n) for n in range(8)
    ]
    path.write_text("time,turbine,power_mw,could\n")
    position, samples = {}, []
    for stamp in stamps:
        for unit, early in (("A", 0), ("B", 1)):
            local = (stamp - timedelta(seconds=early)).astimezone(zone)
            append(path, f"{local:%Y-%m-%d %H:%M:%S},{unit},30,50\n")
            delivery = next(TailFeed(TailSettings(path=path), read).deliveries(position, Event()))
            position, samples = delivery.position, samples + delivery.samples
    found = [(one.stamp, one.power_mw, one.held_back_mw) for one in samples]
    assert found == [(stamp, 60, 40) for stamp in stamps]
