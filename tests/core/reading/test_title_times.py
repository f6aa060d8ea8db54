"""What titles say of stamps, and times that lack a year or count the hours."""

import numpy as np
import pandas as pd
import pytest

from core.errors import InputError
from tests.core.reading.samples import answered, assert_series, fed, lines, question, read, stamps


def titled(title, header="time,power", start="2025-07-20 12:00"):
    return f"{title}\n" + lines(header, stamps(3, start=start), [2, 3, 4])


@pytest.mark.parametrize(
    ("title", "utc"),
    [
        ("Time zone: (UTC+01:00) Amsterdam, Berlin, Bern, Rome, Stockholm, Vienna", "10:00"),
        ('"(UTC+01:00) Brüssel, Kopenhagen, Madrid, Paris"', "10:00"),
        ("# (UTC) Dublin, Edinburgh, Lisbon, London", "11:00"),
        ("# (GMT-06:00) Central Time (US & Canada)", "17:00"),
        ("# (UTC+10:00) Brisbane", "02:00"),
        ("# (UTC-07:00) Arizona", "19:00"),
        ("# (UTC) Coordinated Universal Time", "12:00"),
        ("Zeitzone,W. Europe Standard Time", "10:00"),
        ("Time zone: GMT Standard Time", "11:00"),
        ("Time zone: Pacific Standard Time", "19:00"),
        ("Time zone: UTC+01:00", "11:00"),
        ("Export time: 2025-08-01 09:00 UTC\nTimes are in Europe/Helsinki", "09:00"),
    ],
)
def test_a_zone_in_the_title(title, utc):
    assert_series(read(titled(title)), [2, 3, 4], start=f"2025-07-20 {utc}")


@pytest.mark.parametrize(
    "title",
    [
        "All times are Eastern Standard Time",
        "# (UTC+02:00) Вильнюс, Киев, Рига",
        "Times in UTC; times in Europe/Berlin",
    ],
)
def test_a_title_that_leaves_the_zone_open_asks(title):
    assert question(titled(title)).option == "timezone"
    assert_series(read(titled(title), timezone="UTC"), [2, 3, 4], start="2025-07-20 12:00")


@pytest.mark.parametrize("zone", ["Romance Standard Time", "(UTC+01:00) Paris", "Europe/Paris"])
def test_a_zone_named_in_a_column(zone):
    content = lines("time,time zone,power", stamps(2, start="2025-07-20 12:00"), [zone] * 2, [2, 3])
    assert_series(read(content), [2, 3], start="2025-07-20 10:00")


@pytest.mark.parametrize(
    "title",
    [
        "# local_time in Asia/Tokyo, time in UTC",
        "# time: UTC\n# local_time: Asia/Tokyo",
        "# UTC for time and Asia/Tokyo for local_time",
        "# time (UTC); local_time (Asia/Tokyo)",
    ],
)
@pytest.mark.parametrize("options", [{}, {"time_column": "local_time"}, {"timezone": "Asia/Tokyo"}])
def test_each_time_column_has_its_own_zone(title, options):
    local = stamps(3, start="2025-01-20 21:00")
    content = f"{title}\n" + lines("local_time,time,power", local, stamps(3), [2, 3, 4])
    assert_series(read(content, **options), [2, 3, 4])


@pytest.mark.parametrize(
    ("title", "start"),
    [
        ("Timestamps are interval ending", "11:45"),
        ("Values are stamped at the end of the averaging period", "11:45"),
        ("Timestamp convention,End", "11:45"),
        ("Zeitstempel = Ende des Intervalls", "11:45"),
        ("L'horodatage indique la fin de la période", "11:45"),
        ("時刻は各区間の終了時刻", "11:45"),
        ("Each time gives the mean of the preceding 15 minutes", "11:45"),
        ("Timestamps mark the start of each period", "12:00"),
        ("Period end: 2025-07-21 00:00", "12:00"),
        ("Report for the period ending 21 July 2025", "12:00"),
        ("West End wind farm, time series", "12:00"),
    ],
)
def test_a_note_on_which_end_stamps_mark(title, start):
    assert_series(read(titled(title)), [2, 3, 4], start=f"2025-07-20 {start}")


def test_a_note_that_speaks_of_both_ends_asks():
    assert question(titled("Stamps mark the start of the period, not its end")).option == "stamps"


@pytest.mark.parametrize(
    "written",
    ["%b %d, %I:%M %p", "%d %b %H:%M", "%a %b %d %H:%M:%S", "%m/%d %H:%M", "%d.%m. %H:%M",
     "%m-%d %H:%M", "%m月%d日 %H:%M", "%d-%b;%H:%M", "%m/%d;%H:%M"],
)  # fmt: skip
def test_dates_without_a_year_ask_for_it_and_run_into_the_next(written):
    times = stamps(8, "h", "2022-12-31 20:00").strftime(written)
    content = lines(
        "date;time;power" if ";" in written else "time;power", times, range(8), separator=";"
    )
    assert question(content).option == "start"
    assert_series(read(content, start="2022-01-01"), range(8), "2022-12-31 20:00", 60)
    with pytest.raises(InputError, match="need a year"):
        fed(content, start="2022-01-01")


def test_columns_of_month_and_day_need_the_year_too():
    content = lines("Month,Day,Hour,power", [6] * 3, [5] * 3, [0, 1, 2], [2, 3, 4])
    assert question(content).option == "start"
    assert_series(read(content, start="2021-01-01"), [2, 3, 4], "2021-06-05", 60)


def test_a_leap_day_needs_a_leap_year():
    content = lines("time,power", stamps(4, "12h", "2024-02-28").strftime("%b %d %H:%M"), range(4))
    assert len(read(content, start="2024-01-01").series) == 4
    with pytest.raises(InputError, match="29 February"):
        read(content, start="2023-01-01")


@pytest.mark.parametrize(
    "night",
    [
        ("2", "2A", "3"),
        ("02", "02a", "03"),
        ("2A", "2B", "3"),
        ("2", "3A", "3B"),
        ("2", "2X", "3"),
        ("2", "3", "3*"),
    ],
)
@pytest.mark.parametrize("last", [5, 24])
def test_the_extra_autumn_hour_under_any_mark(night, last):
    hours = ["1", *night, *range(4, last + 1)]
    content = lines("date,hour ending,power", ["2023-10-29"] * len(hours), hours, range(len(hours)))
    reading = read(content, timezone="Europe/Warsaw")
    assert_series(reading, range(len(hours)), "2023-10-28 22:00", 60)
    assert question(content).option == "timezone"


@pytest.mark.parametrize("night", [("2", "2A", "3"), ("2", "3A", "3B")])
def test_the_extra_autumn_hour_in_a_feed(night):
    content = lines("date,hour ending,power", ["2023-10-29"] * 6, ["1", *night, 4, 5], range(6))
    records, _ = fed(content, timezone="Europe/Warsaw")
    assert [one.stamp for one in records] == list(stamps(6, "h", "2023-10-28 22:00Z"))


@pytest.mark.parametrize(
    ("name", "form", "first", "a_day"),
    [
        ("時刻", "{}時", 0, 24),
        ("时间", "{}时", 1, 24),
        ("시간", "{}시", 1, 24),
        ("Heure", "{}h", 0, 24),
        ("Zeit", "{} Uhr", 0, 24),
        ("Hour", "H{:02}", 1, 24),
        ("Óra", "{}", 1, 24),
        ("xyz", "{}", 0, 24),
        ("Hours", "{0:02} - {1:02}", 0, 24),
        ("Kvart", "{}", 1, 96),
        ("コマ", "{}", 1, 48),
    ],
)
@pytest.mark.parametrize("dated_once", [False, True])
def test_a_column_that_counts_through_the_day(name, form, first, a_day, dated_once):
    places = np.arange(2 * a_day)
    days = [
        f"2025-01-{20 + n // a_day}" * (not dated_once or n % a_day == 0) for n in places.tolist()
    ]
    counts = [form.format(n % a_day + first, (n + 1) % a_day) for n in places]
    content = lines(f"date,{name},Wind (MW)", days, counts, places % 7)
    assert_series(read(content), places % 7, "2025-01-20", 24 * 60 // a_day)


@pytest.mark.parametrize(
    "times", [[*range(1, 25)] * 2, range(48), [f"{n % 24}:00" for n in range(48)]]
)
def test_hours_without_dates_count_from_the_given_day(times):
    content = lines("Hour,Wind (MW)", times, np.arange(48) % 7)
    assert_series(read(content, start="2025-01-20"), np.arange(48) % 7, "2025-01-20", 60)


@pytest.mark.parametrize("offset", ["", "+0100"])
def test_dot_net_dates(offset):
    ms = [int(pd.Timestamp(one, tz="UTC").timestamp() * 1000) for one in stamps(2)]
    rows = ",".join(f'{{"x": "\\/Date({one}{offset})\\/", "power": 2}}' for one in ms)
    assert_series(read(f"[{rows}]"), [2, 2])


def test_the_first_offered_year_works():
    assert len(answered(lines("time,power", ["Jan 1 00:00", "Jan 1 01:00"], [2, 3])).series) == 2
