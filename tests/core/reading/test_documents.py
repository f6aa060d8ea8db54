"""XML, arrays in JSON, aligned reports and short texts in Asian code pages."""

import bz2
import io
import json
import zipfile

import pyarrow as pa
import pytest

from core.errors import InputError
from core.reading.formats.arrow_input import arrow_reader
from core.reading.lines import read_records
from core.reading.options import ReadOptions
from core.reading.outside import read_outside
from tests.core.reading.documents import acknowledgement, block, document, series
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

NOON, ONE, TWO = (f"2025-01-20T{hour}:00Z" for hour in (12, 13, 14))
FIRST, SECOND = block(NOON, ONE, {1: 5, 3: 7}), block(ONE, TWO, {1: 8, 2: 9})


@pytest.mark.parametrize(
    ("content", "power"),
    [
        (document(series(FIRST)), [5, 5, 7, 7]),
        (document(series(FIRST, curve="A01")), [5, NAN, 7]),
        (document(series(FIRST, SECOND)), [5, 5, 7, 7, 8, 9, 9, 9]),
        (document(series(SECOND), series(FIRST)), [5, 5, 7, 7, 8, 9, 9, 9]),
        (document(series(FIRST), series(SECOND, side="out")), [5, 5, 7, 7]),
        (document(series(FIRST, block(NOON, ONE, {1: 6}, "PT60M"))), [5, 5, 7, 7]),
        (document(series(FIRST, SECOND), created="2025-01-20T13:50:00Z"), [5, 5, 7, 7, 8, 9, 9]),
    ],
)
def test_market_documents(content, power):
    assert_series(read(content), power)


def test_the_fuels_of_a_market_document_are_named_and_only_wind_is_summed():
    content = document(*(series(FIRST, kind=kind) for kind in ("B04", "B16", "B18", "B19")))
    assert question(content).choices[0].value == "Production type=Wind Offshore"
    assert_series(answered(content, 2, sum_units=True), [10, 10, 14, 14])


def test_a_market_forecast_is_an_outside_forecast_and_no_measurement():
    content = document(*(series(FIRST, kind=kind) for kind in ("B16", "B18", "B19")), kind="A69")
    assert question(content).option == "power_column"
    options = ReadOptions(where={"Production type": ["Wind Onshore", "Wind Offshore"]})
    reading = read_outside(content.encode(), options)
    assert (reading.values.values.tolist(), reading.notes) == ([10, 10, 14, 14], ())


def test_forecasts_that_never_overlap_have_no_sum():
    content = document(series(FIRST, kind="B18"), series(SECOND), kind="A69")
    options = ReadOptions(where={"Production type": ["Wind Onshore", "Wind Offshore"]})
    with pytest.raises(InputError, match="no time with a whole value"):
        read_outside(content.encode(), options)


def test_no_matching_data_is_an_empty_table_to_a_feed_and_a_refusal_in_a_file():
    content = acknowledgement("No matching data found")
    assert read_records(content.encode(), ReadOptions()).records == []
    with pytest.raises(InputError, match="No matching data"):
        read(content)


def test_a_zip_of_market_documents_is_joined():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, one in (("a.xml", FIRST), ("b.xml", SECOND)):
            archive.writestr(name, document(series(one)))
    assert_series(read(packed.getvalue()), [5, 5, 7, 7, 8, 9, 9, 9])


@pytest.mark.parametrize(
    "record",
    [
        "<row><time>{}</time><power_kw>{}</power_kw></row>",
        '<row time="{}" power_kw="{}"/>',
        '<x:row xmlns:x="urn:x"><x:time>{}</x:time><x:power unit="kW">{}</x:power></x:row>',
        '<value time="{}" unit="kW">{}</value>',
        '<row><field name="time">{}</field><field name="power_kw">{}</field></row>',
        '<row at="{}"><data><Wind><kW><![CDATA[{}]]></kW></Wind></data></row>',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "shift_jis"])
def test_plain_records_in_xml(record, encoding):
    rows = "\n".join(map(record.format, stamps(2), [2000, 3000]))
    head = f'<?xml version="1.0" encoding="{encoding}"?><!-- 風 -->'
    content = f"{head}<export><about><site>北</site></about><rows>{rows}</rows></export>"
    assert_series(read(content.encode(encoding)), [2, 3])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('<!DOCTYPE a [<!ENTITY x "5">]><a><power>&x;</power></a>', "DOCTYPE"),
        ('<!DOCTYPE a SYSTEM "other.dtd"><a/>', "DOCTYPE"),
        ("<a><power>&x;</power></a>", "damaged"),
        (document(series(FIRST))[:-30], "damaged"),
        ("<a>" * 60 + "</a>" * 60, "limit"),
        (document(series(block(NOON, "2190-01-01T00:00Z", {1: 5}, "PT1S")), kind="A69"), "limit"),
        (document(series(block(NOON, ONE, {5: 5}))), "point 5 in a block of 4"),
        (acknowledgement("Unauthorized"), "Unauthorized"),
    ],
)
def test_xml_that_is_refused(content, words):
    with pytest.raises(InputError, match=words):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        {"start": NOON, "interval": "15m", "data": [2, None, 4]},
        {"startTime": NOON, "resolution": "PT15M", "unit": "kW", "values": [2000, None, 4000]},
        {"from": 1737374400, "step_seconds": 900, "power": [2, None, 4], "speed": [7, 7, 7]},
        {"start": NOON, "end": "2025-01-20T12:45Z", "interval": 15, "values": [2, None, 4]},
        {"start": NOON, "end": "2025-01-20T12:30Z", "step": 900, "values": [2, None, 4]},
        {"meta": {"start": NOON, "interval": "15 min"}, "series": [{"values": [2, None, 4]}]},
        {
            "history": {"start": "2025-01-20T13:00+01:00", "interval": "15m", "data": [2, None, 4]},
            "forecast": {"start": TWO, "interval": "15m", "data": [9] * 5},
        },
    ],
)
def test_a_start_an_interval_and_an_array(content):
    assert_series(read(json.dumps(content)), [2, NAN, 4])


def test_a_small_document_cannot_unfold_without_bound():
    with pytest.raises(InputError, match="limit"):
        read(json.dumps({**{f"key{n}": 1 for n in range(1000)}, "data": [1] * 5000}))


def test_an_interval_without_a_unit_asks():
    assert_series(answered(json.dumps({"start": NOON, "interval": 15, "data": [2, 3]})), [2, 3])


@pytest.mark.parametrize("cell", ['"BZN|XX"', '"a|b|c"', '"a;b"', '"a\tb"', "BZN|XX"])
def test_separators_inside_cells(cell):
    cells = [f"{cell},{value}" for value in ("n/e", "n/e", "n/e", 2, 3)]
    assert_series(read(with_power(cells, "time,area,power")), [NAN, NAN, NAN, 2, 3])


def test_runs_of_tabs_align_a_table_or_stand_for_empty_cells():
    aligned = lines("Time\t\t\tSOLAR PV\tWIND", stamps(3), [9] * 3, [2, 3, 4], separator="\t\t")
    assert_series(read(aligned), [2, 3, 4])
    assert_series(read(with_power(["\t2", "9\t", "9\t4"], "time\tsolar\twind", "\t")), [2, NAN, 4])


@pytest.mark.parametrize("order", [1, -1])
def test_a_table_below_another_is_not_mixed_with_it(order):
    wind = "Renewables (kW)\n" + with_power([2000] * 9, "time,wind")
    other = "Others (MW)\n\n" + with_power([700] * 9, "time,nuclear")
    assert_series(read("\n".join([wind, other][::order])), [2] * 9)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("風力", "cp932"),
        ("出力", "cp932"),
        ("ひびき灘", "cp932"),
        ("発電電力", "euc_jp"),
        ("功率", "gbk"),
        ("实际出力", "gbk"),
        ("風力發電", "big5"),
        ("풍력", "cp949"),
        ("Мощность", "cp1251"),
    ],
)
def test_a_short_header_in_a_code_page(name, encoding):
    reading = read(with_power([2, 3], f"time,{name}(MW)").encode(encoding))
    assert reading.report.understood["Power column"] == f"{name}(MW)"


@pytest.mark.parametrize("level", [1, 5, 9])
def test_bzip2_at_any_level(level):
    assert_series(read(bz2.compress(with_power([2, 3]).encode(), level)), [2, 3])


def test_arrows_threads_never_hold_pythons_memory():
    """Letting go of it while the interpreter exits aborts the process."""
    content = b"time,power\n"
    held = arrow_reader(content).read_buffer()
    assert held.to_pybytes() == content
    assert held.address != pa.py_buffer(content).address


def test_a_unit_beside_columns_and_data_holds_for_the_rows():
    rows = [[str(stamp), 500] for stamp in stamps(2)]
    text = json.dumps({"unit": "kW", "columns": ["time", "power"], "data": rows})
    assert_series(read(text), [0.5, 0.5])


def parts_titled(*units):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for n, unit in enumerate(units):
            rows = lines("time,power", stamps(4)[2 * n : 2 * n + 2], [500, 500])
            archive.writestr(f"{n}.csv", f"All values in {unit}\n{rows}")
    return packed.getvalue()


def test_parts_are_joined_only_if_their_titles_agree_on_the_unit():
    assert_series(read(parts_titled("kW", "kW")), [0.5] * 4)
    assert "different units" in question(parts_titled("kW", "MW")).question
    assert answered(parts_titled("kW", "MW"), 1).series.power_mw.tolist() == [500, 500]
