import numpy as np
import pytest

from core.errors import InputError
from core.inputs import OUTSIDE
from core.reading.options import ReadOptions
from tests.core.reading.samples import NAN, assert_series, lines, question, read, stamps, with_power


def semicolons(cells, header="time;power"):
    return with_power(cells, header, ";")


@pytest.mark.parametrize(
    ("cells", "power"),
    [
        (["1,5", "1.222", "1.222,5"], [1.5, 1222, 1222.5]),
        (["1.5", "1,222", "1,222.5"], [1.5, 1222, 1222.5]),
        (["1 222,5", "1\u00a0222", "1'222"], [1222.5, 1222, 1222]),
        (["0,123", "1,222"], [0.123, 1.222]),
        (["1.020", "990", "968", "1.222", "78"], [1020, 990, 968, 1222, 78]),
        (["1.020", "990", "968", "-999.9", "78"], [1020, 990, 968, -999.9, 78]),
        (["−0.5", "+2", "1.5E+01", ".5"], [-0.5, 2, 15, 0.5]),
        (["2", "-", "n/e", "#N/A", "NaN", "inf", "ND", "", "3"], [2, *[NAN] * 7, 3]),
        (["\uff11\uff12.5", "'3"], [12.5, 3]),
        (["1500 kW", "2500 kW"], [1.5, 2.5]),
    ],
)
def test_numbers(cells, power):
    assert_series(read(semicolons(cells)), power)


@pytest.mark.parametrize("cells", [["1.222", "1.487"], ["1,222", "990"]])
def test_three_digits_after_a_mark_ask(cells):
    asked = question(semicolons(cells))
    answers = [asked.apply(ReadOptions(), choice).model_dump() for choice in asked.choices]
    assert [read(semicolons(cells), **one).series.power_mw[0] for one in answers] == [1.222, 1222]


def test_other_columns_or_a_comma_between_fields_settle_the_mark():
    assert_series(read(semicolons(["1.222;4,5", "1.487;5"], "time;power;price")), [1222, 1487])
    assert_series(read(with_power(["1.222", "1.480", "2.000"])), [1.222, 1.48, 2])


def test_a_decimal_mark_that_the_file_contradicts_is_refused():
    with pytest.raises(InputError, match="--decimal"):
        read(semicolons(["1.5", "2.25", "1.222"]), decimal=",")


def test_text_among_the_numbers_is_missing_and_noted():
    reading = read(with_power([2, "12..5", 3]))
    assert_series(reading, [2, NAN, 3])
    assert "'12..5'" in reading.report.notes[0]


@pytest.mark.parametrize(
    ("name", "mw"),
    [
        ("Power (kW)", 0.02),
        ("activePowerKw", 0.02),
        ("POWER_KW", 0.02),
        ("Power (K W)", 0.02),
        ("P [W]", 0.00002),
        ("Wind[GW]", 20_000),
        ("QuantityMWh", 80),
        ("Energy kWh", 0.08),
        ("Farm 50 MW output in kilowatts", 0.02),
        ("Output (%)", 10_000),
    ],
)
def test_units_in_headers(name, mw):
    assert_series(read(with_power([20, 20], f"time,{name}"), capacity_mw=50_000), [mw, mw])


@pytest.mark.parametrize(
    "content",
    [
        with_power(["5,megawatthours"] * 2, "time,value,value-units"),
        "All values in MWh\n" + with_power([5, 5]),
    ],
)
def test_a_unit_in_a_column_or_the_title(content):
    assert_series(read(content), [20, 20])


def test_the_unit_option_overrides_the_header():
    assert_series(read(with_power([20, 20], "time,power_mw"), unit="kw"), [0.02, 0.02])


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (with_power([3000, 3500]), {"capacity_mw": 3.6}),
        (with_power(["3000,9", "3500,9"], "time,power,wind speed"), {}),
        (with_power([0.5, 0.25] * 10), {"capacity_mw": 100}),
        (with_power([5, 6], "time,energy"), {}),
    ],
)
def test_an_unnamed_unit_that_is_unlikely_to_be_mw_asks(content, options):
    assert question(content, **options).option == "unit"


def test_per_unit_needs_a_capacity():
    with pytest.raises(InputError, match="--capacity"):
        read(with_power([0.5, 0.25]), unit="pu")


@pytest.mark.parametrize(
    "header",
    [
        "Wind forecast (MW),Wind actual (MW)",
        "Theoretical power (MW),Active power (MW)",
        "Wind speed,Output",
        "wind,power",
        "Solar (MW),Wind (MW)",
        "Reactive power (kvar),P",
        "P_max,P_avg",
        "Energy Export (kWh),Power (MW)",
        '"Power, Maximum (kW)",Power (MW)',
        "Prévision éolien,Eolien",
        "id,reading",
        "loadfactor,measured",
    ],
)
def test_the_measurement_is_preferred(header):
    assert_series(read(with_power(["9,2", "8,3"], f"time,{header}")), [2, 3])


@pytest.mark.parametrize(
    "header",
    [
        "Wind onshore,Wind offshore",
        "T1,T2",
        "Forecast (MW),Wind speed",
        "Wind,Total generation (MW)",
    ],
)
def test_an_unclear_power_column_asks(header):
    asked = question(with_power(["9,2", "8,3"], f"time,{header}"))
    columns = [choice.value for choice in asked.choices if choice.option is None]
    assert sorted(columns) == sorted(header.split(","))


@pytest.mark.parametrize(
    ("given", "power"),
    [("wind b [mw]", [2, 3]), ("Wind B", [2, 3]), ("3", [2, 3]), ("Wind A+Wind B", [11, 11])],
)
def test_naming_a_column(given, power):
    content = with_power(["9,2", "8,3"], "time,Wind A [MW],Wind  B [MW]")
    assert_series(read(content, power_column=given), power)


def test_a_mistyped_column_offers_the_real_ones():
    assert "--power-column power" in str(question(with_power([2, 3]), power_column="pwoer"))


def test_capacity_follows_its_column_unless_given():
    content = with_power(
        ["2,", "3,9000", "4,", "5,12000"], "time,Power (MW),Installed capacity (kW)"
    )
    assert list(read(content).series.capacity_mw) == [9, 9, 9, 12]
    assert list(read(content, capacity_mw=7).series.capacity_mw) == [7] * 4
    assert_series(read(content, unit="%"), [0.18, 0.27, 0.36, 0.6])


def test_an_outside_forecast_is_converted_if_it_is_power_and_reaches_into_the_future():
    content = with_power(
        ["2000,2500,7.5", "3000,3500,8", ",4500,9"], "time,Power (kW),forecast,forecast speed"
    )
    for column, unit, values in (
        ("forecast", "MW", [2.5, 3.5, 4.5]),
        ("forecast speed", "m/s", [7.5, 8, 9]),
    ):
        outside = read(content, outlook_column=column).series.inputs[OUTSIDE]
        assert (outside.unit, outside.values.tolist()) == (unit, values)
    assert read(content, outlook_column="other", outlook_optional=True).series.inputs == {}
    assert question(content, outlook_column="other").option == "outlook_column"


def long_file(first, second, label="unit", names=("A", "B")):
    count = len(first)
    labels = [names[0]] * count + [names[1]] * count
    return lines(f"time,{label},power", [*stamps(count)] * 2, labels, [*first, *second])


@pytest.mark.parametrize(("label", "names"), [("unit", "AB"), ("TurbID", "12"), ("x", "AB")])
def test_a_long_file_asks_and_each_answer_works(label, names):
    content = long_file([2, 3, 4], [10, 20, 30], label, names)
    asked = question(content)
    answers = [asked.apply(ReadOptions(), choice).model_dump() for choice in asked.choices]
    powers = [list(read(content, **answer).series.power_mw) for answer in answers]
    assert powers == [[2, 3, 4], [10, 20, 30], [12, 23, 34]]


def test_units_whose_clocks_differ_by_seconds_are_still_two():
    times = [*stamps(9), *stamps(9, start="2025-01-20 12:00:04")]
    content = lines("time,turbine,power", times, "A" * 9 + "B" * 9, [2] * 9 + [3] * 9)
    assert question(content).option == "where"
    assert_series(read(content, sum_units=True), [5] * 9)


def test_a_sum_that_lacks_one_unit_is_empty_not_a_false_ramp():
    assert_series(read(long_file([2, "", 4], [10, 20, 30]), sum_units=True), [12, NAN, 34])


@pytest.mark.parametrize("other", ["Total", "Forecast"])
def test_a_total_or_a_forecast_is_never_added_to_the_output(other):
    content = long_file([2, 3, 4], [2, 3, 4], names=("A", other))
    assert "cannot be summed" in question(content, sum_units=True).question


def test_several_values_for_where_are_summed():
    content = long_file([2, 3], [10, 20]) + "2025-01-20 12:00,C,99\n"
    assert_series(read(content, where={"unit": ["a", "B"]}), [12, 23])


def test_a_where_that_matches_nothing_lists_what_there_is():
    with pytest.raises(InputError, match="'A', 'B'"):
        read(long_file([2, 3], [10, 20]), where=["unit=C"])


def test_a_revised_value_replaces_the_earlier_one():
    reading = read(with_power([2, 3, 4]) + "2025-01-20 12:15,7\n2025-01-20 12:30,\n")
    assert_series(reading, [2, 7, 4])
    assert list(reading.report.merged.values()) == [1]


def test_a_version_column_decides_between_revisions():
    content = lines("time,version,power", stamps(2).repeat(2), [2, 1, 1, 2], [5, 4, 6, 7])
    assert_series(read(content), [5, 7])


def test_stamps_that_all_disagree_ask():
    content = lines("time,power", stamps(4).repeat(2), [2, 4] * 4)
    assert question(content).option == "repeats"
    assert_series(read(content, repeats="mean"), [3] * 4)


def test_doubtful_numbers_pass_through_for_the_quality_checks():
    power = [-0.2, 50, 0, 50, 50, 50, 5000, 0, 0]
    assert_series(read(with_power(power, "time,power_mw"), capacity_mw=60), power)


@pytest.mark.parametrize("code", [-9999, -999, 9999, 65535])
def test_an_error_code_is_never_made_plausible(code):
    scaled = read(with_power([2000, code, 3000]), unit="kW")
    assert_series(scaled, [2, code, 3])
    assert dict(scaled.report.facts())["Error codes"].startswith("1 ")
    repeated = with_power([2, 3, 4]) + f"2025-01-20 12:15,{code}\n"
    assert_series(read(repeated, repeats="mean"), [2, 3, 4])
    summed = read(
        long_file([2, code, 4], [9000, 10_020, 9000]).replace("power", "MW"), sum_units=True
    )
    assert np.array_equal(summed.series.power_mw, [9002, code, 9004])


def test_9999_kw_is_real_on_a_farm_of_that_size():
    assert_series(read(with_power([9500, 9999, 11000]), unit="kW"), [9.5, 9.999, 11])


def test_indian_grouping_shows_that_commas_are_no_decimals():
    text = with_power(["1,23,456", "12,345", "2,00,000"], "time;power (kW)", ";")
    assert_series(read(text), [123.456, 12.345, 200])


def test_indian_grouping_among_decimal_commas_is_read():
    text = with_power(["1,23,456", "2,5", "1,5"], "time;power (kW)", ";")
    assert_series(read(text, decimal=","), [123.456, 0.0025, 0.0015])
