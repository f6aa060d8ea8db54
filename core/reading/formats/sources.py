"""Load any accepted source into one Table."""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from core.advice import Advice
from core.errors import InputError
from core.reading import limits
from core.reading import vocabulary as says
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.formats.arrow_input import arrow_reader
from core.reading.formats.containers import PackedFile, file_bytes, unpack
from core.reading.formats.delimited import delimited_tables
from core.reading.formats.header import find_header
from core.reading.formats.json_rows import json_table, looks_like_json
from core.reading.formats.text_encoding import find_encoding
from core.reading.formats.xml_rows import declared_encoding, looks_like_xml, xml_table
from core.reading.options import ReadOptions
from core.reading.table import (
    TEXT,
    NoRowsError,
    Table,
    cell_text,
    printable,
    text_column,
    unique_names,
)
from core.reading.times.dates import time_kind
from core.reading.unit_text import stated_unit

Source = Path | bytes | pd.DataFrame
PART_COLUMN = "Sheet"
_FORMATS = "CSV or other separated text, Excel, JSON, XML or Parquet"


def load_tables(source: Source, options: ReadOptions, *, as_written: bool = False) -> list[Table]:
    """Read a table from every sheet or archive member that holds data. There is at least one."""
    if isinstance(source, pd.DataFrame):
        tables = [_frame_table(source)]
    else:
        content = source if isinstance(source, bytes) else file_bytes(Path(source))
        if not content or content.isspace():
            raise InputError("The file is empty. Export it again.")
        parts = unpack(content)
        if len(parts) > 1:
            parts = _with_data(parts, options)
        tables = [table for part in parts for table in _tables(part, options, as_written)]
    tables = [table for table in tables if len(table)]
    if not tables:
        raise NoRowsError(
            "Found no rows of data: no line holds a time or a number. "
            "The file needs a column of times and a column of power."
        )
    return _chosen(tables, options.sheet)


def one_table(tables: list[Table], options: ReadOptions) -> Table:
    """Join the parts that have the same columns, or ask which one is meant."""
    if len(tables) == 1:
        return tables[0]
    wanted = [t for t in tables if options.power_column in t.names]
    wanted = wanted or [t for t in tables if _has_times(t)] or tables
    wanted = [t for t in wanted if options.power_column or _may_hold_power(t)] or wanted
    first = wanted[0]
    other_columns = any(set(table.names) != set(first.names) for table in wanted)
    # Joined parts keep the first title, whose unit would then hold for all.
    if other_columns or len(set(filter(None, map(_units_in_title, wanted)))) > 1:
        raise AmbiguousInputError(
            f"The file has several parts with different {'columns' if other_columns else 'units'}.",
            "sheet",
            [Choice(table.part, table.part) for table in sorted(wanted, key=_unlikeliness)],
        )
    left_out = ", ".join(repr(table.part) for table in tables if table not in wanted)
    notes = [*first.notes, *([f"Parts that were not read: {left_out}."] if left_out else [])]
    if len(wanted) == 1:
        return replace(first, notes=notes)

    limits.check_shape(sum(map(len, wanted)), len(first.names))
    columns = [_joined([t.columns[t.names.index(name)] for t in wanted]) for name in first.names]
    # Parts that cover the same times are different units, and this column tells them apart.
    parts = pa.concat_arrays([pa.repeat(pa.scalar(t.part, TEXT), len(t)) for t in wanted])
    return replace(
        first,
        names=unique_names([*first.names, PART_COLUMN]),
        columns=[*columns, parts],
        part=", ".join(table.part for table in wanted),
        broken=~np.concatenate([table.sound for table in wanted]),
        notes=notes,
    )


def _units_in_title(table: Table) -> frozenset[str]:
    stated = (stated_unit(line, prose=True) for line in table.title)
    return frozenset(one.unit for one in stated if one and one.unit and one.unit != "%")


def _joined(columns: list[pa.Array]) -> pa.Array:
    if len({column.type for column in columns}) > 1:
        columns = [text_column(column.to_pylist()) for column in columns]
    return pa.concat_arrays(columns)


def _may_hold_power(table: Table) -> bool:
    return not all(
        says.is_not_power(name) or says.TIME(name) or says.HOUR(name) for name in table.names
    )


def _has_times(table: Table) -> bool:
    return any(sum(bool(time_kind(cell)) for cell in cells[:20]) > 2 for cells in table.samples)


def _unlikeliness(table: Table) -> tuple[bool, ...]:
    return min(map(says.unlikeliness, table.names))


def _chosen(tables: list[Table], sheet: str | None) -> list[Table]:
    if sheet is None:
        return tables
    chosen = [table for table in tables if table.part == sheet] or [
        table for table in tables if fnmatchcase(table.part.casefold(), sheet.casefold())
    ]
    if chosen:
        return chosen
    if not tables[0].part:
        raise InputError("This file has no sheets or members.", "leave out {sheet}")
    choices = [Choice(table.part, table.part) for table in tables]
    raise AmbiguousInputError(f"No part called {sheet!r} holds data.", "sheet", choices)


def _tables(part: PackedFile, options: ReadOptions, as_written: bool) -> Iterator[Table]:
    if part.kind == "workbook":
        found = [
            (f"{name}/{table.part}", table)
            for name, rows in _sheets(part.content)
            for table in _sheet_tables(rows)
        ]
    elif part.kind == "parquet":
        found = [("", _parquet_table(part.content))]
    else:
        found = [(table.part, table) for table in _text_tables(part, options, as_written)]
    for name, table in found:
        yield replace(table, part=printable(f"{part.name}/{name}".strip("/")))


def _head(part: PackedFile, options: ReadOptions) -> str:
    head = part.content[:4096]
    return find_encoding(head, options.encoding).decode(head)


def _is_text(part: PackedFile, options: ReadOptions) -> bool:
    head = _head(part, options)
    controls = len(re.findall(r"[\x01-\x08\x0e-\x19]", head))
    return controls <= max(len(head) / 30, 2) and not re.match(r"%PDF|\s*<[?!a-zA-Z]", head)


def _with_data(parts: list[PackedFile], options: ReadOptions) -> list[PackedFile]:
    """The members of an archive that may hold tables. XML beside those only describes them."""
    tables = [part for part in parts if part.kind != "text" or _is_text(part, options)]
    documents = [one for one in parts if one.kind == "text" and looks_like_xml(_head(one, options))]
    return [*tables, *(documents if len(documents) > len(tables) else ())]


def _text_tables(part: PackedFile, options: ReadOptions, as_written: bool) -> list[Table]:
    head = _head(part, options)
    is_xml = looks_like_xml(head)
    if not (is_xml or _is_text(part, options)):
        what = "a web page" if head.lstrip().startswith("<") else "not a table"
        raise InputError(f"This file is {what}. Save the data as {_FORMATS}.")
    encoding = find_encoding(part.content, options.encoding or declared_encoding(part.content))
    text = encoding.as_utf8(part.content)
    if is_xml:
        tables = [xml_table(text, options)]
    elif looks_like_json(text):
        tables = [json_table(text.decode(), options)]
    else:
        tables = delimited_tables(text, as_written=as_written or options.decimal == ",")
    note = Advice(f"The text is not UTF-8; {encoding.name} was assumed.", "{encoding} changes that")
    notes = [note] if encoding.guessed else []
    return [replace(one, format=f"{one.format}, {encoding.name}", notes=notes) for one in tables]


def _sheets(content: bytes) -> Iterator[tuple[str, Sequence[Sequence[object]]]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    cells = 0
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        limits.check_limit(len(workbook.sheet_names), limits.MAX_PARTS, "sheets")
        for about in workbook.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet:
                sheet = workbook.get_sheet_by_name(about.name)
                limits.check_shape(sheet.height, sheet.width)
                cells += sheet.height * sheet.width
                limits.check_limit(cells, limits.MAX_CELLS, "cells")
                yield about.name, sheet.to_python()
    except (InputError, KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as error:  # A panic in calamine's Rust code is no Exception.
        raise InputError(
            f"The workbook cannot be read ({printable(str(error))}). "
            "Save it again without a password, or as CSV."
        ) from None


def _sheet_tables(rows: Sequence[Sequence[object]]) -> list[Table]:
    if rows and len(rows[0]) == 1:
        # CSV opened in the wrong locale has each whole line in the first cell.
        return delimited_tables("\n".join(cell_text(row[0]) for row in rows).encode())
    header = find_header([cell_text(cell) for cell in row] for row in rows)
    if header is None:
        return []
    body = rows[header.first_row :]
    columns = [text_column([row[n] for row in body]) for n in range(len(rows[0]))]
    names = unique_names([*header.names, *[""] * len(columns)][: len(columns)])
    return [Table(names, columns, "workbook", title=header.title, point_is_usual=False)]


def _parquet_table(content: bytes) -> Table:
    import pyarrow.parquet as pq

    try:
        # Text is read as a dictionary, or one long value repeated could fill the memory.
        reader = arrow_reader(content)
        about = pq.read_metadata(reader)
        limits.check_shape(about.num_rows, about.num_columns)
        size = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
        limits.check_limit(size, limits.MAX_BYTES, "bytes when unpacked")
        stored = pq.ParquetFile(reader, read_dictionary=about.schema.names).read()
        kept = [n for n, field in enumerate(stored.schema) if not pa.types.is_nested(field.type)]
        columns = [_simple(stored.column(n)) for n in kept]
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(
            f"The Parquet file is damaged ({printable(str(error))}). Export it again."
        ) from None
    return Table(unique_names([stored.column_names[n] for n in kept]), columns, "Parquet")


def _frame_table(frame: pd.DataFrame) -> Table:
    limits.check_shape(*frame.shape)
    named: list[tuple[object, pd.Series[Any] | pd.Index[Any]]] = []
    for level, name in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        if name is not None or not pd.api.types.is_integer_dtype(index):
            timed = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)
            named.append((name or ("timestamp" if timed else "index"), index))
    named += [(name, frame.iloc[:, n]) for n, name in enumerate(frame.columns)]
    columns = []
    for _, values in named:
        typed = values.dtype.kind in "iufM" or isinstance(values.dtype, pd.StringDtype)
        cells = pa.array(values, from_pandas=True) if typed else text_column(values.tolist())
        columns.append(_simple(cells))
    return Table(unique_names([str(name) for name, _ in named]), columns, "DataFrame")


def _simple(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    """Numbers and timestamps stay typed; all else becomes text."""
    if isinstance(column, pa.ChunkedArray):
        column = column.combine_chunks()
    if pa.types.is_dictionary(column.type):
        if not pa.types.is_primitive(column.type.value_type):
            lengths = pc.binary_length(column.dictionary.cast(TEXT)).take(column.indices)
            limits.check_limit(pc.sum(lengths).as_py() or 0, limits.MAX_BYTES, "bytes of text")
        column = column.dictionary_decode()
    kind = column.type
    if pa.types.is_decimal(kind):
        return column.cast(pa.float64())
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_timestamp(kind):
        return column
    return pc.utf8_trim_whitespace(pc.fill_null(column.cast(TEXT), ""))
