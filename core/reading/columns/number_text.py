"""Turn text into numbers, whichever marks it uses for decimals and thousands."""

import re
from collections.abc import Iterable
from typing import NamedTuple
from unicodedata import normalize

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.arrays import Floats, Indices, Mask
from core.errors import InputError
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.options import DecimalMark
from core.reading.table import TEXT, Table
from core.reading.unit_text import whole_unit

_OTHER_MARK: dict[DecimalMark, DecimalMark] = {".": ",", ",": "."}
_LONGEST_NUMBER = 80
_SPACERS = " '’\u00a0\u202f\u2009"
_EXPONENT = r"(?:[eE][+-]?\d{1,3})?"
_LAKHS = r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # India groups as 1,23,456, beside a decimal point.
_WRITTEN_WITH: dict[DecimalMark, str] = {
    mark: (
        rf"^[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}{_SPACERS}]\d{{3}})+{_LAKHS * (mark == '.')})"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}$"
    )
    for mark, other in _OTHER_MARK.items()
}
_PATTERNS = {mark: re.compile(pattern, re.ASCII) for mark, pattern in _WRITTEN_WITH.items()}
_EITHER_WAY = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_UNIT_AFTER = r"^(?P<number>.*[0-9][.,]?) ?(?P<unit>[^0-9 .,+-][^0-9]{0,24})$"
_MOST_UNITS = 1_000
# What historians write in place of a value. The second kind could also be a turbine's state.
_NO_DATA = (
    r"i/?o.?time.?out|time.?out|bad\b.{0,30}|comm\w*.?(fail\w*|error|loss|lost)|no.?(good.?)?"
    r"(data|sample|result|value|comm\w*).{0,30}|not.?connect(ed)?|pt.?created|scan.?off|intf.?shut"
    r"|calc.?(failed|off)|arc.?off.?line|(over|under).?range|out.?of.?range|invalid( data)?"
    r"|tag.?not.?found|\[-\d+\].{0,80}|欠測|欠测|결측"
)
_NO_DATA_OR_STATE = r"shutdown|configure|unit.?down|out.?of.?serv\w*|off.?line|error|failed"
_SURE_STATUS = re.compile(_NO_DATA, re.IGNORECASE)
_STATUS = re.compile(f"{_NO_DATA}|{_NO_DATA_OR_STATE}", re.IGNORECASE)
_MISSING = re.compile(
    r"[-–—?*./\\ ]*|#.*|[+-]?(nan|inf(inity)?)|n[./]?[ade]\.?|<na>|nat|null|nil|none|missing"
    rf"|\\n|k\.a\.|{_STATUS.pattern}",
    re.IGNORECASE,
)


class CellUnits(NamedTuple):
    """The units that cells name for themselves: each row's place in `names`, where "" is none."""

    names: list[str]
    places: Indices


class Numbers(NamedTuple):
    """A column's values, NaN where a cell is no number, and the mark and units that cells show."""

    values: Floats
    decimal: DecimalMark | None
    units: CellUnits | None = None


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark, with or without a unit."""
    if len(cell) > _LONGEST_NUMBER:
        return False
    cell = normalize("NFKC", cell).replace("−", "-").removeprefix("'")
    if (parts := re.match(_UNIT_AFTER, cell)) and whole_unit(parts["unit"]):
        cell = parts["number"]
    return any(pattern.match(cell) for pattern in _PATTERNS.values())


def reads_either_way(cell: str) -> bool:
    """Whether a number's mark could be for decimals or for thousands, as in 1.222."""
    return re.match(_EITHER_WAY, cell) is not None


def is_missing(cell: str) -> bool:
    """Whether a cell is empty or says so, as "n/a", "NaN" and "-" do."""
    return _MISSING.fullmatch(cell) is not None


def is_status_word(cell: str, *, surely_of_data: bool = False) -> bool:
    """Whether a cell is what a historian writes for no value, such as "I/O Timeout".

    `surely_of_data` leaves out words such as "Shutdown", which may be about the turbine.
    """
    return (_SURE_STATUS if surely_of_data else _STATUS).fullmatch(cell) is not None


def unit_after(cell: str) -> str | None:
    """The unit written behind a number, such as the "kW" of "12.5 kW"."""
    parts = re.match(_UNIT_AFTER, normalize("NFKC", cell)) if is_number(cell) else None
    return whole_unit(parts["unit"]) if parts else None


def plain_numbers(cells: pa.Array) -> Floats:
    """Read times and counters, which have no thousands marks. NaN where a cell is no number."""
    if cells.type == TEXT:
        cells = pc.replace_substring(cells, ",", ".")
        cells = _keep(cells, _matches(cells, rf"^[+-]?\d+(\.\d*)?{_EXPONENT}$"))
    return _floats(cells)


def read_numbers(table: Table, column: int, decimal: DecimalMark | None) -> Numbers:
    """Parse a column of measurements. Asks if its decimal mark is in doubt."""
    cells = table.columns[column]
    if pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type):
        return Numbers(_floats(cells), decimal)
    cells = table.text(column)
    if decimal != "," and (plain := _read_plainly(table, column, decimal)):
        return plain

    cells = pc.replace_substring(pc.utf8_ltrim(pc.utf8_normalize(cells, "NFKC"), "'"), "−", "-")
    cells, units = _without_units(cells)
    fits = {mark: _matches(cells, pattern) for mark, pattern in _WRITTEN_WITH.items()}
    # A code such as -999.9 is written the same whatever the other numbers look like.
    telling = (fits["."] != fits[","]) & ~np.asarray(pc.starts_with(cells, "-99"))
    shown = {mark: int((fitting & telling).sum()) for mark, fitting in fits.items()}
    mark = _decimal_mark(table, column, cells, shown, decimal)
    values = _read_with(cells, fits[mark or "."], mark or ".")
    # A cell that can only be read the other way, such as 0.5 among commas, is read that way.
    other = _OTHER_MARK[mark or "."]
    if (fits[other] & np.isnan(values)).any():
        values = np.where(np.isnan(values), _read_with(cells, fits[other], other), values)
    return Numbers(values, mark, units)


def _without_units(cells: pa.Array) -> tuple[pa.Array, CellUnits | None]:
    """Take off the units that are understood. A cell with any other is left as no number."""
    if not _matches(cells, "[0-9][.,]? ?[^0-9 .,+-][^0-9]*$").any():
        return cells, None
    numbers, tails = pc.extract_regex(cells, _UNIT_AFTER).flatten()
    coded = pc.fill_null(tails, "").dictionary_encode()
    known = [whole_unit(tail) or "" for tail in coded.dictionary[:_MOST_UNITS].to_pylist()]
    names, places = [*known, ""], np.minimum(np.asarray(coded.indices), len(known))
    if not any(names):
        return cells, None
    has_unit = np.array(list(map(bool, names)))[places]
    return pc.if_else(has_unit, numbers, cells), CellUnits(names, places)


def _read_plainly(table: Table, column: int, decimal: DecimalMark | None) -> Numbers | None:
    """The fast way, for numbers as programs write them. None if there is any doubt."""
    cells, sample = table.text(column), table.samples[column]
    unsure = sum(map(reads_either_way, sample))
    sure = sum("." in cell and not cell.startswith("-99") for cell in sample) - unsure
    padded = unsure and table.point_is_usual and not any(cell.isdigit() for cell in sample)
    mark = decimal or ("." if sure > unsure / 20 or padded else None)
    if mark is None and pc.any(pc.match_substring(cells, ".")).as_py():
        return None
    try:
        return Numbers(_floats(_keep(cells, np.asarray(pc.binary_length(cells)) > 0)), mark)
    except pa.ArrowInvalid:
        return None


def _decimal_mark(
    table: Table,
    column: int,
    cells: pa.Array,
    shown: dict[DecimalMark, int],
    given: DecimalMark | None,
) -> DecimalMark | None:
    rare, usual = sorted(shown, key=shown.__getitem__)
    unsure = cells.filter(pc.match_substring_regex(cells, _EITHER_WAY))
    if given:
        if len(unsure) and shown[usual] > max(len(unsure) // 100, 1) and not shown[given]:
            raise InputError(
                f"The numbers in {table.names[column]!r} have {usual!r} as their decimal mark, "
                f"not {given!r}.",
                "leave out {decimal}",
                "correct it",
            )
        return given
    if not len(unsure):
        return usual if shown[usual] > shown[rare] else None

    example = unsure[0].as_py()
    used: DecimalMark = "." if "." in example else ","
    unused = _OTHER_MARK[used]
    whole = pc.unique(cells.filter(pc.match_substring_regex(cells, r"^[1-9]\d{0,2}$")))
    # No writer of decimals both pads 1.020 and trims 78.000 to 78, but thousands look like that.
    grouped = len(whole) >= 3 and pc.any(pc.ends_with(unsure, "0")).as_py()
    # One stray 0.5 must not decide for a column of thousands.
    if shown[usual] > 10 * shown[rare] and (
        usual == unused or not grouped or shown[usual] > len(unsure) // 20
    ):
        return usual
    if not shown[usual]:
        elsewhere = _marks_shown(cell for sample in table.samples for cell in sample)
        if grouped and used not in elsewhere:
            return unused
        if not grouped and len(elsewhere) == 1:
            return elsewhere.pop()
        if used == "." and table.point_is_usual and len(whole) <= max(len(unsure) // 50, 1):
            return used
    raise AmbiguousInputError(
        f"In {table.names[column]!r}, {example} can be read in two ways.",
        "decimal",
        [
            Choice(f"{example} has three decimals", used),
            Choice(f"{example} means {example.replace(used, '')}", unused),
        ],
    )


def _marks_shown(cells: Iterable[str]) -> set[DecimalMark]:
    marks: set[DecimalMark] = set()
    for cell in cells:
        fitting = [mark for mark, pattern in _PATTERNS.items() if pattern.match(cell)]
        if len(fitting) == 1 and not cell.startswith("-99"):
            marks.update(fitting)
    return marks


def _read_with(cells: pa.Array, fits: Mask, mark: DecimalMark) -> Floats:
    thousands = _SPACERS + _OTHER_MARK[mark]
    cells = pc.replace_substring_regex(_keep(cells, fits), f"[{thousands}]", "")
    return _floats(pc.replace_substring(cells, ",", "."))


def _matches(cells: pa.Array, pattern: str) -> Mask:
    return np.asarray(pc.fill_null(pc.match_substring_regex(cells, pattern), False))


def _keep(cells: pa.Array, wanted: Mask) -> pa.Array:
    return cells if wanted.all() else pc.if_else(wanted, cells, pa.scalar(None, cells.type))


def _floats(cells: pa.Array) -> Floats:
    values = cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    return np.where(np.isfinite(values), values, np.nan)
