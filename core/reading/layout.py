"""What is decided once about a table, and the samples that follow from it."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from core.arrays import Floats, Indices, Mask
from core.errors import InputError
from core.instants import HOUR
from core.reading import vocabulary as says
from core.reading.columns.flag_text import read_flags
from core.reading.columns.number_text import read_numbers
from core.reading.columns.power_cells import PowerCells, read_power
from core.reading.columns.units import Units, converted, to_mw
from core.reading.columns.value_columns import ValueColumns, find_value_columns
from core.reading.options import DecimalMark, ReadOptions
from core.reading.table import Table
from core.reading.times.dates import NO_TIME, WallTimes, time_kind
from core.reading.times.row_times import read_times
from core.reading.times.time_columns import TimeColumns, find_time_columns
from core.sampling.error_codes import SMALLEST_POSITIVE_CODE, error_codes, settle_codes

EARLIEST, LATEST = (int(np.datetime64(year, "us").astype(np.int64)) for year in ("1971", "2200"))
_FAR_ABOVE_CAPACITY = 20
_YES = r"^(y|yes|t|true|1|x|dst|ja)$"


@dataclass(frozen=True)
class Layout:
    """Which columns hold the time, and which the values."""

    time: TimeColumns
    values: ValueColumns

    @classmethod
    def find(cls, table: Table, options: ReadOptions, *, feed: bool = False) -> "Layout":
        """Choose the columns, or ask."""
        time = find_time_columns(table, options)
        if len(time.date) == 1 and time.form == "text":
            # What a footer says in a column is no evidence of what the column holds.
            cells = table.samples[time.date[0]]
            footer = [
                bool(cell) and not cell[0].isdigit() and not time_kind(cell) for cell in cells
            ]
            if 0 < sum(footer) < len(footer):
                table = table.take(table.sample_rows[~np.array(footer)])
        return cls(time, find_value_columns(table, time, options, feed=feed))

    @property
    def used(self) -> set[int]:
        """The columns that have a role, and so cannot label a series."""
        return {*self.time.used, *self.time.others, *self.values.used}


@dataclass(frozen=True, eq=False)
class RowValues:
    """A table's rows as numbers, still in local time and in the file's own units.

    Where a cell holds an error code, `power` is NaN and `code` holds the number.
    """

    times: WallTimes
    dates: Indices
    flagged: Mask | None
    """The rows that a column marks as summer time, or as the repeated hour."""
    cells: PowerCells
    code: Floats
    outside: Floats | None
    capacity: Floats | None
    decimal: DecimalMark | None
    curtailment: dict[str, Floats]
    marked_bad: Mask
    """A quality column made a power value count as missing."""
    mark_unknown: Mask
    """The row's quality mark is not understood."""

    @cached_property
    def power(self) -> Floats:
        """The sum of the power columns."""
        return self.cells.total()

    @classmethod
    def read(
        cls,
        table: Table,
        layout: Layout,
        options: ReadOptions,
        largest_before: float = 0.0,
        marks_seen: Collection[str] = (),
    ) -> "RowValues":
        """Parse the chosen columns. A feed passes its earlier rows' highest power and marks."""
        times, dates = read_times(table, layout.time, options)
        power = read_power(table, layout.values, options, largest_before, marks_seen)
        decimal = power.decimal

        def beside(column: int | None) -> Floats | None:
            if column is None:
                return None
            values = read_numbers(table, column, decimal).values
            return values if column == layout.values.capacity else _without_codes(values)

        capacity = beside(layout.values.capacity)
        if capacity is not None:
            capacity = np.where(capacity > 0, capacity, np.nan)
        flags = [n for n, name in enumerate(table.names) if says.CLOCK_CHANGE_FLAG(name)]
        flagged = None
        if flags := [n for n in flags if n not in layout.used]:
            flagged = np.asarray(
                pc.match_substring_regex(table.text(flags[0]), _YES, ignore_case=True)
            )
        outside = beside(layout.values.outside)
        curtailment = {
            signal: read_flags(table, column)
            if signal == "curtailed"
            else _without_codes(read_numbers(table, column, decimal).values)
            for signal, column in layout.values.curtailment.items()
        }
        return cls(
            times, dates, flagged, power.cells, power.code, outside, capacity, decimal, curtailment,
            power.marked_bad, power.mark_unknown,
        )  # fmt: skip

    @property
    def untimed(self) -> Mask:
        """The rows whose time cannot be read."""
        return np.asarray(self.times.micros == NO_TIME)

    @property
    def absurd(self) -> Mask:
        """Stamps such as 1970-01-01 or 9999-12-31, which stand for "no time"."""
        return ~self.untimed & ((self.times.micros < EARLIEST) | (self.times.micros >= LATEST))

    def take(self, rows: Indices) -> "RowValues":
        """Only these rows, in this order."""
        return RowValues(
            self.times.take(rows),
            self.dates[rows],
            None if self.flagged is None else self.flagged[rows],
            self.cells.take(rows),
            self.code[rows],
            None if self.outside is None else self.outside[rows],
            None if self.capacity is None else self.capacity[rows],
            self.decimal,
            {signal: values[rows] for signal, values in self.curtailment.items()},
            self.marked_bad[rows],
            self.mark_unknown[rows],
        )

    def in_mw(
        self, units: Units, steps: Indices | int, capacity_mw: float | None, before: float = np.nan
    ) -> "RowValues":
        """The values in MW, given each row's length in microseconds.

        `capacity_mw` is the whole site's, and stands in where no column gives a capacity. `before`
        is a feed's last power.
        """
        hours = np.asarray(steps) / HOUR
        capacity = None
        if self.capacity is not None:
            capacity = to_mw(self.capacity, units.capacity, hours, None)
        whole = None if capacity is None else held(capacity)
        if capacity_mw is not None:
            whole = np.full(len(self.power), capacity_mw)
        outside = self.outside
        if outside is not None:
            outside = converted(outside, units.outside, hours, whole)
        cells, code = self.cells.converted(units.power, hours, whole), self.code
        if whole is not None and whole.max(initial=0) >= SMALLEST_POSITIVE_CODE:
            in_plain_mw = units.power == "MW" and cells.values.shape[1] == 1
            power, code = settle_codes(cells.total(), code, whole, before, as_written=in_plain_mw)
            cells = replace(cells, values=power[:, None]) if in_plain_mw else cells
        signals = self.curtailment | {
            signal: to_mw(self.curtailment[signal], unit, hours, whole)
            for signal, unit in units.curtailment.items()
        }
        too_high = np.inf if whole is None else _FAR_ABOVE_CAPACITY * whole
        for signal in units.curtailment:
            # In the wrong unit it would show the site as always curtailed, or as never.
            if 2 * np.count_nonzero(signals[signal] > too_high) > len(code):
                raise InputError(
                    f"The {signal} column is far above the capacity. Name its unit in its header.",
                    f"check {{{signal}_column}}",
                )
        return replace(
            self, cells=cells, code=code, outside=outside, capacity=capacity, curtailment=signals
        )


def held(capacity: Floats) -> Floats:
    """Fill a capacity column: each value holds until the next is given."""
    return np.array(pd.Series(capacity).ffill().bfill(), float)


def _without_codes(values: Floats) -> Floats:
    return np.where(error_codes(values), np.nan, values)
