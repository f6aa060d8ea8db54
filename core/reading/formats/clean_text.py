"""The fast way through separated text that has no quotes and no faults."""

import re

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from core.reading import limits
from core.reading import vocabulary as says
from core.reading.formats.arrow_input import arrow_reader
from core.reading.table import TEXT, Table

_ISO_STAMP = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?"
_SURELY_A_DECIMAL_POINT = r"0\.\d+|\d+\.(\d\d?|\d{4,})"


def clean_columns(body: memoryview, separator: str, head: Table) -> list[pa.Array] | None:
    """Parse the data lines into typed columns in one pass.

    None unless every line has every field, of the type that the `head` rows have.
    """
    types = {name: _type(name, cells) for name, cells in zip(head.names, head.samples, strict=True)}
    try:
        parsed = arrow_csv.read_csv(
            arrow_reader(body),
            arrow_csv.ReadOptions(column_names=head.names),
            arrow_csv.ParseOptions(delimiter=separator, quote_char=False, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(check_utf8=False, column_types=types, null_values=[""]),
        )
    except pa.ArrowInvalid:
        return None
    limits.check_shape(*parsed.shape)
    columns = [column.combine_chunks() for column in parsed.columns]
    # Typed columns would have failed on a second table's header. Text can hide one below a gap.
    if all(cells.type == TEXT and pc.any(pc.equal(cells, "")).as_py() for cells in columns):
        return None
    return [pc.utf8_trim_whitespace(cells) if cells.type == TEXT else cells for cells in columns]


def _type(name: str, cells: list[str]) -> pa.DataType:
    for suffix, zone in (("", None), (r"(Z|\+00:00)", "UTC")):
        if all(re.fullmatch(_ISO_STAMP + suffix, cell) for cell in cells):
            return pa.timestamp("us", zone)
    sure = sum(bool(re.fullmatch(_SURELY_A_DECIMAL_POINT, cell)) for cell in cells)
    measured = says.POWER(name) or says.WIND(name) or says.unit_in(name)
    return pa.float64() if measured and sure > len(cells) / 10 else TEXT
