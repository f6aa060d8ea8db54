"""Split lines of text into columns. Files and feeds share this, so they read alike."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.arrays import Mask
from core.errors import InputError
from core.reading import limits
from core.reading.formats.clean_text import clean_columns
from core.reading.formats.header import HEAD_ROWS, Header, find_header
from core.reading.formats.stacked_tables import table_starts
from core.reading.table import TEXT, Table

_SEPARATORS = {
    "\t": "tab-separated text",
    "\t\t": "text aligned with tabs",
    ";": "semicolon-separated text",
    "|": "bar-separated text",
    ",": "comma-separated text",
    "\n": "one column of text",
    "  ": "text in aligned columns",
    " ": "space-separated text",
}
_SPACED_FIELD = {
    "\t\t": re.compile(r"[^\t ](?:[^\t]*[^\t ])?"),
    "  ": re.compile(r'"[^"]*"|\S+(?: \S+)*'),
    " ": re.compile(r'"[^"]*"|\S+(?: [AaPp][Mm]\b| [(\[]\S+)?'),
}
_FIELD_BREAK = "\x1f"
_LONGEST_LINE = 200_000
_MOST_LINES_IN_A_CELL = 10


@dataclass(frozen=True)
class Dialect:
    """How a text is laid out: what separates its fields, and where its header is."""

    separator: str
    header: Header

    @classmethod
    def find(cls, head: Sequence[str]) -> "Dialect | None":
        """Detect the dialect from the first lines of a text. None if none looks like data."""
        head = [line[:_LONGEST_LINE] for line in head[:HEAD_ROWS]]
        unquoted = re.sub(r'"[^"\n]*"', '""', "\n".join(head))
        separators = [s for s in _SEPARATORS if s == "\n" or s in unquoted]
        if head and (declared := re.fullmatch(r'"?sep=(.)"?\s*', head[0])):
            separators, head = [declared[1]], ["", *head[1:]]
        found: list[Dialect] = []
        for separator in separators:
            if separator in ("\n", "  ", " ") and any(one.header.fit[0] for one in found):
                break
            widest = max((line.count(separator) for line in head), default=0) + 1
            limits.check_limit(widest, limits.MAX_COLUMNS, "columns")
            header = find_header(_fields(line, separator) for line in head)
            if header and separator == "\t\t":
                # Runs of tabs are empty cells, unless that puts values under no name.
                if _only_aligned(header, found[0].header if found else None, head):
                    found = [cls(separator, header)]
            elif header and not (separator == "\n" and _has_two_columns(header, head)):
                found.append(cls(separator, header))
        # Commas and spaces lose a tie, since they may be part of a number.
        return max(
            found,
            key=lambda one: (one.header.fit, one.separator not in (",", " ", "  ")),
            default=None,
        )

    def table(self, lines: pa.Array) -> Table:
        """Split data lines into a table of text cells, one row for each line."""
        names = self.header.names
        limits.check_shape(len(lines), len(names))
        fields = self._split(lines)
        starts = np.asarray(fields.offsets)
        counts = np.diff(starts)
        cells = pc.utf8_trim_whitespace(fields.values)
        columns = [
            pc.fill_null(cells.take(pa.array(starts[:-1] + n, mask=counts <= n)), "")
            for n in range(len(names))
        ]
        # An extra field shifts the others, so the row is worthless; extra empty ones are not.
        broken = counts > len(names)
        if broken.any():
            filled = np.concatenate([[0], np.cumsum(np.asarray(pc.binary_length(cells)) > 0)])
            broken &= filled[starts[1:]] > filled[np.minimum(starts[:-1] + len(names), starts[1:])]
        if self.separator in _SPACED_FIELD and len(names) > 2:
            # Here a missing value leaves no empty field behind.
            broken |= (counts < len(names)) & (counts > 1)
        return self.table_of(columns, broken)

    def table_of(self, columns: list[pa.Array], broken: Mask | None) -> Table:
        """Give parsed columns their names. `broken` marks rows that do not fit the header."""
        return Table(
            self.header.names,
            columns,
            _SEPARATORS.get(self.separator, "separated text"),
            title=self.header.title,
            broken=broken,
            point_is_usual=self.separator not in (";", "\t", "\t\t"),
        )

    def check_widths(self, lines: Sequence[str]) -> None:
        """Refuse decimal commas between commas, which would lose their decimals unseen."""
        stated = self.header.stated
        if self.separator != "," or not stated:
            return
        rows = [_fields(line, ",") for line in lines]
        longer = [row for row in rows if any(row[stated:]) and row[-1].isdigit()]
        if len(longer) > len(rows) / 4 and (len(longer) > 1 or len(rows) == 1):
            raise InputError(
                f"The header has {stated} names, but rows such as {','.join(longer[0])[:80]!r} "
                "have more fields. If the numbers hold commas, save the file with quotes or "
                "semicolons; otherwise name every column."
            )

    def _split(self, lines: pa.Array) -> pa.Array:
        separator = self.separator
        if separator in _SPACED_FIELD:
            hard = np.ones(len(lines), bool)
        else:
            hard = np.asarray(pc.match_substring(lines, '"'))
            if not hard.any():
                return pc.split_pattern(lines, separator)
            mark = rf"\x{ord(separator):02x}"
            field = rf'(?:"[^"{mark}]*"|[^"{mark}]*)'
            hard = ~np.asarray(pc.match_substring_regex(lines, rf"^{field}(?:{mark}{field})*\r?$"))
        by_hand = [
            _FIELD_BREAK.join(_fields(line, separator)) for line in lines.filter(hard).to_pylist()
        ]
        lines = pc.replace_substring(pc.replace_substring(lines, '"', ""), separator, _FIELD_BREAK)
        lines = pc.replace_with_mask(lines, pa.array(hard), pa.array(by_hand, TEXT))
        return pc.split_pattern(lines, _FIELD_BREAK)


def delimited_tables(text: bytes, *, as_written: bool = False) -> list[Table]:
    """Read separated UTF-8 text: mostly as one table, and as none if no line looks like data.

    `as_written` keeps all cells as text.
    """
    if b"\r" in text:
        text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    _check_count(text, "\n", limits.MAX_ROWS, "rows")
    lines = _lines(text) if b'"' in text else None
    if lines is None:
        raw_head = list(islice(io.BytesIO(text), HEAD_ROWS))
        head = [line.decode().rstrip("\n") for line in raw_head]
    else:
        head = lines[:HEAD_ROWS].to_pylist()
    dialect = Dialect.find(head)
    if dialect is None:
        return []
    _check_count(text, dialect.separator, limits.MAX_CELLS, "cells")
    first = dialect.header.first_row
    rows = [line for line in head[first : first + 50] if line.strip()]
    if lines is None and dialect.separator in (",", ";", "|", "\t") and not as_written:
        body = memoryview(text)[sum(map(len, raw_head[:first])) :]
        sample = dialect.table(pa.array(rows, TEXT))
        if columns := clean_columns(body, dialect.separator, sample):
            dialect.check_widths(rows)
            return [dialect.table_of(columns, None)]
    lines = _lines(text) if lines is None else lines
    starts = table_starts(lines, lambda a, b: getattr(_dialect_of(lines[a:b]), "header", None))
    if len(starts) == 1:
        dialect.check_widths(rows)
        return [dialect.table(lines[first:])]
    tables: list[Table] = []
    for start, stop in pairwise([*starts, len(lines)]):
        if own := _dialect_of(lines[start:stop]):
            body = lines[start + own.header.first_row : stop]
            own.check_widths([line for line in body[:50].to_pylist() if line.strip()])
            title = own.header.title or (tables[0].title if tables else ())
            tables.append(replace(own.table(body), part=f"table {len(tables) + 1}", title=title))
    return tables


def _dialect_of(lines: pa.Array) -> Dialect | None:
    return Dialect.find(lines[:HEAD_ROWS].to_pylist())


def _only_aligned(aligned: Header, plain: Header | None, head: Sequence[str]) -> bool:
    rows = [line for line in head[aligned.first_row :][:20] if line.strip()]
    whole = [line for line in rows if len(_fields(line, "\t\t")) == aligned.stated]
    if len(whole) <= 0.7 * len(rows) or not aligned.first_row:
        return False
    if plain is None or not plain.stated:
        return True
    unnamed = [n for n, name in enumerate(plain.names) if n and name == f"Column {n + 1}"]
    places = {tuple(n for n, cell in enumerate(line.split("\t")) if cell.strip()) for line in whole}
    return any(n in unnamed or n >= len(plain.names) for filled in places for n in filled)


def _has_two_columns(header: Header, head: Sequence[str]) -> bool:
    """Whether 1737374400,5 is a time and a value, rather than a number with a decimal comma."""
    return "," in header.names[0] or bool(re.match(r"\d{8,},", head[header.first_row]))


def _check_count(text: bytes, mark: str, limit: int, what: str) -> None:
    """Counting takes time, so it is left to the later checks where memory is in no danger."""
    if len(text) > 4 * limit:
        limits.check_limit(text.count(mark.encode()), limit, what)


def _fields(line: str, separator: str) -> list[str]:
    line = line.strip("\r\n")
    if separator in _SPACED_FIELD:
        fields = _SPACED_FIELD[separator].findall(line.lstrip("# ") if line[:2] == "# " else line)
        return [field.strip('"') for field in fields]
    if separator == "\n":
        return [line.strip().strip('"')]
    try:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except (csv.Error, ValueError):
        fields = [line]
    # A spreadsheet keeps text from being converted by writing ="text".
    return [re.sub(r'^="(.*)"$', r"\1", field.strip()) for field in fields]


def _lines(text: bytes) -> pa.Array:
    lines = pc.split_pattern(pa.array([text.rstrip(b"\n\x1a")], TEXT), "\n").values
    return _rejoined(lines) if b'"' in text else lines


def _rejoined(lines: pa.Array) -> pa.Array:
    """Undo line breaks inside quoted cells. A stray quote must not swallow the rows below it."""
    odd = np.flatnonzero(np.asarray(pc.count_substring(lines, '"')) % 2).tolist()
    if len(odd) < 2:
        return lines
    texts: list[str | None] = lines.to_pylist()
    open_at = None
    for position in odd:
        line = texts[position] or ""
        if (
            open_at is not None
            and position - open_at <= _MOST_LINES_IN_A_CELL
            and re.match(r'(?:[^"]|"")*(?<![,;\t|])"(?:[,;\t|]|$)', line)
        ):
            texts[open_at] = " ".join(filter(None, texts[open_at : position + 1]))
            texts[open_at + 1 : position + 1] = [None] * (position - open_at)
            open_at = None
        elif re.search(r'(?:^|[,;\t|])"(?:[^"]|"")*$', line):
            open_at = position
    return pa.array([text for text in texts if text is not None], TEXT)
