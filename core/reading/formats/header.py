"""Find where the data starts among title rows, and what its columns are called."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

from core.reading import vocabulary
from core.reading.columns.number_text import is_missing, is_number
from core.reading.table import unique_names
from core.reading.times.dates import time_kind
from core.reading.times.day_counts import is_count
from core.reading.unit_text import stated_unit

Cells = Sequence[str]
HEAD_ROWS = 1_000
"""How far down a header is looked for."""
_ENOUGH_DATA_ROWS = 60


@dataclass(frozen=True)
class Header:
    """A table's column names, the title above them, and the row where its data starts.

    `stated` is how many names the header row holds, and 0 without one. `complete` says that rows
    have both a time and a number. `fit` is higher the more the rows look like a table, which tells
    the right separator.
    """

    names: list[str]
    stated: int
    first_row: int
    title: list[str]
    complete: bool
    fit: tuple[bool, float]


def find_header(lines: Iterable[Cells]) -> Header | None:
    """Find the names and the first data row in rows of cells. None if no row looks like data."""
    rows, kinds = _head(lines)
    shapes = [row for row in kinds if "t" in row and "n" in row] or [r for r in kinds if "t" in r]
    numeric = [row for row in kinds if "n" in row]
    # A date in a title must not hide a table whose times are numbers.
    if len(shapes) <= 2 and len(numeric) > 3 * len(shapes):
        shapes = numeric
    if not shapes:
        return None
    # Of equally common shapes the last wins, since titles come first.
    anchor, kind = Counter(map(_anchor, reversed(shapes))).most_common(1)[0][0]
    data = [row for row in shapes if _anchor(row) == (anchor, kind)]
    first = _first_data_row(kinds, anchor, kind, data)
    data = [row for row in kinds[first:] if row in data] or data
    width = Counter(map(len, reversed(data))).most_common(1)[0][0]

    above = [_uncommented(row) for row in rows[:first]]
    position = _header_row(above, max(len(row.rstrip("-")) for row in data), anchor)
    names = [] if position is None else _names(above, position)
    if names and len(names) < width:
        names = _aligned(names, data[-1].rstrip("-"))
    stated = len(names)
    if position is None:
        width = max(width, *(len(row.rstrip("-")) for row in data if data.count(row) > 1), 1)
    else:
        width = max(stated, Counter(len(row.rstrip("-")) for row in data).most_common(1)[0][0])
    title = [", ".join(filter(None, row)) for row in above[:position] if any(row)]

    values = sum(row.count("t") + row.count("n") for row in data)
    share = values / sum(len(row) - row.count("-") for row in data)
    agreement = 2 if stated == width else 1
    fit = (kind == "t" and width > 1, len(data) * share * agreement)
    names = unique_names(names + [""] * (width - stated))
    return Header(names, stated, first, title, kind == "t" and "n" in data[0], fit)


def _head(lines: Iterable[Cells]) -> tuple[list[Cells], list[str]]:
    """Enough rows, and each as letters: t a time, n a number, - missing, x other text."""
    rows: list[Cells] = []
    kinds: list[str] = []
    data_rows = 0
    for row in islice(lines, HEAD_ROWS):
        rows.append(row)
        own = "".join(map(_kind, row))
        # Some reports write the date only on the first row of each day.
        if kinds and not any(row[:1]) and "n" in own and kinds[-1] == f"t{own[1:]}":
            own = kinds[-1]
        kinds.append(own)
        data_rows += "t" in kinds[-1] or kinds[-1].count("n") > kinds[-1].count("x")
        if data_rows == _ENOUGH_DATA_ROWS:
            break
    return rows, kinds


@lru_cache(maxsize=1024)
def _kind(cell: str) -> str:
    if not any(map(str.isdigit, cell[:40])):
        return "-" if is_missing(cell) else "x"
    if is_number(cell) or (cell[0].isdigit() and not cell.isascii() and is_count(cell)):
        return "n"
    return "t" if time_kind(cell) else "-" if is_missing(cell) else "x"


def _anchor(kinds: str) -> tuple[int, str]:
    """The first time in a row, or else its first number."""
    kind = "t" if "t" in kinds else "n"
    return kinds.index(kind), kind


def _first_data_row(kinds: list[str], anchor: int, kind: str, data: list[str]) -> int:
    usual = Counter(reversed(data)).most_common(1)[0][0]

    def fits(row: str) -> bool:
        wordy = sum(a == "x" and b == "n" for a, b in zip(row, usual, strict=False))
        return row in data and wordy <= (usual.count("n") // 2 if kind == "t" else 0)

    def could_be_header(row: str) -> bool:
        return len(row) >= len(usual) > 1 and row[anchor] == "x" and row.count("x") > len(usual) / 3

    first = next(n for n, row in enumerate(kinds) if fits(row))
    if len(kinds[first]) != len(usual) or (kind == "n" and kinds[first] != usual):
        # A line about the file, with its own date or numbers, can stand above the header.
        for n in range(first + 1, min(first + 4, len(kinds) - 1)):
            if could_be_header(kinds[n]) and not any(map(could_be_header, kinds[:first])):
                first = n + 1
    # Rows with no value yet belong to the data too.
    while first and (
        kinds[first - 1][anchor : anchor + 1] == "t"
        if kind == "t"
        else usual + kinds[first - 1] == "n-"
    ):
        first -= 1
    return first


def _uncommented(row: Cells) -> list[str]:
    if len(row) > 1 and row[0] == "#" and row[1]:
        return list(row)  # The name of a row counter.
    return [row[0].lstrip("#%/; ").strip('"'), *row[1:]] if row else []


def _header_row(rows: list[list[str]], width: int, anchor: int) -> int | None:
    """Of the rows that are wide enough, the one that reads most like a header."""

    def likeness(position: int) -> tuple[bool, bool, bool, int]:
        row = rows[position]
        at_anchor = row[anchor] if anchor < len(row) else ""
        says_power = any(vocabulary.POWER(cell) or vocabulary.WIND(cell) for cell in row)
        names_time = vocabulary.TIME(at_anchor) and not at_anchor.endswith(":")
        return len(row) >= width and all(row[1:width]), names_time, says_power, position

    def wide_enough(row: list[str]) -> bool:
        filled = sum(map(bool, row))
        return filled > width / 2 or (filled == width - 1 > 0 and not row[0])

    candidates = [n for n, row in enumerate(rows) if wide_enough(row)]
    return max(candidates[-6:], key=likeness, default=None)


def _names(rows: list[list[str]], position: int) -> list[str]:
    names = list(rows[position])
    while names and not names[-1]:
        names.pop()
    upper = rows[position - 1] if position else []
    if len(set(names)) < len(names) and any(upper[1:]):
        # A name over several columns, from merged cells, tells equal names apart.
        group = ""
        for column in range(len(names)):
            group = (upper[column] if column < len(upper) else "") or group
            names[column] = f"{group} {names[column]}".strip()
    for lower in rows[position + 1 :]:
        if any(map(_is_a_unit, lower)) or (any(lower) and not lower[0]):
            for column, cell in enumerate(lower[: len(names)]):
                if cell:
                    names[column] = f"{names[column]} ({cell.strip('()[]')})"
    return names


def _is_a_unit(cell: str) -> bool:
    """Of power or of anything else, and also one that is not fully understood."""
    stated = len(cell) < 15 and stated_unit(f"({cell.strip('()[]')})", prose=True)
    return vocabulary.is_unit(cell) or bool(stated and len(cell) > 1 and not vocabulary.POWER(cell))


def _aligned(names: list[str], kinds: str) -> list[str]:
    """Mend a header that is one name short: an unnamed index, or one name for date and time."""
    if len(kinds) != len(names) + 1 or "t" not in kinds:
        return names
    at = kinds.index("t")
    timed = next((n for n, name in enumerate(names) if vocabulary.TIME(name)), None)
    if kinds[at : at + 2] == "tt" and timed == at:
        return [*names[: at + 1], "time of day", *names[at + 1 :]]
    if timed == at - 1 or (timed is None and at == 0 and len(names) == 1):
        return ["", *names]
    return names
