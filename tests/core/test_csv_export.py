import csv
import io

import pandas as pd
import pytest

from core.csv_export import to_csv_bytes


def test_numbers_and_stamps_are_plain():
    frame = pd.DataFrame(
        {
            "utc": pd.to_datetime(["2025-01-20T13:00+01:00", None]),
            "local": pd.to_datetime(["2025-01-20 12:00", "2025-01-20 12:15"]),
            "power_mw": [-0.25, None],
            "label": pd.Categorical([None, "no_ramp"]),
            "text": ["-3.5", "two words"],
        }
    )
    assert to_csv_bytes(frame).decode().splitlines() == [
        "utc,local,power_mw,label,text",
        "2025-01-20T12:00:00Z,2025-01-20T12:00:00,-0.25,,-3.5",
        ",2025-01-20T12:15:00,,no_ramp,two words",
    ]


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", " =1", '=A("x",1)\n'])
def test_formulas_become_text_in_cells_and_headers(text):
    written = to_csv_bytes(pd.DataFrame({text: [text], "n": [1]})).decode()
    assert list(csv.reader(io.StringIO(written))) == [[f"'{text}", "n"], [f"'{text}", "1"]]


def test_a_formula_cannot_hide_behind_a_semicolon():
    assert to_csv_bytes(pd.DataFrame({"a": ["x;=1"]})) == b'a\n"x;=1"\n'


def test_no_rows_leave_the_header():
    assert to_csv_bytes(pd.DataFrame({"a": [], "b": []})) == b"a,b\n"
