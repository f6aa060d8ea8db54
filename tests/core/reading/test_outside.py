"""Outside forecasts, as vendors write them."""

import numpy as np
import pandas as pd
import pytest

from core.errors import InputError
from core.inputs import ALWAYS, OUTSIDE
from core.instants import HOUR, MINUTE
from core.reading.ambiguity import AmbiguousInputError
from core.reading.options import ReadOptions
from core.reading.outside import read_outside
from core.reading.reader import read_series
from tests.core.reading.samples import with_power

POWER = "timestamp,power_mw\n2025-03-01T00:00Z,5\n2025-03-01T00:15Z,6\n2025-03-01T00:30Z,7\n"


def read(text, **options):
    return read_outside(text.encode(), ReadOptions(**{"capacity_mw": 100} | options))


def hourly(name, *values):
    return f"time,{name}\n" + "".join(f"2025-03-01T0{n}:00Z,{v}\n" for n, v in enumerate(values))


def times(micros):
    return pd.to_datetime(micros, unit="us").strftime("%d %H:%M").tolist()


@pytest.mark.parametrize(
    ("name", "options", "unit", "first"),
    [
        ("forecast_mw", {}, "MW", 36),
        ("Forecast [kW]", {}, "MW", 0.036),
        ("Forecast (%)", {}, "MW", 36),
        ("wind speed", {}, "m/s", 36),
        ("ws_100m", {}, "m/s", 36),
        ("Wind speed (km/h)", {}, "m/s", 10),
        ("wind [knots]", {}, "m/s", 18.52),
        ("wind", {"forecast_unit": "km/h"}, "m/s", 10),
    ],
)
def test_power_becomes_mw_and_wind_speed_metres_a_second(name, options, unit, first):
    values = read(hourly(name, 36, 37, 38), **options).values
    assert (values.unit, values.values[0]) == (unit, pytest.approx(first))
    assert set(values.length) == {HOUR}
    assert set(values.known) == {ALWAYS}


@pytest.mark.parametrize(
    ("text", "option", "likeliest"),
    [
        (hourly("wind", 8, 9, 11), "forecast_unit", "m/s"),
        (hourly("forecast", 0.2, 0.4, 0.5), "forecast_unit", "pu"),
        (hourly("forecast", 20_000, 40_000, 50_000), "forecast_unit", "kW"),
        (hourly("low_mw,high_mw", "1,2", "1,2", "1,2"), "outlook_column", "low_mw"),
    ],
)
def test_it_asks_where_unit_or_column_is_in_doubt(text, option, likeliest):
    with pytest.raises(AmbiguousInputError) as raised:
        read(text)
    assert (raised.value.option, raised.value.choices[0].value) == (option, likeliest)


@pytest.mark.parametrize("issue_name", ["issued_at", "Issue time", "init_time", "run_time"])
def test_runs_keep_their_issue_times_in_local_time(issue_name):
    rows = [(0, 1, 10), (0, 2, 11), (0, 3, 12), (1, 2, 21), (1, 3, 22), (1, 4, 23)]
    text = f"{issue_name};valid time;MW\n" + "".join(
        f"15.07.2025 0{issued}:30;15.07.2025 0{hour + 2}:00;{mw}\n" for issued, hour, mw in rows
    )
    values = read(text, timezone="Europe/Berlin").values
    assert values.values.tolist() == [10, 11, 21, 12, 22, 23]
    assert times(values.about[:3]) == ["15 01:00", "15 02:00", "15 02:00"]
    assert times(values.known[:3]) == ["14 22:30", "14 22:30", "14 23:30"]


def test_a_row_with_no_issue_time_is_not_taken_as_known_in_advance():
    text = hourly("mw,issued_at", *(f"{n},2025-02-28T12:00Z" for n in range(4)), "9,")
    reading = read(text)
    assert reading.values.values.tolist() == [0, 1, 2, 3]
    assert "1 values of 'mw' have no usable time" in reading.notes[0]


def test_stamps_that_end_their_interval_are_moved_to_its_start():
    text = hourly("MWh", 5, 6, 7).replace("time", "interval end")
    assert times(read(text).values.about) == ["28 23:00", "01 00:00", "01 01:00"]


def test_several_sites_in_one_column_are_refused():
    text = hourly("mw", *range(6)) + hourly("mw", *range(10, 16)).partition("\n")[2]
    with pytest.raises(InputError, match="several values for one time"):
        read(text)


def test_a_folder_needs_issue_times(tmp_path):
    for run in (1, 2):
        cells = [f"{run},2025-02-28T0{run}:00Z"] * 3
        (tmp_path / f"{run}.csv").write_text(hourly("mw,issued_at", *cells))
    (tmp_path / "3.csv.part").write_text("time,mw\n2025")
    assert read_outside(tmp_path, ReadOptions()).values.values.tolist() == [1, 2] * 3
    (tmp_path / "0.csv").write_text(hourly("mw", 1, 2, 3))
    with pytest.raises(InputError, match="each with a column issued_at"):
        read_outside(tmp_path, ReadOptions())


def test_a_column_beside_the_power_can_have_issue_times_too():
    text = "timestamp,issued_at,power_mw,forecast\n" + "".join(
        f"2025-03-01T01:{minute:02}Z,2025-03-01T00:{run:02}Z,5,{run}\n"
        for minute in (0, 15, 30)
        for run in (10, 20)
    )
    series = read_series(text.encode(), ReadOptions(outlook_column="forecast")).series
    outside = series.inputs[OUTSIDE]
    assert series.power_mw.tolist() == [5, 5, 5]
    np.testing.assert_array_equal(outside.known % HOUR // MINUTE, outside.values)


def test_a_file_of_its_own_says_when_only_one_side_has_a_zone():
    unzoned = hourly("mw", 1, 2, 3).replace("Z", "").encode()
    report = read_series(POWER.encode(), outside=unzoned).report
    assert report.understood["Outside forecast"] == "mw (MW, no issue times)"
    assert "outside forecast name no zone" in report.notes[-1]


@pytest.mark.parametrize(
    ("column", "warned"), [("Most recent forecast [MW]", True), ("Day-ahead forecast [MW]", False)]
)
def test_a_column_that_was_revised_in_hindsight_is_warned_of(column, warned):
    text = hourly(f"power_mw,{column}", "1,2", "1,2", "1,2")
    notes = read_series(text.encode(), ReadOptions(outlook_column=column)).report.notes
    assert any("has seen what it forecasts" in note for note in notes) == warned


@pytest.mark.parametrize(("cell", "separator", "mw"), [("1,222", ";", 1.222), ("1.5", ",", 1.5)])
def test_a_given_decimal_mark_settles_only_a_forecast_files_doubt(cell, separator, mw):
    forecast = with_power([cell] * 3, f"time{separator}forecast (MW)", separator).encode()
    power = with_power([1, 2, 3]).encode()
    reading = read_series(power, ReadOptions(decimal=","), outside=forecast)
    assert reading.series.inputs[OUTSIDE].values.tolist() == pytest.approx([mw] * 3)
