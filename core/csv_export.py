"""The one way a table becomes a CSV file."""

from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

# Text takes several times the memory of its numbers while it is being joined.
_ROWS_AT_ONCE = 65_536
_FORMULA = r"^(\s*[=+\-@＝＋－＠]|[\t\r])"  # noqa: RUF001
_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"


def to_csv_bytes(frame: pd.DataFrame) -> bytes:
    """Write a table as UTF-8 CSV, without its index.

    Text that a spreadsheet would run gets a leading quote mark.
    """
    return b"".join(csv_pieces([frame]))


def csv_pieces(frames: Iterable[pd.DataFrame]) -> Iterator[bytes]:
    """The same for a table that comes in parts, so that it need never be in memory whole."""
    for number, frame in enumerate(frames):
        if not number:
            header = _safe_text(pa.array([str(name) for name in frame.columns], pa.large_string()))
            yield ",".join(header.to_pylist()).encode() + b"\n"
        for first in range(0, 0 if frame.empty else len(frame), _ROWS_AT_ONCE):
            yield _lines(frame.iloc[first : first + _ROWS_AT_ONCE])


def _lines(frame: pd.DataFrame) -> bytes:
    columns = [_cells(frame.iloc[:, position]) for position in range(frame.shape[1])]
    rows = pc.binary_join_element_wise(*columns, _text(","), null_handling="replace")
    body = pc.binary_join(pa.LargeListArray.from_arrays([0, len(rows)], rows), _text("\n"))
    return b"".join([body[0].as_buffer(), b"\n"])


def _cells(column: "pd.Series[Any]") -> pa.Array:
    if pd.api.types.is_datetime64_any_dtype(column):
        stamps = pd.DatetimeIndex(column)
        seconds = pa.array(stamps.as_unit("s")).cast(pa.timestamp("s"))
        text = pc.replace_substring(seconds.cast(pa.large_string()), " ", "T")
        return _joined(text, _text("Z")) if stamps.tz else text
    numeric = pd.api.types.is_numeric_dtype(column)
    cells = pa.array(column if numeric else column.astype("str"), from_pandas=True)
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.combine_chunks()
    cells = cells.cast(pa.large_string())
    return cells if numeric else _safe_text(cells)


def _safe_text(cells: pa.Array) -> pa.Array:
    # Only distinct texts are searched: a column of class names has five.
    coded = cells.dictionary_encode()
    texts = coded.dictionary
    formula = pc.and_not(
        pc.match_substring_regex(texts, _FORMULA), pc.match_substring_regex(texts, _NUMBER)
    )
    texts = pc.if_else(formula, _joined(_text("'"), texts), texts)
    # Spreadsheets in many locales split at semicolons and tabs too.
    needs_quotes = pc.match_substring_regex(texts, r'[",;\t\r\n]')
    quoted = _joined(_text('"'), pc.replace_substring(texts, '"', '""'), _text('"'))
    return pc.if_else(needs_quotes, quoted, texts).take(coded.indices)


def _joined(*parts: pa.Array | pa.Scalar) -> pa.Array:
    return pc.binary_join_element_wise(*parts, _text(""))


def _text(value: str) -> pa.Scalar:
    return pa.scalar(value, pa.large_string())
