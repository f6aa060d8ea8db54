from threading import Event

import numpy as np
import pytest

from core.errors import InputError
from core.live.feeds.feed import sample_of
from core.live.feeds.replay import ReplayFeed
from core.live.feeds.settings import ReplaySettings
from core.reading.lines import read_records
from core.reading.options import ReadOptions
from core.reading.reader import read_series

CASES = {
    "at the set-point": ("60,60,95,", ["setpoint", "available"], 35),
    "amount unknown": ("60,60,,", ["setpoint"], 0),
    "tripped": ("0,60,95,1", ["setpoint", "available", "curtailed"], None),
    "no limit": ("99,100,,", ["setpoint"], None),
    "set-point follows the wind": ("60,61,61,", ["setpoint", "available"], None),
    "far below available": ("50,,90,", ["available"], 40),
    "falling wind": ("75,,90,", ["available"], None),
    "flagged": ("50,,,TRUE", ["curtailed"], 0),
    "flagged as free": ("50,,90,0", ["available", "curtailed"], None),
}
COLUMNS = {"setpoint": "power_b", "available": "power_c", "curtailed": "power_d"}


def table(cells, header="time,power_a,power_b,power_c,power_d", minutes=range(10)):
    return (header + "".join(f"\n2024-03-01T00:{n:02}:00Z,{cells}" for n in minutes)).encode()


@pytest.mark.parametrize(("cells", "signals", "expected"), CASES.values(), ids=CASES)
def test_files_and_feeds_agree_on_what_is_held_back(tmp_path, cells, signals, expected):
    named = {f"{signal}_column": COLUMNS[signal] for signal in signals}
    options = ReadOptions(power_column="power_a", capacity_mw=100, **named)
    path = tmp_path / "farm.csv"
    path.write_bytes(table(cells))
    held_back_mw = read_series(path, options).series.held_back_mw
    np.testing.assert_array_equal(held_back_mw, np.array([expected] * 10, float))
    assert sample_of(read_records(table(cells), options).records[0]).held_back_mw == expected
    replay = ReplayFeed(ReplaySettings(path=path), options)
    assert next(replay.deliveries({}, Event())).samples[0].held_back_mw == expected


def test_such_columns_are_not_the_power_and_keep_their_own_unit():
    options = ReadOptions(available_column="power_kw", capacity_mw=100, step_minutes=15)
    reading = read_series(table("90000,60", "time,power_kw,output_mw", range(30)), options)
    assert reading.series.power_mw.tolist() == [60, 60]
    assert reading.series.held_back_mw.tolist() == [30, 30]
    assert set(reading.series.averaged_from.held_back_mw) == {30}
    assert "0.5 hours, 100.0 % of the time; 15 MWh" in reading.report.understood["Curtailed"]


@pytest.mark.parametrize(
    ("cells", "option", "words"),
    [("60,maybe", "curtailed", "neither yes nor no"), ("60,60000", "setpoint", "far above")],
)
def test_a_column_that_makes_no_sense_is_refused(cells, option, words):
    options = ReadOptions(capacity_mw=100, **{f"{option}_column": "x"})
    with pytest.raises(InputError, match=words):
        read_series(table(cells, "time,power_mw,x"), options)
