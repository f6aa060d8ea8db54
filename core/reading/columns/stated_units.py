"""Where a table names a unit outside the power's header: in a column, a tag's name or the title."""

import re
from collections.abc import Collection, Iterable

import numpy as np

from core.advice import Advice
from core.arrays import Mask
from core.errors import InputError
from core.reading import vocabulary as says
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.columns.number_text import CellUnits, is_missing, is_number
from core.reading.formats.title import clauses_about
from core.reading.options import ReadOptions
from core.reading.table import Table, printable
from core.reading.times.dates import time_kind
from core.reading.unit_text import StatedUnit, is_other_unit, stated_unit, whole_unit

_MOST_NAMES = 5_000
_SAYS_UNIT = re.compile(
    r"(?i)\W*(?:units?|einheit|unité|unidad|单位|単位|단위)\s*[:\uff1a=,]\s*(\S.{0,15})"
)


def unit_column(table: Table, power: int, taken: Collection[int]) -> int | None:
    """The column that gives each row's unit, by itself or in the name of a tag."""
    name = table.names[power]
    cells = {
        n: [cell for cell in set(table.samples[n]) if not is_missing(cell)]
        for n in range(len(table.names))
        if n not in taken
    }
    cells = {n: own for n, own in cells.items() if own and not any(map(is_number, own))}

    def holds_units(n: int) -> bool:
        if not says.UNIT_LABEL(table.names[n]):
            return all(says.is_unit(cell) and len(cell) > 1 for cell in cells[n])
        own = set(says.UNIT_LABEL.removed_from(says.words(table.names[n])).split())
        if says.is_not_power(table.names[n]) and not own <= set(says.words(name).split()):
            return False
        # Units may as well be turbines called A, B and W.
        longer = [cell for cell in cells[n] if len(cell) > 1 or len(cells[n]) == 1]
        return any(says.is_unit(cell) or _foreign(cell) for cell in longer)

    def nearness(n: int) -> tuple[int, bool, int]:
        shared = set(says.words(table.names[n]).split()) & set(says.words(name).split())
        return len(shared), n > power, -abs(n - power)

    if found := list(filter(holds_units, cells)):
        return max(found, key=nearness)
    if stated_unit(name):
        return None
    tags = [
        n
        for n in cells
        if not time_kind(cells[n][0]) and any(_in_tag(cell) for cell in cells[n][:20])
    ]
    return max(tags, key=lambda n: says.SIGNAL_LABEL(table.names[n]), default=None)


def row_units(
    table: Table, column: int | None, valued: Mask, options: ReadOptions
) -> CellUnits | None:
    """The unit that a `unit_column` gives each row. Asks where it is not understood."""
    if column is None:
        return None
    coded = table.text(column).dictionary_encode()
    if len(coded.dictionary) > _MOST_NAMES:
        return None
    places, cells = np.asarray(coded.indices), coded.dictionary.to_pylist()
    in_use = np.bincount(places[valued], minlength=len(cells)) > 0
    stated = [_in_cell(cell) if used else None for cell, used in zip(cells, in_use, strict=True)]
    names = [(one and one.unit) or "" for one in stated]
    if options.unit and len(set(names) - {""}) <= 1:
        return None
    unclear = next((one for one in stated if one and not (one.unit or one.other_quantity)), None)
    if unclear and not options.unit:
        raise which_unit(f"{table.names[column]!r} holds", unclear)
    # Rows of other quantities are told apart as series, so their unit must stay what it is.
    return CellUnits(names, places) if any(names) else None


def refuse_other_quantity(table: Table, column: int | None) -> None:
    """Refuse rows whose unit column says that they are no power, such as "m/s"."""
    for cell in sorted(set(table.samples[column])) if column is not None else ():
        if (stated := _in_cell(cell)) and stated.other_quantity:
            raise InputError(
                f"Values in {printable(stated.text)!r} are not power.",
                "keep only the rows of power with {where}",
                "give their real unit with {unit}",
            )


def other_quantity_rows(table: Table, column: int | None) -> Mask:
    """The rows that a `unit_column` gives a unit such as "m/s"."""
    if column is None:
        return np.zeros(len(table), bool)
    coded = table.text(column).dictionary_encode()
    stated = map(_in_cell, coded.dictionary.to_pylist())
    other = np.array([one is not None and one.other_quantity for one in stated], bool)
    return np.asarray(other[np.asarray(coded.indices)])


def unit_in_title(table: Table, column: int) -> StatedUnit | None:
    """The unit that the title gives for a column, or for all of them."""
    for clauses in clauses_about(table, column):
        found = dict.fromkeys(filter(None, map(_in_clause, clauses)))
        units = {one.unit for one in found}
        if len(units) == 1:
            return next(iter(found))
        if units:
            return StatedUnit(" and ".join(one.text for one in found))
    for line in table.title:
        if (said := _SAYS_UNIT.fullmatch(line)) and _foreign(said[1]):
            return StatedUnit(said[1])
    return None


def known_unit_in_title(table: Table, column: int, option: str = "unit") -> str | None:
    """The title's unit for a column. Asks for `option` if it is not understood."""
    stated = unit_in_title(table, column)
    if stated and not stated.unit:
        raise which_unit("The title says", stated, option)
    return stated.unit if stated else None


def which_unit(
    where: str, stated: StatedUnit, option: str = "unit", offer: Iterable[str] = ()
) -> AmbiguousInputError:
    """The question, to be raised, of what a unit means that is not fully understood."""
    fault = "no unit of power" if stated.other_quantity else "not fully understood as a unit"
    return AmbiguousInputError(
        Advice(
            f"{where} {printable(stated.text)!r}, which is {fault}.",
            f"a multiple such as 10MW or 0.1kW can be given with {{{option}}}",
        ),
        option,
        [Choice(one, one) for one in offer or ("kW", "MW", "kWh", "MWh", "W")],
    )


def _foreign(cell: str) -> bool:
    """Whether a cell is a unit, but not one of power that is understood."""
    stated = stated_unit(f"({cell})", prose=True)
    return len(cell) > 1 and stated is not None and stated.unit is None


def _in_tag(cell: str) -> StatedUnit | None:
    stated = stated_unit(cell)
    # A name such as "Farm W" or "Ridge (east)" is no measurement's.
    vague = stated and (stated.unit in ("W", "%") or not re.search("(?i)w|瓦", stated.text))
    return None if vague and not says.POWER(cell) else stated


def _in_cell(cell: str) -> StatedUnit | None:
    if says.is_unit(cell):
        return StatedUnit(cell, whole_unit(cell))
    if len(cell) > 1 and is_other_unit(cell):
        return StatedUnit(cell, other_quantity=True)
    return _in_tag(cell) or (StatedUnit(cell) if _foreign(cell) else None)


def _in_clause(clause: str) -> StatedUnit | None:
    if says.CAPACITY(clause) and not says.POWER(clause):
        return None
    stated = stated_unit(clause, prose=True)
    if says.is_unit(clause) and len(clause) > 1:
        stated = StatedUnit(clause, whole_unit(clause))
    return None if not stated or stated.other_quantity or stated.unit in ("%", "pu") else stated
