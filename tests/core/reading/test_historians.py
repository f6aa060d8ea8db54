"""What historians and meters write: quality marks, status words, counters and compressed stamps."""

import bz2
import lzma

import numpy as np
import pandas as pd
import pytest

from core.errors import InputError
from core.reading.lines import LineReader, read_records
from core.reading.options import ReadOptions
from core.sampling.flags import Quality
from core.sampling.preparation import prepare
from tests.core.reading.samples import (
    NAN,
    answered,
    assert_series,
    fed,
    lines,
    question,
    read,
    stamps,
    with_power,
)


def marked(name, good, bad):
    return with_power([f"2,{good}", f"0,{bad}", f"3,{good}", f"4,{good}"], f"time,power,{name}")


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("Quality", "Good", "Bad"),
        ("quality", "GoodLocalOverride", "UncertainLastUsableValue"),
        ("OPCQuality", 192, 0),
        ("Qual", 216, 24),
        ("q", "true", "false"),
        ("Quality", "0x00000000", "0x80310000"),
        ("StatusCode", 0, 2150694912),
        ("Status", "OK", "Comm Fail"),
        ("Status", 192, 8),
        ("Qualität", "gültig", "ungültig"),
        ("Qualité", "Bonne", "Mauvaise"),
        ("数据质量", "正常", "异常"),
        ("flag", "G", "B"),
        ("dataintegrity", 192, 0),
        ("IsValid", "true", "false"),
        ("Questionable", "False", "True"),
        ("power_flag", "", "invalid"),
    ],
)
def test_bad_rows_are_missing_in_files_and_feeds(name, good, bad):
    content = marked(name, good, bad)
    reading = read(content)
    assert_series(reading, [2, NAN, 3, 4])
    assert reading.report.dropped == {"marked as bad in a quality column": 1}
    assert [one.power_mw for one in fed(content)[0]] == [2, None, 3, 4]


@pytest.mark.parametrize(
    ("name", "usual", "other"),
    [
        ("Status", "Running", "Fault"),
        ("Turbine state", "Run", "Shutdown"),
        ("Status", 1, 0),
        ("Ort", "Bad Essen", "Bad Essen"),
        ("Q", 0, 8),
        ("Wind speed quality", "Good", "Bad"),
        ("Quality", "Actual", "Estimated"),
    ],
)
def test_a_true_zero_is_not_taken_for_bad_data(name, usual, other):
    assert_series(read(marked(name, usual, other)), [2, 0, 3, 4])


@pytest.mark.parametrize(("good", "bad"), [(0, 1), (1, 0), ("A", "N")])
def test_marks_that_could_mean_either_ask(good, bad):
    content = marked("Quality", good, bad)
    assert_series(answered(content), [2, NAN, 3, 4])
    assert_series(answered(content, -1), [2, 0, 3, 4])
    records, refused = fed(content)
    assert ([one.power_mw for one in records], len(refused)) == ([2, 3, 4], 1)


def test_a_lone_zero_of_unknown_quality_is_no_sample():
    message = b'{"time": "2025-01-20T12:00Z", "power": 0, "quality": 0}'
    assert "good_quality" in read_records(message, ReadOptions()).bad_lines[0].reason
    assert read_records(message, ReadOptions(good_quality="0")).records[0].power_mw == 0


@pytest.mark.parametrize(
    "header", ["T1 (MW),T1 Quality,T2 (MW),T2 Quality", "T1 (MW),Quality,T2 (MW),Quality"]
)
def test_each_turbine_has_its_own_quality(header):
    content = with_power(["2,Good,2,Good", "0,Bad,3,Good"], f"time,{header}")
    assert_series(read(content, sum_units=True, scale_up=True), [4, 6])
    assert_series(read(content, power_column="T2"), [2, 3])


def test_marks_need_no_header():
    assert_series(read(with_power(["2.5,Good", "0.0,Bad", "3.5,Good"], "")), [2.5, NAN, 3.5])


@pytest.mark.parametrize(
    "word", ["I/O Timeout", "Bad Input", "Pt Created", "Shutdown", "[-11059] No Good Data"]
)
def test_a_power_that_is_mostly_status_words(word):
    cells = [f"{cell},7.5" for cell in (*[word] * 12, 2, *[word] * 5, 3)]
    reading = read(with_power(cells, "time,WF.MW,WF.WS"))
    assert_series(reading, [*[NAN] * 12, 2, *[NAN] * 5, 3])
    assert word in reading.report.notes[0]


GAINS = np.array([250, 500, 250, 750] * 5)
GAINS_MW = GAINS * 4 / 1000


def counter(readings, name="Energy (kWh)"):
    return with_power(list(readings), f"time,{name}")


@pytest.mark.parametrize(
    ("name", "start"),
    [("Energy (kWh)", 0), ("Zählerstand (kWh)", 7e6), ("累计发电量(kWh)", 5), ("Production", 7e6)],
)
def test_a_counter_is_named_in_files_and_feeds(name, start):
    content = counter(start + np.cumsum([0, *GAINS]), name)
    assert question(content).option == "energy"
    with pytest.raises(InputError, match="counter"):
        read_records(content.encode(), ReadOptions(unit="kWh", capacity_mw=4))
    reading = read(content, energy="counter", unit="kWh")
    assert_series(reading, [NAN, *GAINS_MW], start="2025-01-20 11:45")


def test_a_feed_does_not_take_a_long_ramp_for_a_counter():
    content = counter(range(100, 900, 50)).encode()
    assert len(read_records(content, ReadOptions(capacity_mw=4)).records) == 16


@pytest.mark.parametrize("size", [100_000, 2**16, 2**32])
def test_a_counter_rolls_over(size):
    content = counter((size - 4000 + np.cumsum([0, *GAINS])) % size)
    assert_series(answered(content), [NAN, *GAINS_MW], start="2025-01-20 11:45")


@pytest.mark.parametrize(
    ("readings", "power"),
    [
        ([5000, 5250, 5500, 100, 350], [1, 1, NAN, 1]),
        ([5000, 5250, 0, 0, 6000, 6250], [1, NAN, NAN, NAN, 1]),
        ([5000, 5250, "", 5750, 6000], [1, NAN, NAN, 1]),
        ([5000, 5250, 5250, 5249, 5499], [1, 0, -0.004, 1]),
    ],
)
def test_a_reset_or_a_lost_reading_makes_no_ramp(readings, power):
    reading = read(counter(readings), energy="counter")
    assert_series(reading, [NAN, *power], start="2025-01-20 11:45")


def test_each_turbines_counter_is_its_own():
    content = lines("time,T1 (kWh),T2 (kWh)", stamps(4), [0, 250, 500, 750], [9000, 9500, 0, 500])
    reading = read(content, energy="counter", sum_units=True)
    assert_series(reading, [NAN, 3, NAN, 3], start="2025-01-20 11:45")


def compressed(gaps_s, seed=0):
    random = np.random.default_rng(seed)
    seconds = np.cumsum([0, *random.choice(gaps_s, 80)])
    power = random.uniform(0, 40, len(seconds)).round(1)
    times = pd.Timestamp("2025-01-20 12:00") + pd.to_timedelta(seconds, "s")
    return lines("time,Power (MW)", times, power), np.repeat(power[:-1], np.diff(seconds))


@pytest.mark.parametrize(
    "gaps_s", [range(20, 720), range(240, 720), range(60, 1500, 60), [*range(5, 60), *[1700] * 12]]
)
def test_irregular_stamps_are_weighted_by_time(gaps_s):
    content, each_second = compressed(gaps_s)
    series = read(content).series
    seconds = int(series.step.total_seconds())
    whole = len(each_second) // seconds
    expected = each_second[: whole * seconds].reshape(whole, seconds).mean(axis=1)
    np.testing.assert_allclose(series.power_mw[:whole], expected, atol=1e-9)


def test_a_value_is_not_held_through_an_outage():
    content = compressed(range(20, 720))[0] + "2025-01-21 12:00:07,5\n2025-01-21 12:09:00,5\n"
    series = read(content).series
    assert np.isnan(series.power_mw[series.position(pd.Timestamp("2025-01-21", tz="UTC"))])


@pytest.mark.parametrize("jitter_s", [0, 70])
def test_a_grid_with_many_gaps_is_not_filled(jitter_s):
    random = np.random.default_rng(0)
    times = stamps(200, "10min") + pd.to_timedelta(random.integers(0, jitter_s + 1, 200), "s")
    times = times[random.random(200) < 0.6]
    series = read(lines("time,power", times, [5] * len(times))).series
    assert np.count_nonzero(~np.isnan(series.power_mw)) == len(times)


@pytest.mark.parametrize(
    ("cells", "name", "flag"),
    [
        ([9950, 9999, 10_040], "MW", Quality.GOOD),
        ([8200, 9999, 10_040], "MW", Quality.GOOD),
        ([15_000, 3000, 9999, 3050], "MW", Quality.SENTINEL),
        ([3000, 9999, 3050], "MW", Quality.SENTINEL),
        ([3000, 9999, 3050], "kW", Quality.SENTINEL),
    ],
)
def test_9999_mw_on_a_large_fleet_is_true_unless_it_leaps(cells, name, flag):
    content = with_power(cells, f"time,{name}")
    series = read(content, capacity_mw=20_000).series
    assert prepare(series, series.step).flags[cells.index(9999)] == flag
    record = fed(content, capacity_mw=20_000)[0][cells.index(9999)]
    assert record.power_mw == (9999 if flag == Quality.GOOD else -9999)


def test_a_followed_sum_is_scaled_up_past_an_error_code():
    text = lines("time,WTG1 (MW),WTG2 (MW)", stamps(3), [1, 1, 1], [1, 1, -9999])
    records, _ = fed(text, sum_units=True, scale_up=True)
    assert [one.power_mw for one in records] == [2, 2, 2]


def test_a_payload_keeps_the_newest_version_of_a_value():
    text = lines("time,version,power (MW)", stamps(3)[[0, 1, 1, 2]], [1, 2, 1, 1], [1, 5, 2, 3])
    records = read_records(text.encode(), ReadOptions()).records
    assert [one.power_mw for one in records] == [1, 5, 3]


@pytest.mark.parametrize("compress", [bz2.compress, lzma.compress])
def test_a_compressed_file_cannot_be_followed(compress):
    with pytest.raises(InputError, match="Only a text file"):
        LineReader.learn(compress(b"time,power\n2025-01-20 12:00,1\n"), ReadOptions())
