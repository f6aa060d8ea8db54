import bz2
import gzip
import io
import json
import lzma
import zipfile
from datetime import date, time

import numpy as np
import openpyxl
import pandas as pd
import pytest

from core.errors import InputError
from core.reading import limits
from core.reading.options import ReadOptions
from core.reading.reader import preview
from tests.core.reading.samples import NAN, assert_series, lines, question, read, stamps, with_power

POWER = [1.222, 2.5, 3]
CLEAN = with_power(POWER)
TIMES = ["2025-01-20 12:00", "2025-01-20 12:15", "2025-01-20 12:30"]
FRAME = pd.DataFrame({"time": stamps(3), "power": POWER})
RECORDS = [{"time": stamp, "power": power} for stamp, power in zip(TIMES, POWER, strict=True)]


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def sheet(power=POWER, start="2025-01-20 12:00"):
    return [["time", "power"], *zip(stamps(3, start=start).to_pydatetime(), power, strict=True)]


SAME_DATA = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32")},
    "code page": CLEAN.replace("power", "Éolien").encode("cp1252"),
    "Chinese code page": CLEAN.replace("time,power", "时间,实际功率").encode("gb18030"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", " "),
    "aligned": CLEAN.replace(",", "    "),
    "declared separator": "sep=~\n" + CLEAN.replace(",", "~"),
    "quoted": lines('"time","power"', [f'"{t}"' for t in TIMES], [f'"{p}"' for p in POWER]),
    "no header": lines("", TIMES, POWER),
    "title": "Wind, north site\nExported,2025-02-01 08:00\n2025-02-01\n\n" + CLEAN,
    "comment header": "# Turbine 1, serial 93420\n#\n# " + CLEAN,
    "footer": CLEAN + "\nTotal,6.722\nNo warranty, of any kind, is given\n",
    "empty rows": CLEAN.replace("\n", "\n,\n\n"),
    "separators at line ends": CLEAN.replace("\n", ",,\n"),
    "header repeated": CLEAN + CLEAN,
    "row of units": lines("time,P\n,kW", TIMES, [1222, 2500, 3000]),
    "line break in a name": lines('time,"Power\n(kW)"', TIMES, [1222, 2500, 3000]),
    "line break in a cell": lines("time,note,power", TIMES, ['"a,\nb"', "", 'say "x'], POWER),
    "unnamed index": lines("time,power", range(3), TIMES, POWER),
    "record types": "C,REPORT,2025/02/01,08:00:00,17\n"
    + lines("I,1,time,power", "DDD", "111", TIMES, POWER)
    + "C,END,3\n",
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped({"a.bin": CLEAN, "readme.txt": "Version 2\n7\n", "__MACOSX/._a": "\x01\x02"}),
    "zip in a zip": zipped({"inner.zip": zipped({"a.csv": CLEAN})}),
    "workbook": workbook(About=[["Made", date(2025, 2, 1)]], Data=[["Title"], [], *sheet()]),
    "workbook with date and time": workbook(
        A=[["Date", "Time", "MW"]]
        + [[date(2025, 1, 20), time(12, 15 * n), power] for n, power in enumerate(POWER)]
    ),
    "workbook of whole lines": workbook(A=[[line] for line in CLEAN.splitlines()]),
    "JSON list": json.dumps(RECORDS),
    "JSON under keys": json.dumps(
        {"count": 3, "result": {"fields": [{"id": "a"}], "records": RECORDS}}
    ),
    "JSON lines": "\n".join(map(json.dumps, RECORDS)),
    "JSON of lists": json.dumps({"unit": "MW", "time": TIMES, "power": POWER}),
    "JSON of pairs": json.dumps({"data": list(zip(TIMES, POWER, strict=True))}),
    "JSON keyed by time": json.dumps(dict(zip(TIMES, POWER, strict=True))),
    **{
        f"JSON from pandas, {orient}": FRAME.to_json(orient=orient, date_format="iso")
        for orient in ("columns", "split", "index", "table")
    },
    "Parquet": FRAME.to_parquet(),
    "Parquet with an index": FRAME.set_index("time").to_parquet(),
    "DataFrame": FRAME,
    "DataFrame with an index": pd.DataFrame({"power": POWER}, index=stamps(3)),
    "DataFrame of text": FRAME.astype(str),
    "DataFrame with odd cells": FRAME.assign(note=[pd.NA, np.float64(1), np.ones(2)]),
    "DataFrame of objects": FRAME.astype(object),
}


@pytest.mark.parametrize("name", SAME_DATA)
def test_the_same_data_in_any_form(name):
    assert_series(read(SAME_DATA[name]), POWER)


def test_a_path_is_read_by_content_not_by_name(tmp_path):
    path = tmp_path / "export.xls"
    path.write_text(CLEAN)
    assert_series(read(path), POWER)


def test_a_zoned_frame_keeps_its_zone():
    frame = pd.DataFrame({"power": POWER}, index=stamps(3).tz_localize("Europe/Paris"))
    reading = read(frame)
    assert_series(reading, POWER, start="2025-01-20 11:00")
    assert reading.series.timezone == "Europe/Paris"


def test_sheets_that_follow_each_other_are_joined():
    content = workbook(Early=sheet(), Late=sheet([4, 5, 6], "2025-01-20 12:45"))
    assert_series(read(content), [*POWER, 4, 5, 6])


def test_sheets_of_the_same_times_are_different_units():
    content = workbook(T1=sheet([1, 2, 3]), T2=sheet([4, 5, 6]))
    assert [choice.label for choice in question(content).choices] == ["T1", "T2", "the sum of all"]
    assert_series(read(content, sheet="T2"), [4, 5, 6])
    assert_series(read(content, sum_units=True), [5, 7, 9])


def test_unlike_members_ask_and_can_be_chosen_by_pattern():
    content = zipped({"data_1.csv": CLEAN, "status.csv": with_power([7, 7, 7], "time,code")})
    assert question(content).option == "sheet"
    assert_series(read(content, sheet="data_*"), POWER)


def test_a_row_for_each_day():
    header = "Date,Generator," + ",".join(f"Hour {n}" for n in range(1, 25))
    rows = [f"2025-01-2{day},A," + ",".join(str(24 * day + n) for n in range(24)) for day in (0, 1)]
    assert_series(read("\n".join([header, *rows])), range(48), "2025-01-20", 60)


def test_a_bare_column_keeps_its_gaps():
    reading = read("0.5\n\n0.25\nNaN\n1\n", step_minutes=10, capacity_mw=8)
    assert_series(reading, [4, NAN, 2, NAN, 8], "2000-01-01", 10)
    assert reading.series.timezone is None


def test_a_bare_column_with_commas_a_name_and_a_start():
    reading = read(
        "p\n0,5\n0,25\n", step_minutes=15, unit="pu", capacity_mw=8, start="2025-01-20T12:00Z"
    )
    assert_series(reading, [4, 2])


def test_a_bare_column_asks_for_its_step():
    assert question("0.5\n0.25\n").option == "step_minutes"


def test_a_row_with_an_extra_field_is_dropped_not_shifted():
    reading = read(with_power([1, 2, "3,5", 4, 5, 6]))
    assert_series(reading, [1, 2, NAN, 4, 5, 6])
    assert reading.report.dropped == {"fields do not match the header": 1}


def test_the_preview_shows_cells_as_written_even_when_reading_asks():
    content = b"Title\nDatum;Wind A;Wind B\n03/04/2025 00:00;1.222;<b>x</b>\n"
    assert preview(content, ReadOptions()).to_dict("list") == {
        "Datum": ["03/04/2025 00:00"],
        "Wind A": ["1.222"],
        "Wind B": ["<b>x</b>"],
    }


REFUSED = {
    "empty": (b"", "empty"),
    "header only": ("time,power\n", "no rows"),
    "one row": (with_power([1.5]), "only one time"),
    "noise": (np.random.default_rng(0).bytes(5000), "not a table"),
    "web page": ("<!DOCTYPE html><p>1</p>", "web page"),
    "cut gzip": (gzip.compress(CLEAN.encode())[:-12], "damaged"),
    "cut zip": (zipped({"a": CLEAN})[:-30], "damaged"),
    "cut Parquet": (FRAME.to_parquet()[:-30], "damaged"),
    "cut JSON": (json.dumps(RECORDS)[:-9], "damaged"),
    "false workbook": (b"\xd0\xcf\x11\xe0" + bytes(600), "workbook cannot be read"),
    "bare decimal commas": (with_power(["1,5", "2,5", "3"]), "more fields"),
    "no values": (with_power(["", "", ""]), "no power values"),
    "no numbers": (with_power("abc"), "no column of numbers"),
    "empty frame": (pd.DataFrame(), "no rows"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_cannot_be_read_is_refused_with_its_cause(name):
    source, cause = REFUSED[name]
    with pytest.raises(InputError, match=cause):
        read(source)


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    for path in (tmp_path / "nothing.csv", tmp_path):
        with pytest.raises(InputError, match=path.name):
            read(path)


def test_the_limits_lie_above_ten_years_of_minutes():
    rows = 3653 * 24 * 60
    assert (
        min(limits.MAX_ROWS, limits.MAX_STEPS, limits.MAX_CELLS / 10, limits.MAX_BYTES / 100) > rows
    )


LONG = with_power(range(500))


@pytest.mark.parametrize(
    ("limit", "value", "source"),
    [
        ("MAX_BYTES", 5000, LONG),
        ("MAX_BYTES", 5000, gzip.compress(LONG.encode())),
        ("MAX_BYTES", 5000, zipped({"a": LONG})),
        ("MAX_BYTES", 30_000, zipped({str(n): gzip.compress(LONG.encode()) for n in range(3)})),
        ("MAX_BYTES", 10_000, workbook(A=sheet())),
        ("MAX_ROWS", 2, CLEAN),
        ("MAX_ROWS", 2, json.dumps(RECORDS)),
        ("MAX_ROWS", 2, FRAME),
        ("MAX_ROWS", 2, FRAME.to_parquet()),
        ("MAX_ROWS", 2, workbook(A=sheet())),
        ("MAX_COLUMNS", 5, CLEAN.replace("\n", ",1,1,1,1\n")),
        ("MAX_CELLS", 5, CLEAN),
        ("MAX_PARTS", 1, zipped({"a": CLEAN, "b": CLEAN})),
    ],
    ids=lambda value: value if str(value).startswith("MAX") else "",
)
def test_input_past_a_limit_is_refused(monkeypatch, limit, value, source):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=f"limit of {value:,}"):
        read(source)


def test_a_huge_file_is_refused_by_its_size(tmp_path):
    path = tmp_path / "huge.csv"
    with path.open("wb") as file:
        file.truncate(100 * limits.MAX_BYTES)
    with pytest.raises(InputError, match="limit"):
        read(path)


def test_a_cell_in_the_far_corner_of_a_sheet_allocates_nothing():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(buffer)
    with pytest.raises(InputError, match="limit"):
        read(buffer.getvalue())
