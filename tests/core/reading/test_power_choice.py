"""Which columns and rows are the wind power, and how they are summed."""

import numpy as np
import pytest

from core.errors import InputError
from core.reading.ambiguity import AmbiguousInputError
from core.reading.lines import read_records
from core.reading.options import ReadOptions
from tests.core.reading.samples import (
    NAN,
    answered,
    assert_series,
    lines,
    question,
    read,
    stamps,
    with_power,
)


@pytest.mark.parametrize(
    "header",
    [
        "RH (%);Patv",
        "Xyz (%);Output",
        "Prtv;Patv",
        "vValue;Value",
        "wtc_ActPower_stddev;wtc_ActPower_mean",
        "wtc_ActPower_endvalue;wtc_ActPower_mean",
        "Grd_Prod_ReactPwr_Avg;Grd_Prod_Pwr_Avg",
        "Gen_RPM_Avg;Grd_Prod_Pwr_Avg",
        "Q_avg;P_avg",
        "Power (MW);Active power (MW)",
        "Energy counter (kWh);Power (MW)",
        "Scheinleistung;Wirkleistung",
        "Leistung Standardabweichung;Leistung Mittelwert",
        "Puissance réactive;Puissance active",
        "Potencia máxima;Potencia media",
        "Moc bierna;Moc czynna",
        "Реактивная мощность;Активная мощность",
        "无功功率;有功功率",
        "理论功率;实际功率",
        "風力出力制御量;風力発電実績",
        "太陽光発電実績;風力発電実績",
        "태양광 발전량(MW);풍력 발전량(MW)",
        "Vattenkraft;Vindkraft",
        "Generación hidráulica;Generación eólica",
        "Wasserkraft [MW];Windkraft [MW]",
        "Aurinkovoima;Tuulivoima",
    ],
)
def test_the_mean_of_active_wind_power_is_preferred(header):
    assert_series(read(with_power(["9;2", "8;3"], f"time;{header}", ";")), [2, 3])


def test_wind_among_fuels_is_preferred_to_their_total():
    content = with_power(["9,1,2"] * 2, "time,Total generation (MW),Solar,Wind")
    assert_series(read(content), [2, 2])


@pytest.mark.parametrize(
    "header",
    [
        "RH (%)",
        "Xyz (%)",
        "rel. Feuchte",
        "Wind (m/s)",
        "Baro (hPa),Temp",
        "湿度,风速",
        "Load (MW)",
    ],
)
def test_a_file_with_no_power_says_so(header):
    cells = [",".join(["7"] * len(header.split(",")))] * 2
    with pytest.raises(InputError, match=r"holds no power|No column is clearly"):
        read(with_power(cells, f"time,{header}"))


@pytest.mark.parametrize("header", ["Temperature,Foo", "Temperature,Wind"])
def test_a_name_without_evidence_among_the_weather_asks(header):
    assert question(with_power(["7,2", "8,3"], f"time,{header}")).option == "power_column"


def test_the_only_column_is_taken_with_a_note():
    assert "no other column" in read(with_power([2, 3], "time,Foo")).report.notes[0]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("WTG01 Power (kW),WTG01 Wind speed,WTG02 Power (kW),WTG02 Wind speed", "1000,7,2000,8"),
        ("WEA 1 Leistung [kW],WEA 2 Leistung [kW],Park Leistung [kW]", "1000,2000,2950"),
        ("1号风机有功功率(kW),2号风机有功功率(kW),1号风机无功功率", "1000,2000,50"),
        ("T1_P_avg,T1_P_max,T1_P_last,T2_P_avg,T2_P_max,T2_P_last", "1,5,4,2,5,4"),
        ("Turbine 1,Turbine 2", "1,2"),
        ("U9 (MW),U10 (MW)", "1,2"),
        ("WD11,WD12", "1,2"),
        ("north,south,Total", "1,2,3"),
        ("north (MW),south (MW),Moorend (MW)", "1,2,3"),
        ("Wind onshore,Wind offshore,Solar", "1,2,9"),
    ],
)
def test_a_column_for_each_turbine_is_summed(header, row):
    content = with_power([row] * 3, f"time,{header}")
    assert_series(read(content, sum_units=True), [3, 3, 3])
    asked = question(content)
    assert "--sum" in str(asked)
    assert "--fleet" in asked.question


def test_a_column_that_is_left_out_of_a_sum_is_named():
    content = with_power(["1,2,4"] * 2, "time,North (MW),South (MW),Max Farm (MW)")
    assert read(content, sum_units=True).report.notes == ("Not in the sum: 'Max Farm (MW)'.",)


def test_two_measures_of_each_turbine_are_never_summed_together():
    header = "time,T1 Grid power,T1 Converter power,T2 Grid power,T2 Converter power"
    content = with_power(["1,1.5,2,2.5"] * 2, header)
    assert_series(answered(content, sum_units=True), [3, 3])


def test_columns_of_one_name_ask_and_can_be_summed():
    content = with_power(["1,2,4"] * 2, "time,Power (MW),Power (MW),Power (MW)")
    assert_series(answered(content, sum_units=True), [7, 7])


def test_two_measures_in_a_turbines_message_are_not_summed():
    message = b'{"time": "2025-01-20T12:00Z", "left_power": 2, "right_power": 3}'
    with pytest.raises(AmbiguousInputError):
        read_records(message, ReadOptions(sum_units=True))


def turbines(shape, *columns):
    if shape == "wide":
        names = ",".join(f"T{n} (MW)" for n in range(len(columns)))
        return lines(f"time,{names}", stamps(len(columns[0])), *columns)
    names = np.repeat([f"T{n}" for n in range(len(columns))], len(columns[0]))
    times = [*stamps(len(columns[0]))] * len(columns)
    return lines("time,turbine,MW", times, names, [cell for one in columns for cell in one])


@pytest.mark.parametrize("shape", ["wide", "long"])
def test_a_sum_is_scaled_up_on_request_and_says_how_many_reported(shape):
    content = turbines(shape, [2, "", "", 2], [2, 2, "", 2], [2, 2, 2, -9999], [""] * 4)
    plain, scaled = read(content, sum_units=True), read(content, sum_units=True, scale_up=True)
    assert_series(plain, [6, NAN, NAN, -9999])
    assert "--scale-up" in " ".join(plain.report.notes)
    assert_series(scaled, [6, 6, NAN, 6])
    notes = " ".join(scaled.report.notes)
    assert "2 of 4 times only 2 of 3 units" in notes
    assert "'T3" in notes
    assert dict(scaled.report.facts())["Values"].startswith("3 sums; mean 6.000 MW")


@pytest.mark.parametrize("shape", ["wide", "long"])
def test_a_sum_that_is_never_whole_offers_to_scale_up(shape):
    content = turbines(shape, ["", 2, 2], [2, "", 2], [2, 2, ""])
    assert_series(answered(content, sum_units=True), [6, 6, 6])


def tagged(*tags, label="tag"):
    count = len(tags)
    return lines(
        f"time,{label},value", stamps(3).repeat(count), tags * 3, [*range(2, count + 2)] * 3
    )


@pytest.mark.parametrize(
    "tags",
    [
        ("Z.ActivePower", "A.WindSpeed"),
        ("Z.ActivePower", "A.ReactivePower"),
        ("Z.P_kW", "A.Energy_kWh"),
        ("Wirkleistung", "Gondelposition"),
        ("有功功率", "温度"),
        ("Wind", "Solar"),
        ("Éolien", "Nucléaire"),
        ("Power", "Foo"),
        ("WND", "COL"),
        ("Wind Onshore", "Marine"),
    ],
)
def test_unlike_series_are_never_summed_and_the_power_comes_first(tags):
    asked = question(tagged(*tags), sum_units=True)
    assert "cannot be summed" in asked.question
    assert asked.choices[0].value == f"tag={tags[0]}"
    assert all(choice.option is None for choice in asked.choices)


def test_unlike_series_that_a_user_lists_are_not_summed_either():
    with pytest.raises(InputError, match="summed"):
        read(tagged("Power", "WindSpeed"), where={"tag": ["Power", "WindSpeed"]})
    with pytest.raises(InputError, match="summed"):
        read(with_power(["2,7"] * 2, "time,Power,Wind speed"), power_column="2+3")


def test_the_power_tags_of_many_turbines_can_be_summed():
    content = tagged("T1.Power", "T1.WindSpeed", "T2.Power", "T2.WindSpeed")
    assert_series(answered(content, 2, sum_units=True), [6, 6, 6])


def test_farms_whose_names_hold_a_fuel_are_still_summed():
    assert_series(read(tagged("Coal Creek", "Speedwell", label="farm"), sum_units=True), [5] * 3)


def test_the_likeliest_of_many_series_is_not_cut_off():
    fuels = (*(f"Coal {n}" for n in range(20)), "Wind")
    assert str(question(tagged(*fuels, label="kind"))).splitlines()[1] == "  --where kind=Wind"


def three_sites(third):
    rows = [(one, *site) for one in stamps(3) for site in (("North", 1), ("South", 2), (third, 3))]
    return lines("time,site,power (MW)", *zip(*rows, strict=True))


@pytest.mark.parametrize("total", ["Grand Total", "Farm total", "Total wind", "合計", "Итого"])
def test_a_row_of_totals_is_not_added_to_its_parts(total):
    assert f"{total!r} is not one unit's" in question(three_sites(total), sum_units=True).question


@pytest.mark.parametrize("farm", ["Summerview", "All Saints"])
def test_a_farm_whose_name_starts_like_a_total_is_summed(farm):
    assert_series(read(three_sites(farm), sum_units=True), [6, 6, 6])


def test_a_column_called_summerview_is_no_total():
    text = lines("time,Summerview (MW),Halkirk (MW),Ardenville (MW)", stamps(2), *[[1, 2]] * 3)
    assert_series(read(text, sum_units=True), [3, 6])
