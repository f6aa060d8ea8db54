"""Find the records in a JSON document, however deep they are nested."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from core.errors import InputError
from core.reading import limits
from core.reading.columns.number_text import is_number
from core.reading.formats.even_arrays import PLACE, with_times
from core.reading.options import ReadOptions
from core.reading.table import Table, text_column, unique_names
from core.reading.times.dates import time_kind
from core.reading.vocabulary import NOT_MEASURED, TIME

JsonObject = dict[str, Any]
_COPIES_IN_ANY_DOCUMENT = 2_000_000
_COPIES_PER_CHARACTER = 5
_INHERITED = "\0inherited"
"""The key under which a record lists the fields that it has from the objects above it."""


@dataclass
class _Copies:
    """Fields above a list go into each of its records, which could fill the memory."""

    most: int
    made: int = 0

    def add(self, count: int) -> None:
        self.made += count
        limits.check_limit(self.made, self.most, "fields to repeat in its records")


def looks_like_json(text: bytes) -> bool:
    """Whether a text starts as a JSON object or array does."""
    return re.match(rb'\s*(\{\s*["}]|\[\s*([{\["\]]|-?\d[\d.]*\s*[,\]]))', text) is not None


def json_table(text: str, options: ReadOptions) -> Table:
    """Read the records of one JSON document, or of one document on each line, as a table."""
    if "\\u0000" in text:  # Keys that start with it are this module's own.
        text = re.sub(r'"\\u0000', '"', text)
    limits.check_limit(text.count("{") + text.count("["), limits.MAX_ROWS, "records")
    try:
        try:
            return document_table(json.loads(text), len(text), options)
        except json.JSONDecodeError:
            records = [line_record(line) or {} for line in text.splitlines() if line.strip()]
            if 2 * sum(map(bool, records)) <= len(records):
                raise
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"The JSON is damaged ({error}). Download it again.") from None
    return records_table(records, keys_of(records))


def document_table(document: Any, size: int, options: ReadOptions) -> Table:
    """The records of nested objects and lists, as JSON and XML of this `size` hold them."""
    records = _records(document, _Copies(_COPIES_IN_ANY_DOCUMENT + _COPIES_PER_CHARACTER * size))
    inherited = frozenset().union(*{record.pop(_INHERITED, frozenset()) for record in records})
    records = with_times(records, options)
    return replace(records_table(records, keys_of(records)), inherited=inherited)


def line_record(line: str) -> JsonObject | None:
    """The plain fields of the JSON object on one line, or None if it holds none."""
    with suppress(ValueError, RecursionError):
        if isinstance(value := json.loads(line), dict):
            return _scalars(value)
    return None


def keys_of(records: Sequence[JsonObject]) -> list[str]:
    """Every key that any record has, in order of first appearance."""
    return list(dict.fromkeys(key for record in records for key in record))


def records_table(records: Sequence[JsonObject], keys: Sequence[str]) -> Table:
    """Lay records out with a text column for each key. A missing field is an empty cell."""
    limits.check_shape(len(records), len(keys))
    columns = [text_column([record.get(key) for record in records]) for key in keys]
    return Table(unique_names(keys), columns, "JSON")


def _records(node: Any, copies: _Copies) -> list[JsonObject]:
    """The longest list of records under `node`. Each inherits the plain fields above it."""
    if isinstance(node, list):
        return [record for item in node for record in _item_records(item, copies)]
    if not isinstance(node, dict):
        return []
    if rows := _keyed_by_time(node):
        return rows
    own = _scalars(node)
    if rows := _named_rows(node):
        return _inheriting(own, rows, copies)
    nested = {key: _records(value, copies) for key, value in node.items() if _holds_records(value)}
    # A forecast beside the measurements may well be the longer list.
    measured = [rows for key, rows in nested.items() if rows and not NOT_MEASURED(key)]
    lists = [*(measured if any(map(_timed, (rows[:1] for rows in measured))) else nested.values())]
    rows = max([*lists, _parallel_lists(node)], key=lambda rows: (_timed(rows[:1]), len(rows)))
    if not rows:
        return [own] if own and (_timed([own]) or [] not in node.values()) else []
    # A list of tags or alarms beside a sample is not the data.
    if _timed([own]) and not _timed(rows[:1]) and not _has_numbers(rows[0]):
        return [own]
    return _inheriting(own, rows, copies)


def _inheriting(own: JsonObject, rows: list[JsonObject], copies: _Copies) -> list[JsonObject]:
    """The records, each with the `own` fields of the object that holds them."""
    if not own:
        return rows
    copies.add(len(rows) * (len(own) + len(rows[0].get(_INHERITED, ()))))
    above = {_INHERITED: frozenset(own.keys() - rows[0].keys()) | rows[0].get(_INHERITED, set())}
    return [own | row | above for row in rows]


def _item_records(item: Any, copies: _Copies) -> list[JsonObject]:
    if isinstance(item, list):
        return [{f"Column {n}": cell for n, cell in enumerate(item, start=1)}]
    if not isinstance(item, dict):
        return [{"value": item}]
    return (
        _records(item, copies) if any(isinstance(v, list | dict) for v in item.values()) else [item]
    )


def _holds_records(value: Any) -> bool:
    if isinstance(value, dict):
        return bool(_keyed_by_time(value)) or any(
            isinstance(inner, list) or _holds_records(inner) for inner in value.values()
        )
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict | list)


def _scalars(node: JsonObject, prefix: str = "") -> JsonObject:
    flat: JsonObject = {}
    for key, value in node.items():
        if not isinstance(value, list | dict):
            flat[prefix + key] = value
        elif isinstance(value, dict) and not _holds_records(value):
            flat |= _scalars(value, f"{prefix}{key}.")
    return flat


def _keyed_by_time(node: JsonObject) -> list[JsonObject]:
    """{"2025-01-01T00:00": 5.0}, or pandas' {"power": {"0": 5.0}, "time": {"0": ...}}."""
    if node and all(key.isdigit() or time_kind(key) for key in node):
        return [
            {"index": key} | (_scalars(value) if isinstance(value, dict) else {"value": value})
            for key, value in node.items()
        ]
    columns = [column for column in node.values() if isinstance(column, dict) and column]
    if node and len(columns) == len(node) and all(c.keys() == columns[0].keys() for c in columns):
        keys = [row["index"] for row in _keyed_by_time(columns[0]) if "index" in row]
        if keys == list(columns[0]):
            return [{"index": key} | {name: node[name][key] for name in node} for key in keys]
    return []


def _named_rows(node: JsonObject) -> list[JsonObject]:
    """{"columns": [names], "data": [[cells], ...]}."""
    names, rows = node.get("columns"), node.get("data", node.get("values"))
    if not (isinstance(names, list) and isinstance(rows, list)):
        return []
    if not all(isinstance(row, list) for row in rows):
        return []
    records = [dict(zip(map(str, names), row, strict=False)) for row in rows]
    index = node.get("index")
    if isinstance(index, list):
        return [{"index": key} | record for key, record in zip(index, records, strict=False)]
    return records


def _parallel_lists(node: JsonObject) -> list[JsonObject]:
    """{"time": [...], "power": [...]}."""
    lists = {k: v for k, v in node.items() if isinstance(v, list) and not _holds_records(v)}
    longest = max(map(len, lists.values()), default=0)
    lists = {key: cells for key, cells in lists.items() if len(cells) == longest}
    keys = [*(key if key not in ("data", "values") else "value" for key in lists), PLACE]
    return [
        dict(zip(keys, (*row, place), strict=True))
        for place, row in enumerate(zip(*lists.values(), strict=True))
    ]


def _timed(records: Sequence[JsonObject]) -> bool:
    return any(
        time_kind(value) if isinstance(value, str) else TIME(key)
        for record in records
        for key, value in record.items()
        if key not in (PLACE, _INHERITED)
    )


def _has_numbers(record: JsonObject) -> bool:
    return any(
        isinstance(value, int | float) or (isinstance(value, str) and is_number(value))
        for key, value in record.items()
        if key != PLACE
    )
