"""The numbers of the power columns, each with its own unit where it has one, and their sum."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Codes, Floats, Indices, Mask
from core.errors import InputError
from core.reading.columns.number_text import read_numbers
from core.reading.columns.quality_marks import bad_rows
from core.reading.columns.stated_units import row_units
from core.reading.columns.units import to_mw
from core.reading.columns.value_columns import ValueColumns
from core.reading.options import DecimalMark, ReadOptions
from core.reading.table import Table
from core.sampling.error_codes import error_codes

FEWEST_REPORTING = 0.5
"""The share of the units from which a sum may be scaled up."""


@dataclass(frozen=True, eq=False)
class PowerCells:
    """A row for each of the table's, and a column for each power column. NaN is no good value.

    `unit_of` is each cell's place in `units`, or -1 where it has no unit of its own.
    """

    values: Floats
    scale_up: bool = False
    units: tuple[str, ...] = ()
    unit_of: Codes | None = None

    @property
    def reporting(self) -> Indices:
        """How many columns have a value in each row."""
        return np.asarray(np.count_nonzero(~np.isnan(self.values), axis=1))

    def total(self) -> Floats:
        """Each row's sum. One that lacks a column is empty, or scaled up from the others."""
        if (count := self.values.shape[1]) == 1:
            return self.values[:, 0]
        if not self.scale_up:
            return np.asarray(self.values.sum(axis=1))
        return scaled_up(np.nansum(self.values, axis=1), self.reporting, count)

    def take(self, rows: Indices) -> "PowerCells":
        """Only these rows, in this order."""
        unit_of = None if self.unit_of is None else self.unit_of[rows]
        return replace(self, values=self.values[rows], unit_of=unit_of)

    def only(self, columns: Mask) -> "PowerCells":
        """Only these columns."""
        unit_of = None if self.unit_of is None else self.unit_of[:, columns]
        return replace(self, values=self.values[:, columns], unit_of=unit_of)

    def converted(
        self, unit: str, hours: Floats | float, capacity_mw: Floats | None
    ) -> "PowerCells":
        """In MW. `unit` holds for the cells that have none of their own."""
        hours = np.reshape(hours, (-1, 1))
        capacity_mw = None if capacity_mw is None else capacity_mw[:, None]
        values = to_mw(self.values, unit, hours, capacity_mw)
        for place, own in enumerate(self.units):
            if own != unit:
                own_values = to_mw(self.values, own, hours, capacity_mw)
                values = np.where(self.unit_of == place, own_values, values)
        return PowerCells(values, self.scale_up)


@dataclass(frozen=True, eq=False)
class PowerRead:
    """The power columns as they were read, and why cells are empty that held a number."""

    cells: PowerCells
    code: Floats
    """An error code in the row, or NaN."""
    marked_bad: Mask
    mark_unknown: Mask
    decimal: DecimalMark | None


def scaled_up(sums: Floats, reporting: Indices, count: int) -> Floats:
    """Sums of some of `count` like units, as if all had reported. NaN where too few did."""
    enough = reporting >= FEWEST_REPORTING * count
    return np.where(enough, sums * (count / np.maximum(reporting, 1)), np.nan)


def read_power(
    table: Table,
    columns: ValueColumns,
    options: ReadOptions,
    largest_before: float = 0.0,
    marks_seen: Collection[str] = (),
) -> PowerRead:
    """Parse the power columns, without error codes and values of bad quality.

    A feed passes what its earlier rows showed: their highest power and their quality marks.
    """
    shape = (len(table), len(columns.power))
    values, code = np.empty(shape, order="F"), np.full(len(table), np.nan)
    marked_bad, mark_unknown = np.zeros(len(table), bool), np.zeros(len(table), bool)
    decimal = options.decimal
    units: dict[str, int] = {}
    unit_of = None
    for place, column in enumerate(columns.power):
        numbers = read_numbers(table, column, options.decimal)
        own, decimal = numbers.values, decimal or numbers.decimal
        if marks := columns.quality_of(place):
            bad, unknown = bad_rows(table, marks, options, marks_seen)
            marked_bad |= bad & ~np.isnan(own)
            mark_unknown |= unknown
            own = np.where(bad, np.nan, own)
        np.add(own, 0.0, out=values[:, place])  # This makes 0 of a written -0.
        if (codes := error_codes(own, largest_before)).any():
            code[codes], values[codes, place] = own[codes], np.nan
        named = numbers.units or row_units(table, columns.unit_from, ~np.isnan(own), options)
        if named:
            unit_of = np.full(shape, -1, np.int8) if unit_of is None else unit_of
            places = [units.setdefault(one, len(units)) if one else -1 for one in named.names]
            if len(units) > np.iinfo(np.int8).max:
                raise InputError("The values come in over a hundred units. Export them in one.")
            unit_of[:, place] = np.array(places)[named.places]
    cells = PowerCells(values, options.scale_up, tuple(units), unit_of)
    return PowerRead(cells, code, marked_bad, mark_unknown, decimal)
