from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

from core.errors import InputError
from tests.core.reading.samples import NAN, assert_series, lines, question, read, stamps, with_power

OVER_MIDNIGHT = stamps(3, start="2025-01-20 23:45")
POWER = [1.5, 2.5, 3.5]


def autumn(step="15min", zone="Europe/Paris", day="2025-10-26"):
    """The instants of a local day with a clock change, and a value that numbers them."""
    start = pd.Timestamp(day, tz=zone)
    instants = pd.date_range(start, start + pd.DateOffset(days=1), freq=step, inclusive="left")
    return instants, np.arange(len(instants)) + 0.5


def assert_instants(reading, instants, power):
    assert list(reading.series.stamps) == list(instants)
    assert list(reading.series.power_mw) == list(power)


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.000",
        "%Y/%m/%d %H:%M",
        "%d.%m.%Y %H:%M",
        "%d.%m.%y %H.%M",
        "%d. %m. %Y %H:%M",
        "%m/%d/%y %I:%M %p",
        "%m/%d/%Y %I:%M:%S\u202f%p",
        "%d %m %Y %H:%M",
        "%d-%b-%Y %H:%M:%S",
        "%d%b%Y:%H:%M:%S",
        "%A, %d %B %Y %H:%M",
        "%b %d, %Y %I:%M %p",
        "%d janv. %Y %Hh%M",
        "%d de enero de %Y %H:%M",
        "%H:%M %d/%m/%Y",
        "%Y年%m月%d日 %H:%M",
        "%Y%m%d%H%M",
        "%Y%m%d %H%M",
        "%Y%m%dT%H%M%SZ",
        "%Y-%m-%d %H:%M UTC",
        "%Y-%m-%d;%H:%M",
        "%Y%m%d;%H%M",
        "%d/%m/%Y 00:00;%H:%M:%S",
    ],
)
def test_written_forms(form):
    header = "date;time;power" if ";" in form else "time;power"
    content = lines(header, OVER_MIDNIGHT.strftime(form), POWER, separator=";")
    assert_series(read(content), POWER, "2025-01-20 23:45")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("time", ["2025-01-20 23:45", "2025-01-20 24:00", "2025-01-21 00:15"]),
        ("time", ["2025-01-20 23:45", "2025-01-21", "2025-01-21 00:15"]),
        ("time", ["2025-01-21T00:45+01:00", "2025-01-20T19:00-0500", "2025-01-21T00:15Z"]),
        ("time", ["2025-01-20 18:45 EST", "2025-01-20 19:00 EST", "2025-01-20 19:15 EST"]),
        ("time", [1737416700, 1737417600, 1737418500]),
        ("", [1737416700000, 1737417600000, 1737418500000]),
        ("Date", [45677.98958333, 45678, 45678.01041667]),
        (
            "MTU",
            [
                f"{t:%d.%m.%Y %H:%M} - {t + t.resolution * 900e6:%d.%m.%Y %H:%M} (UTC)"
                for t in OVER_MIDNIGHT.as_unit("us")
            ],
        ),
        ("time", ["2025-01-20 23:45-00:00", "2025-01-21 00:00-00:15", "2025-01-21 00:15-00:30"]),
        (
            "Date,Slot",
            ["2025-01-20,23:45-24:00", "2025-01-21,00:00-00:15", "2025-01-21,00:15-00:30"],
        ),
        ("Year,Month,Day,Hour,Minute", OVER_MIDNIGHT.strftime("%Y,%m,%d,%H,%M")),
        ("Date,Period", ["2025-01-20,96", "2025-01-21,1", "2025-01-21,2"]),
        ("Date,Hour,Interval", ["2025-01-20,24,4", "2025-01-21,1,1", "2025-01-21,1,2"]),
        ("Date,Time", ["2025-01-20,23:45", "2025-01-21,00:00", ",00:15"]),
        ("Time,Time zone", [f"{t - pd.Timedelta(hours=5)},EST" for t in OVER_MIDNIGHT]),
        ("Time (UTC+2)", OVER_MIDNIGHT + pd.Timedelta(hours=2)),
        ("Time (CET/CEST)", OVER_MIDNIGHT + pd.Timedelta(hours=1)),
        ("# Time zone: America/Chicago\ntime", OVER_MIDNIGHT - pd.Timedelta(hours=6)),
        ("Interval end", OVER_MIDNIGHT + pd.Timedelta(minutes=15)),
        ("End,Start", [f"{t + pd.Timedelta(minutes=15)},{t}" for t in OVER_MIDNIGHT]),
        ("Local,UTC", [f"{t + pd.Timedelta(hours=1)},{t}" for t in OVER_MIDNIGHT]),
        ("PublishTime,Time", [f"{t + pd.Timedelta(hours=3)},{t}" for t in OVER_MIDNIGHT]),
    ],
)
def test_other_ways_to_give_the_time(header, cells):
    assert_series(
        read(lines(header and f"{header},power", cells, POWER)), POWER, "2025-01-20 23:45"
    )


def test_stamps_without_a_zone_stay_without_one():
    assert read("Exported at 09:00 UTC\n" + with_power(POWER)).series.timezone is None


def test_a_utc_column_is_not_shifted_by_the_zone_to_show():
    reading = read(with_power(POWER, "HourUTC,power"), timezone="Europe/Copenhagen")
    assert_series(reading, POWER)
    assert reading.series.timezone == "Europe/Copenhagen"


def test_day_and_month_that_could_swap_ask():
    content = "time,power\n03/04/2025 00:00,1.5\n03/04/2025 00:15,2\n"
    asked = question(content)
    assert [choice.label for choice in asked.choices] == [
        "dmy: 03 April 2025",
        "mdy: 04 March 2025",
    ]
    assert_series(read(content, date_order="mdy"), [1.5, 2], "2025-03-04")


def test_days_that_run_on_show_the_order():
    content = lines(
        "time,power", stamps(3, start="2025-03-04 23:45").strftime("%m/%d/%Y %R"), POWER
    )
    assert_series(read(content), POWER, "2025-03-04 23:45")


def test_a_wrong_date_order_is_refused():
    with pytest.raises(InputError, match="--date-order"):
        read(lines("time,power", OVER_MIDNIGHT.strftime("%d/%m/%Y %R"), POWER), date_order="mdy")


def test_unrelated_time_columns_ask():
    content = lines("a,b,power", stamps(3), stamps(3, start="2025-01-25"), POWER)
    assert question(content).option == "time_column"
    assert_series(read(content, time_column="b"), POWER, "2025-01-25")


def test_a_date_and_a_period_without_a_header():
    content = lines("", ["20250120"] * 48, range(1, 49), range(100, 148))
    assert_series(read(content, time_column="1+2"), range(100, 148), "2025-01-20", 30)


def test_hours_that_could_start_or_end_ask():
    content = "Date,Hour,power\n2025-01-20,13,1.5\n2025-01-20,14,2\n"
    assert question(content).option == "stamps"
    assert_series(read(content, stamps="end"), [1.5, 2], minutes=60)


@pytest.mark.parametrize("day", ["2025-03-30", "2025-10-26"])
@pytest.mark.parametrize("step", ["15min", "60min"])
@pytest.mark.parametrize("zone", ["Europe/Paris", "Europe/Dublin"])
@pytest.mark.parametrize("order", ["in sequence", "interleaved", "descending", "twice"])
def test_both_clock_changes(day, step, zone, order):
    instants, power = autumn(step, zone, day)
    wall = instants.tz_localize(None)
    rows = np.arange(len(wall))
    rows = {
        "in sequence": rows,
        "interleaved": np.argsort(wall, kind="stable"),
        "descending": rows[::-1],
        "twice": np.tile(rows, 2),
    }[order]
    assert_instants(
        read(lines("time,power", wall[rows], power[rows]), timezone=zone), instants, power
    )


@pytest.mark.parametrize("day", ["2025-03-30", "2025-10-26"])
@pytest.mark.parametrize("by_the_clock", [True, False])
def test_interval_ends_through_a_clock_change(day, by_the_clock):
    instants, power = autumn(day=day)
    step = pd.Timedelta(minutes=15)
    ends = (
        (instants + step).tz_localize(None) if by_the_clock else instants.tz_localize(None) + step
    )
    reading = read(lines("time,power", ends, power), timezone="Europe/Paris", stamps="end")
    assert_instants(reading, instants, power)


@pytest.mark.parametrize("day", ["2025-03-09", "2025-11-02"])
@pytest.mark.parametrize("form", ["{}", "{:02}:00"])
def test_hour_ending_with_a_flag_for_the_repeated_hour(day, form):
    instants, power = autumn("60min", "America/Chicago", day)
    flags = np.where(instants.tz_localize(None).duplicated(), "Y", "N")
    rows = np.random.default_rng(1).permutation(len(power))
    hours = [form.format(hour + 1) for hour in instants.hour[rows]]
    content = lines(
        "Date,HourEnding,Wind,DSTFlag", [day] * len(rows), hours, power[rows], flags[rows]
    )
    assert_instants(read(content, timezone="America/Chicago"), instants, power)


@pytest.mark.parametrize("day", ["2025-03-30", "2025-10-26"])
@pytest.mark.parametrize(("name", "step"), [("Settlement Period", "30min"), ("Hour", "60min")])
def test_periods_counted_from_midnight(day, name, step):
    instants, power = autumn(step, "Europe/London", day)
    content = lines(f"Date,{name},Wind", [day] * len(power), range(1, len(power) + 1), power)
    assert_instants(read(content, timezone="Europe/London", stamps="end"), instants, power)
    if day == "2025-10-26":
        assert question(content).option == "timezone"


def test_a_repeated_hour_without_a_zone_asks_and_offers_the_zones_that_fit():
    instants, power = autumn()
    asked = question(lines("time,power", instants.tz_localize(None), power))
    assert [choice.value for choice in asked.choices] == ["Europe/Brussels", "UTC"]


def test_a_skipped_hour_without_a_zone_is_pointed_out():
    instants, power = autumn(day="2025-03-30")
    assert (
        "--timezone" in read(lines("time,power", instants.tz_localize(None), power)).report.notes[0]
    )


def test_the_repeated_hour_of_a_shuffled_file_is_left_empty():
    instants, power = autumn()
    rows = np.random.default_rng(0).permutation(len(power))
    content = lines("time,power", instants.tz_localize(None)[rows], power[rows])
    power[8:16] = NAN
    np.testing.assert_array_equal(read(content, timezone="Europe/Paris").series.power_mw, power)


def test_a_header_zone_that_the_rows_contradict_asks():
    content = lines("Time (CET),power", stamps(12, start="2025-03-30 01:00"), range(2, 14))
    assert [choice.value for choice in question(content).choices][:2] == [
        "Europe/Brussels",
        "Etc/GMT-1",
    ]
    assert_series(read(content, timezone="Etc/GMT-1"), range(2, 14), "2025-03-30")


def test_jitter_is_moved_to_the_grid():
    jitter = pd.to_timedelta(np.random.default_rng(0).integers(-40, 40, 60), unit="s")
    assert_series(
        read(lines("time,power", stamps(60, "5min") + jitter, range(60))), range(60), minutes=5
    )


def test_stamps_at_half_past_keep_their_place():
    content = lines("time,power", stamps(3, "h", "2025-01-20 12:30"), POWER)
    assert_series(read(content), POWER, "2025-01-20 12:30", 60)


def test_gaps_do_not_change_the_step():
    assert_series(
        read(lines("time,power", stamps(6)[[0, 1, 3, 5]], [2, 3, 4, 5])), [2, 3, NAN, 4, NAN, 5]
    )


def test_a_finer_step_in_mid_file_is_averaged():
    times = stamps(10).append(stamps(30, "5min", "2025-01-20 14:30"))
    reading = read(lines("time,power", times, [7] * 10 + [1, 2, 6] * 10))
    assert_series(reading, [7] * 10 + [3] * 10)
    assert "30 rows are 5 min apart" in reading.report.notes[0]


def test_energy_is_converted_by_each_rows_own_step():
    times = stamps(4, "h").append(stamps(20, start="2025-01-20 16:00"))
    reading = read(lines("time,Wind (MWh)", times, [8] * 4 + [2] * 20))
    assert_series(reading, [8, NAN, NAN, NAN] * 4 + [8] * 20)


@pytest.mark.parametrize(
    "stray", ["9999-12-31 23:45", "0001-01-01 00:00", "1970-01-01 00:00", "2052-01-20 12:00"]
)
@pytest.mark.parametrize("zone", [None, "Europe/London"])
def test_one_stray_stamp_is_dropped(stray, zone):
    reading = read(with_power(POWER) + f"{stray},4\n", timezone=zone)
    assert_series(reading, POWER)
    assert sum(reading.report.dropped.values()) == 1


def test_a_grid_far_larger_than_the_data_is_refused():
    times = stamps(9, "s").append(stamps(9, "s", "2025-12-20"))
    with pytest.raises(InputError, match="far too many"):
        read(lines("time,power", times, range(18)))


def test_zeros_in_the_future_are_placeholders_but_past_zeros_stay():
    content = with_power([9, 0, 0, 0, 0])
    reading = read(content, now=datetime(2025, 1, 20, 12, 35, tzinfo=UTC))
    assert_series(reading, [9, 0, 0])
    assert reading.report.dropped == {"placeholder zero in the future": 2}
    assert_series(read(content, now=datetime(2025, 2, 1, tzinfo=UTC)), [9, 0, 0, 0, 0])


@pytest.mark.parametrize(
    ("zone", "day", "fixed"),
    [
        ("Australia/Sydney", "2025-10-05", ["Etc/GMT-10", "UTC"]),
        ("Europe/Berlin", "2025-03-30", ["Etc/GMT-1", "UTC"]),
        ("Europe/London", "2025-03-30", ["UTC"]),
    ],
)
def test_values_in_the_skipped_hour_offer_the_zones_winter_time(zone, day, fixed):
    asked = question(lines(f"time ({zone}),power", stamps(5, "1h", day), [2] * 5))
    assert [choice.value for choice in asked.choices] == [zone, *fixed]
