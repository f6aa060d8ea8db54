"""A unit is understood whole, wherever it stands, or the reader asks."""

import pytest

from core.errors import InputError
from core.inputs import OUTSIDE
from core.models.settings import ModelSettings
from core.reading.lines import read_records
from core.reading.options import ReadOptions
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


@pytest.mark.parametrize(
    ("name", "mw"),
    [
        ("出力kW", 0.02),
        ("발전출력kW", 0.02),
        ("风电(万千瓦)", 200),
        ("風力發電(萬瓩)", 200),
        ("发电量(万千瓦时)", 800),
        ("発電量[千kWh]", 80),
        ("出力(百万kW)", 20_000),
        ("풍력(천kW)", 20),
        ("功率(兆瓦)", 20),
        ("Power (㎾)", 0.02),
        ("Мощность, кВт", 0.02),
        ("Выработка (тыс. кВт·ч)", 80),
        ("Wind (MWh/h)", 20),
        ("Wind kWh/h", 0.02),
        ("Wind (kWh per hour)", 0.02),
        ("Wind (MWh) per hour", 20),
        ("Energy (kWh/10min)", 0.12),
        ("Energy (MWh per interval)", 80),
        ("P (10³ kW)", 20),
        ("P (x1000 kW)", 20),
        ("Leistung in 1000 kW", 20),
        ("P (0.1 kW)", 0.002),
        ("Energy ('000 kWh)", 80),
        ("Potencia (kilovatios)", 0.02),
        ("Ertrag (Kilowattstunden)", 0.08),
        ("P/kW", 0.02),
        ("powerkw_avg", 0.02),
        ("kwout", 0.02),
        ("Water Hill (MW)", 20),
        ("Turbine 1 kW", 0.02),
        ("WTG_10_kW", 0.02),
        ("Power (10 min avg) [kW]", 0.02),
        ("Geração (MWmed)", 20),
        ("Wind (TWh)", 8e7),
        ("Farm A (50 MW)", 20),
        ("Wind (DE)", 20),
    ],
)
def test_a_header_is_parsed_whole(name, mw):
    assert_series(read(with_power([20, 20], f"time;{name}", ";")), [mw, mw])


@pytest.mark.parametrize(
    "name",
    [
        "Power (hp)",
        "Power (daW)",
        "Power (mW)",
        "Energy (MJ)",
        "Output (MU)",
        "Power (kW x 10)",
        "Power_kW_x10",
        "Power (1000 kW)",
        "Power (kW/kWp)",
        "Power (kW/turbine)",
        "Power (dozen kW)",
        "Power (x100)",
        "出力(MW×10)",
        "Power_kWx10",
        "Power_kWh_h",
        "出力(万)",
    ],
)
def test_a_unit_that_is_not_fully_understood_asks_in_files_and_feeds(name):
    content = with_power([20, 20], f"time,{name}")
    assert question(content).option == "unit"
    with pytest.raises(InputError, match="not fully understood"):
        read_records(content.encode(), ReadOptions())
    assert_series(read(content, unit="0.1kw"), [0.002, 0.002])


@pytest.mark.parametrize(
    ("head", "mw"),
    [
        ("単位[万kW]\ntime,風力", 200),
        ("Unit,kW\n\ntime,power", 0.02),
        ("# wind_speed in m/s; power in kW; load in MW\ntime,power", 0.02),
        ("Installed capacity (kW),9000\nValues in MW\ntime,power", 20),
        ("time,power\n,万kW", 200),
        ("time,power\n-,MWh/h", 20),
    ],
)
def test_a_unit_above_or_below_the_header(head, mw):
    assert_series(read(with_power([20, 20], head)), [mw, mw])


@pytest.mark.parametrize(
    "head",
    [
        "Unit: hp\ntime,power",
        "Values in kW x 10\ntime,power",
        "kW or MW\ntime,power",
        "time,power\n-,hp",
    ],
)
def test_a_doubtful_unit_above_or_below_the_header_asks(head):
    assert question(with_power([20, 20], head)).option == "unit"


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("time,power", ["2 MW", "900 kW", "0.3万kW"]),
        ("time,power", ["2MW", "900kW", "0.75 MWh"]),
        ("time,power (MW)", ["2", "900 кВт", "3"]),
        ("time,value,unit", ["2,MW", "900,kW", "3,MW"]),
        ("time,Wert,Einheit", ["2000,kW", "0.9,MW", "3000000,W"]),
        (
            "time,value,tag",
            ["2000,Farm/ActivePower_kW", "900,Farm/ActivePower_kW", "3000,Farm/ActivePower_kW"],
        ),
        ("time,值,测点", ["2000,有功功率(kW)", "900,有功功率(kW)", "3000,有功功率(kW)"]),
        ("time,ws,ws_unit,power,power_unit", ["7,m/s,2000,kW", "7,m/s,900,kW", "7,m/s,3000,kW"]),
    ],
)
def test_each_row_may_name_its_unit_in_files_and_feeds(header, cells):
    content = with_power(cells, header)
    assert_series(read(content), [2, 0.9, 3])
    assert [one.power_mw for one in fed(content)[0]] == pytest.approx([2, 0.9, 3])


def test_tags_in_different_units_are_summed_in_mw():
    content = lines("time,tag,value", stamps(2).repeat(2), ["A.P_kW", "B.P_MW"] * 2, [500, 2] * 2)
    assert_series(read(content, sum_units=True), [2.5, 2.5])


def test_a_unit_column_that_contradicts_the_header_asks():
    content = with_power(["20,kW"] * 2, "time,Power (MW),unit")
    assert_series(answered(content, 1), [0.02, 0.02])


def test_a_cell_in_an_unknown_unit_is_no_value():
    assert_series(read(with_power(["2 MW", "900 hp", "3 MW"])), [2, NAN, 3])


@pytest.mark.parametrize("cells", ["7.5,WindSpeed,", "7.5,WF1.X,m/s", "7.5,风速,"])
def test_rows_of_another_quantity_are_no_power(cells):
    with pytest.raises(InputError, match=r"no power|not power"):
        read(with_power([cells] * 3, "time,value,tag,unit"))


def test_a_feeds_later_row_of_another_quantity_is_refused():
    records, refused = fed(with_power(["2,MW", "7,m/s", "3,MW"], "time,value,unit"))
    assert ([one.power_mw for one in records], refused) == (
        [2, 3],
        ["its unit is not one of power"],
    )


@pytest.mark.parametrize("model", ["V90-2.0MW", "GE1.5MW", "SWT-3MW", "Farm 50 MW"])
def test_a_size_in_a_name_is_no_unit(model):
    content = with_power([f"1500,{model}"] * 2, "time,power,type")
    assert question(content, capacity_mw=3).option == "unit"


def test_columns_beside_the_power_have_their_own_units():
    content = with_power(["2000,1,4 MW"] * 2, "time,Power (kW),Capacity (万kW),forecast")
    series = read(content, outlook_column="forecast").series
    assert (series.capacity_mw[0], series.inputs[OUTSIDE].values[0]) == (10, 4)


@pytest.mark.parametrize("name", ["ws_100m", "WS100", "wind_100m", "wspd", "风速预测"])
def test_the_reader_and_training_agree_on_what_is_wind_speed(name):
    series = read(with_power(["7.5,2", "8.5,3"], f"time,{name},power"), outlook_column=name).series
    trained = ModelSettings().taking(name, series.inputs)
    assert (trained.outside_unit, trained.outlook_is_power) == ("m/s", False)
    assert ModelSettings(outlook_column=name).outside_unit == "m/s"
