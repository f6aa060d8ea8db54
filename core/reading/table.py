"""Named columns of cells, whatever they were stored in."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, time, timedelta
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from core.arrays import Indices, Mask
from core.errors import InputError

TEXT = pa.large_string()
_SAMPLE_ROWS = 150
_LONGEST_NAME = 200
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u200b-\u200f\u202a-\u202e\u2066-\u2069]+")


class NoRowsError(InputError):
    """The source is well formed, but holds no data."""


@dataclass(frozen=True, eq=False)
class Table:
    """A file's cells by column, before any column has a meaning.

    A column holds trimmed text, or numbers or timestamps where there was no doubt of them. `broken`
    marks rows whose fields do not line up with the header. `point_is_usual` says that the format
    itself speaks for a decimal point, as a comma between fields does. `inherited` names the
    columns that come from a document's fields above its records.
    """

    names: Sequence[str]
    columns: Sequence[pa.Array]
    format: str
    part: str = ""
    title: Sequence[str] = ()
    broken: Mask | None = None
    point_is_usual: bool = True
    notes: Sequence[str] = ()
    inherited: frozenset[str] = frozenset()

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @property
    def sound(self) -> Mask:
        """The rows that are not `broken`."""
        return np.ones(len(self), bool) if self.broken is None else ~self.broken

    def take(self, rows: Indices) -> "Table":
        """The table with only these rows, in this order."""
        return replace(
            self,
            columns=[column.take(rows) for column in self.columns],
            broken=None if self.broken is None else self.broken[rows],
        )

    def text(self, column: int) -> pa.Array:
        """A column's cells as text, with missing ones empty."""
        return pc.fill_null(self.columns[column].cast(TEXT), "")

    @cached_property
    def sample_rows(self) -> Indices:
        """Some rows from all over the table, in order."""
        # Random rather than evenly spaced, which could hit midnight every time.
        size = min(len(self), _SAMPLE_ROWS)
        rows = np.sort(np.random.default_rng(0).choice(len(self), size, replace=False))
        rows[:1] = 0
        return rows

    @cached_property
    def samples(self) -> list[list[str]]:
        """The cells of the `sample_rows` as text, column by column."""
        return [
            [cell_text(cell) for cell in _plain(column.take(self.sample_rows)).to_pylist()]
            for column in self.columns
        ]


def _plain(column: pa.Array) -> pa.Array:
    return column.cast(TEXT) if pa.types.is_temporal(column.type) else column


def cell_text(value: object) -> str:
    """A typed cell as text that can only be read one way."""
    if isinstance(value, str):
        return value.strip()
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | np.floating):
        text = repr(float(value)).removesuffix(".0")
        # A fourth decimal keeps 1.222 from being taken for a thousand and more.
        return f"{text}0" if text[-4:-3] == "." and text[-3:].isdigit() else text
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)


def text_column(cells: Sequence[object]) -> pa.Array:
    """Turn cells of any type into a column of text that can only be read one way."""
    texts = [cell_text(cell) for cell in cells]
    try:
        return pa.array(texts, TEXT)
    except UnicodeError:  # JSON can spell half a character.
        return pa.array([text.encode(errors="replace").decode() for text in texts], TEXT)


def printable(text: str) -> str:
    """A user's text, made safe and short enough for a message."""
    return _CONTROL.sub(" ", text[:_LONGEST_NAME].encode(errors="replace").decode()).strip()


def listed(texts: Sequence[str], most: int = 20) -> str:
    """A user's texts for a message: the first few in quotes, and how many more there are."""
    shown = ", ".join(repr(printable(text)) for text in texts[:most])
    return shown + (f" and {len(texts) - most} more" if len(texts) > most else "")


def as_written(name: str) -> str:
    """A column's name without the number that tells it from others of that name."""
    return re.sub(r"( #\d+)+$", "", name)


def unique_names(names: Sequence[str]) -> list[str]:
    """Make column names printable and distinct. An empty one becomes "Column N"."""
    unique: dict[str, None] = {}
    for position, raw in enumerate(names, start=1):
        name = printable(raw) or f"Column {position}"
        while name in unique:
            name = f"{name} #{position}"
        unique[name] = None
    return list(unique)
