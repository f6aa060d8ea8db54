"""What is decided once about a table, and the samples that follow from it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from core.arrays import Floats, Indices, Mask
from core.errors import InputError
from core.instants import DAY, HOUR, SECOND
from core.reading import vocabulary as says
from core.reading.columns.flag_text import read_flags
from core.reading.columns.number_text import read_numbers
from core.reading.columns.units import Units, converted, to_mw
from core.reading.columns.value_columns import ValueColumns, find_value_columns
from core.reading.options import DecimalMark, ReadOptions
from core.reading.table import Table
from core.reading.times.dates import NO_TIME, WallTimes
from core.reading.times.local_time import Order, both_passes, clashes, to_utc
from core.reading.times.row_times import read_times
from core.reading.times.time_columns import TimeColumns, find_time_columns
from core.reading.times.zone_names import zone_in, zone_in_title
from core.sampling.error_codes import error_codes

_EARLIEST, _LATEST = (int(np.datetime64(year, "us").astype(np.int64)) for year in ("1971", "2200"))
BY_OFFSET = "the stamps carry their offset"
_FAR_ABOVE_CAPACITY = 20
_YES = r"^(y|yes|t|true|1|x|dst|ja)$"


@dataclass(frozen=True)
class Layout:
    """Which columns hold the time, and which the values."""

    time: TimeColumns
    values: ValueColumns

    @classmethod
    def find(cls, table: Table, options: ReadOptions) -> "Layout":
        """Choose the columns, or ask."""
        time = find_time_columns(table, options)
        return cls(time, find_value_columns(table, time, options))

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
    power: Floats
    code: Floats
    outside: Floats | None
    capacity: Floats | None
    decimal: DecimalMark | None
    curtailment: dict[str, Floats]

    @classmethod
    def read(
        cls, table: Table, layout: Layout, options: ReadOptions, largest_before: float = 0.0
    ) -> "RowValues":
        """Parse the chosen columns. `largest_before` is the highest power of earlier rows."""
        times, dates = read_times(table, layout.time, options)
        power, code = np.zeros(len(table)), np.full(len(table), np.nan)
        decimal = options.decimal
        for column in layout.values.power:
            values, shown = read_numbers(table, column, options.decimal)
            codes = error_codes(values, largest_before)
            code[codes] = values[codes]
            power += np.where(codes, np.nan, values)
            decimal = decimal or shown

        def beside(column: int | None) -> Floats | None:
            if column is None:
                return None
            values, _ = read_numbers(table, column, decimal)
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
            else _without_codes(read_numbers(table, column, decimal)[0])
            for signal, column in layout.values.curtailment.items()
        }
        return cls(times, dates, flagged, power, code, outside, capacity, decimal, curtailment)

    @property
    def untimed(self) -> Mask:
        """The rows whose time cannot be read."""
        return np.asarray(self.times.micros == NO_TIME)

    @property
    def absurd(self) -> Mask:
        """Stamps such as 1970-01-01 or 9999-12-31, which stand for "no time"."""
        return ~self.untimed & ((self.times.micros < _EARLIEST) | (self.times.micros >= _LATEST))

    def take(self, rows: Indices) -> "RowValues":
        """Only these rows, in this order."""
        offsets = self.times.offset_s
        return RowValues(
            replace(
                self.times,
                micros=self.times.micros[rows],
                offset_s=None if offsets is None else offsets[rows],
            ),
            self.dates[rows],
            None if self.flagged is None else self.flagged[rows],
            self.power[rows],
            self.code[rows],
            None if self.outside is None else self.outside[rows],
            None if self.capacity is None else self.capacity[rows],
            self.decimal,
            {signal: values[rows] for signal, values in self.curtailment.items()},
        )

    def in_mw(self, units: Units, steps: Indices | int, capacity_mw: float | None) -> "RowValues":
        """The values in MW, given each row's length in microseconds.

        `capacity_mw` is the whole site's, and stands in where no column gives a capacity.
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
        power = to_mw(self.power, units.power, hours, whole)
        signals = self.curtailment | {
            signal: to_mw(self.curtailment[signal], unit, hours, whole)
            for signal, unit in units.curtailment.items()
        }
        too_high = np.inf if whole is None else _FAR_ABOVE_CAPACITY * whole
        for signal in units.curtailment:
            # In the wrong unit it would show the site as always curtailed, or as never.
            if 2 * np.count_nonzero(signals[signal] > too_high) > len(power):
                raise InputError(
                    f"The {signal} column is far above the capacity. Name its unit in its header.",
                    f"check {{{signal}_column}}",
                )
        return replace(self, power=power, outside=outside, capacity=capacity, curtailment=signals)


@dataclass(frozen=True)
class Timekeeping:
    """How a table's stamps are meant. `zone` is the one they are written in."""

    zone: str | None
    shown_in: str | None
    source: str
    ends: bool
    hour_ending: bool
    numbered: bool

    @classmethod
    def find(
        cls, table: Table, layout: Layout, times: WallTimes, options: ReadOptions
    ) -> "Timekeeping":
        """Work out the zone, and which end of its interval a stamp marks."""
        names = [table.names[n] for n in layout.time.used]
        header = zone_in(" ".join(names))
        given = options.timezone
        zone: str | None
        shown_in: str | None
        if times.offset_s is not None and not np.isnan(times.offset_s).any():
            zone = given or times.zone or header or "UTC"
            shown_in, source = given or times.zone or "UTC", BY_OFFSET
        elif header == "UTC":
            zone, shown_in, source = header, given or header, "the header says the stamps are UTC"
        else:
            named = {"given": given, "from the cells": times.zone, "from the header": header}
            named["from the title"] = zone_in_title(table.title)
            source = next((source for source, zone in named.items() if zone), "")
            zone = shown_in = named.get(source)

        starts_anyway = times.intervals or layout.time.numbered
        named_end = bool(names) and says.END(names[-1])
        ends = not starts_anyway and (options.stamps == "end" if options.stamps else named_end)
        hour_ending = ends and any(map(says.HOUR, names))
        return cls(zone, shown_in, source, ends, hour_ending, layout.time.numbered)

    def _flagged_as_second(self, samples: RowValues, order: Order) -> Mask | None:
        """A flag column marks either the repeated hour alone, or all of summer time."""
        flagged = samples.flagged
        if flagged is None or not flagged.any():
            return None if order.in_sequence else flagged
        wall = samples.times.micros[flagged] - self.ends * SECOND
        marks_summer = np.equal(*both_passes(wall, self.zone)).any()
        # A few rows of a feed cannot show which of the two it is.
        return None if order.previous is not None else flagged ^ marks_summer

    def instants(self, samples: RowValues, order: Order, step: int | None = None) -> Indices:
        """The stamps in UTC. Ends of intervals are still ends, and need the `step`."""
        wall, offsets = samples.times.micros, samples.times.offset_s
        order = replace(order, second_pass=self._flagged_as_second(samples, order))
        readings = [to_utc(wall, offsets, self.zone, order)]
        if self.zone in (None, "UTC"):
            return readings[0]
        if self.numbered:
            # Numbers either follow the clock, or count the time that has passed since midnight.
            readings[0] = np.where(wall - samples.dates >= DAY, NO_TIME, readings[0])
            midnights = to_utc(samples.dates, offsets, self.zone, Order(order.series))
            counted = _shifted(midnights, wall - samples.dates)
            readings.insert(0 if order.previous is not None else 1, counted)
        elif self.ends and step:
            # The hour before a change ends at 02:00 for some publishers, at 03:00 for others.
            by_start = _shifted(to_utc(wall - step, offsets, self.zone, order), step)
            readings.insert(0 if self.hour_ending else 1, by_start)
        if np.array_equal(readings[0], readings[-1]):
            return readings[0]
        return min(readings, key=lambda utc: clashes(utc, order))


def held(capacity: Floats) -> Floats:
    """Fill a capacity column: each value holds until the next is given."""
    return np.array(pd.Series(capacity).ffill().bfill(), float)


def _shifted(times: Indices, by: Indices | int) -> Indices:
    return np.where(times == NO_TIME, NO_TIME, times + by)


def _without_codes(values: Floats) -> Floats:
    return np.where(error_codes(values), np.nan, values)
