"""Read a feed: the lines of a growing file, or one whole payload."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from core.arrays import Indices
from core.errors import InputError
from core.inputs import InputUnit
from core.reading.formats.containers import is_binary
from core.reading.formats.delimited import Dialect
from core.reading.formats.header import HEAD_ROWS
from core.reading.formats.json_rows import keys_of, line_record, looks_like_json, records_table
from core.reading.formats.sources import load_tables, one_table
from core.reading.formats.text_encoding import Encoding, find_encoding
from core.reading.formats.xml_rows import looks_like_xml
from core.reading.options import ReadOptions
from core.reading.plain_rows import PlainRows, json_cells
from core.reading.records import Record, RecordReader
from core.reading.table import TEXT, NoRowsError, Table, printable

__all__ = ["BadLine", "LineReader", "MessageReader", "ParsedLines", "Record", "read_records"]

_LONGEST_TITLE = 10
_MOST_PLAIN_LINES = 50
_LONGEST_HEAD_BYTES = 1_000_000


class BadLine(NamedTuple):
    """A line that gave no row, and the offset after it."""

    text: str
    reason: str
    end: int


@dataclass(frozen=True)
class ParsedLines:
    """What some bytes held, and how many of them were used."""

    records: list[Record]
    bad_lines: list[BadLine]
    consumed: int
    outside_unit: InputUnit = "MW"
    zone_assumed: bool = False
    """The stamps name no zone and none was given, so they were taken as UTC."""


class _Splitter(NamedTuple):
    """How lines become a table, and how one with no quotes becomes names and cells."""

    table: Callable[[Sequence[str]], Table]
    cells: Callable[[str], tuple[Sequence[str], Sequence[str]] | None]
    first: int
    """The first line that holds data."""


class LineReader:
    """Reads a text file piece by piece, with the layout learnt from its first lines."""

    def __init__(
        self,
        encoding: Encoding,
        split: _Splitter,
        rows: RecordReader,
        data_offset: int,
        header_lines: Sequence[str],
    ) -> None:
        self.data_offset = data_offset
        self._encoding = encoding
        self._split = split
        self._rows, self._plain = rows, PlainRows()
        self._header_lines = {"", *header_lines}

    @property
    def step(self) -> timedelta | None:
        """The time between rows, once they have shown it."""
        return self._rows.step

    @property
    def timezone(self) -> str | None:
        """The zone to show times in; None where the stamps give none."""
        return self._rows.clock.shown_in

    @classmethod
    def learn(cls, head: bytes, options: ReadOptions) -> "LineReader | None":
        """Find the layout from a file's first bytes.

        None until `head` holds enough complete lines to know the layout.
        """
        if is_binary(head):
            raise InputError("Only a text file can be followed as it grows. Replay this one.")
        encoding = find_encoding(head, options.encoding)
        if looks_like_xml(encoding.decode(head[:4096])):
            raise InputError("XML cannot be followed as it grows. Replay it, or poll it over HTTP.")
        lines, ends = _complete_lines(head, encoding)
        if split := _splitter(lines):
            first = split.first
            table = split.table([line for line in lines[first:] if line])
            if rows := RecordReader.learn(table, options):
                offset = int(ends[first - 1]) if first else encoding.mark_bytes
                return cls(encoding, split, rows, offset, lines[:first])
        if len(lines) >= HEAD_ROWS or (not lines and len(head) >= _LONGEST_HEAD_BYTES):
            raise InputError(
                "The start of the file has no lines with a time and a power value. "
                "It must be separated text, or have one JSON object on each line."
            )
        return None

    def read(self, chunk: bytes, previous: datetime | None) -> ParsedLines:
        """Parse the complete lines of a piece of the file.

        `chunk` begins at a line start; `previous` is the last stamp read before it.
        """
        lines, ends = _complete_lines(chunk, self._encoding)
        # A logger that restarts writes its header again.
        kept = [n for n, line in enumerate(lines) if line not in self._header_lines]
        records, bad_lines = self._parse([lines[n] for n in kept], ends[kept], previous)
        consumed, unit = int(ends[-1]) if lines else 0, self._rows.units.outside_unit
        return ParsedLines(records, bad_lines, consumed, unit, self.timezone is None)

    def _parse(
        self, lines: list[str], ends: Indices, previous: datetime | None
    ) -> tuple[list[Record], list[BadLine]]:
        if not lines:
            return [], []
        if plain := self._read_plain(lines, ends):
            return plain, []
        try:
            table = self._split.table(lines)
            records, reasons = self._rows.read(table, ends, previous)
        except InputError as error:
            if len(lines) == 1:
                return [], [BadLine(printable(lines[0]), str(error), int(ends[0]))]
            # Halving finds the line at fault without giving up on the others.
            half = len(lines) // 2
            records, bad_lines = self._parse(lines[:half], ends[:half], previous)
            last = records[-1].stamp if records else previous
            more, more_bad = self._parse(lines[half:], ends[half:], last)
            return records + more, bad_lines + more_bad
        if len(lines) == len(records) <= _MOST_PLAIN_LINES:
            for line, record in zip(lines, records, strict=True):
                if (row := self._split.cells(line)) and list(row[0]) == list(table.names):
                    self._plain.learn(self._rows, *row, record)
        return records, [
            BadLine(printable(lines[n]), reason, int(ends[n])) for n, reason in reasons.items()
        ]

    def _read_plain(self, lines: list[str], ends: Indices) -> list[Record] | None:
        rows = self._rows
        if rows.step is None or len(lines) > _MOST_PLAIN_LINES:
            return None
        records, before = [], (rows.largest, rows.last_mw)
        for line, end in zip(lines, ends.tolist(), strict=True):
            row = self._split.cells(line)
            if (record := row and self._plain.read(*row, end)) is None:
                rows.largest, rows.last_mw = before
                return None
            records.append(record)
        return records


class MessageReader:
    """Reads payloads that each stand alone, and is quick on those that are like an earlier one."""

    def __init__(self, options: ReadOptions) -> None:
        self._options, self._plain = options, PlainRows()
        self._like = ParsedLines([], [], 0)

    def read(self, payload: bytes, previous: datetime | None) -> ParsedLines:
        """The same as `read_records`."""
        row = json_cells(payload)
        if record := row and self._plain.read(*row, len(payload)):
            return replace(self._like, records=[record], consumed=len(payload))
        parsed, rows, names = _read_whole(payload, self._options, previous)
        if row and rows and len(parsed.records) == 1 and row[0] == list(names):
            self._plain.learn(rows, *row, parsed.records[0])
            self._like = parsed
        return parsed


def read_records(
    payload: bytes, options: ReadOptions, previous: datetime | None = None
) -> ParsedLines:
    """All rows of one JSON, XML or CSV payload, oldest first. They are not put on a grid."""
    return _read_whole(payload, options, previous)[0]


def _read_whole(
    payload: bytes, options: ReadOptions, previous: datetime | None
) -> tuple[ParsedLines, RecordReader | None, Sequence[str]]:
    try:
        table = one_table(load_tables(payload, options, as_written=True), options)
    except NoRowsError:
        if looks_like_json(payload) or payload.lstrip().startswith(b"<"):
            return ParsedLines([], [], len(payload)), None, ()
        raise
    rows = RecordReader.learn(table, options, whole=True)
    if rows is None:
        return ParsedLines([], [], len(payload)), None, ()
    ends = np.full(len(table), len(payload))
    records, reasons = rows.read(table, ends, previous, whole=True)
    texts = [table.text(column) for column in range(len(table.names))] if reasons else []
    bad_lines = [
        BadLine(printable(",".join(cells[n].as_py() for cells in texts)), reason, len(payload))
        for n, reason in reasons.items()
    ]
    zone_assumed = rows.clock.shown_in is None
    parsed = ParsedLines(records, bad_lines, len(payload), rows.units.outside_unit, zone_assumed)
    return parsed, rows, table.names


def _complete_lines(content: bytes, encoding: Encoding) -> tuple[list[str], Indices]:
    ends = encoding.line_ends(content)
    bounds = pairwise([0, *ends.tolist()])
    return [encoding.decode(content[a:b]).strip("\r\n") for a, b in bounds], ends


def _splitter(lines: list[str]) -> _Splitter | None:
    objects = [found for line in lines[:HEAD_ROWS] if (found := line_record(line))]
    if objects and 2 * len(objects) >= sum(map(bool, lines[:HEAD_ROWS])):
        keys = keys_of(objects)
        return _Splitter(
            lambda data: records_table([line_record(line) or {} for line in data], keys),
            json_cells,
            0,
        )
    dialect = Dialect.find(lines)
    if dialect is None:
        return None
    first = dialect.header.first_row
    # A title with a date or a number in it can look like the only row so far.
    doubtful = not dialect.header.stated and len(lines) - first < _LONGEST_TITLE
    if doubtful and not re.match(r'["\s]*\d', lines[first]) and not dialect.header.complete:
        return None
    if len(lines) > first + 1:
        dialect.check_widths([line for line in lines[first : first + 50] if line])
    names = dialect.table(pa.array(lines[first : first + 1], TEXT)).names

    def cells(line: str) -> tuple[Sequence[str], Sequence[str]] | None:
        plain = dialect.separator in (",", ";", "\t") and '"' not in line
        return (names, line.split(dialect.separator)) if plain else None

    return _Splitter(lambda data: dialect.table(pa.array(data, TEXT)), cells, first)
