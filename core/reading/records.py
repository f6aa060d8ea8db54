"""Turn a feed's rows into records, keeping to what its first rows showed."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.arrays import Floats, Indices, Mask
from core.errors import InputError
from core.instants import EPOCH, SECOND, TICK
from core.reading.columns.number_text import is_missing, is_number
from core.reading.columns.series_labels import (
    find_series,
    matching_rows,
    names_a_series,
    wanted_values,
)
from core.reading.columns.units import Units, find_units
from core.reading.layout import BY_OFFSET, Layout, RowValues, Timekeeping
from core.reading.merging import distinct_rows, summed
from core.reading.options import ReadOptions
from core.reading.table import Table
from core.reading.times.dates import NO_TIME
from core.reading.times.local_time import Order
from core.sampling.steps import find_steps


class Record(NamedTuple):
    """One sample. `stamp` starts its interval, in UTC; `end` is the offset after its line."""

    stamp: datetime
    power_mw: float | None
    outside: float | None
    capacity_mw: float | None
    end: int


@dataclass
class RecordReader:
    """Reads a feed's tables with one layout.

    `options` gain each answer that the rows give, so that later rows need not show it again.
    """

    layout: Layout
    clock: Timekeeping
    units: Units
    options: ReadOptions
    wanted: dict[int, list[str]]
    only_series: dict[int, list[str]]
    step_micros: int | None
    largest: float = 0.0

    @property
    def step(self) -> timedelta | None:
        """The time between rows, once they have shown it."""
        return self.step_micros * TICK if self.step_micros else None

    @classmethod
    def learn(
        cls, table: Table, options: ReadOptions, *, whole: bool = False
    ) -> "RecordReader | None":
        """Find the layout from a feed's first rows.

        None while rows are lacking. `whole` says that no more will come.
        """
        wanted = wanted_values(table, options)
        if not whole and any(len(set(values)) > 1 for values in wanted.values()):
            raise InputError("A growing file gives one series.", "give {where} one value a column")
        sound = np.ones(len(table), bool) if table.broken is None else ~table.broken
        table = table.take(np.flatnonzero(sound & matching_rows(table, wanted)))
        if not len(table):
            return None
        layout = Layout.find(table, options)
        if not layout.time.date:
            raise InputError("A feed needs a time in each row.", "check {time_column}")
        samples = RowValues.read(table, layout, options)
        timed = np.flatnonzero(~samples.untimed & ~samples.absurd)
        if not len(timed):
            raise InputError("No row has a time that can be read.", "check {date_order}")
        table, samples = table.take(timed), samples.take(timed)
        series, _ = find_series(table, samples.times.micros, layout.used, options)
        clock = Timekeeping.find(table, layout, samples.times, options)
        units = find_units(table, layout.values, samples.power, options, bare=False)
        samples.in_mw(units, SECOND, options.capacity_mw)  # Fails now if a capacity is needed.

        given = round(options.step_minutes * 60) * SECOND if options.step_minutes else None
        steps = find_steps(samples.times.micros, series, ends=clock.ends, given=given)
        # A growing file goes on at the step of its newest rows.
        step = given or (int(steps.rows[-1]) if steps else None)
        step = step or min(
            (count.length for count in layout.time.counts if count.first), default=None
        )
        if step is None and (clock.ends or units.need_step):
            if not whole:
                return None
            raise InputError(
                "One row does not show how long its interval is, which energy and interval-end "
                "stamps need.",
                "set step_minutes ({step_minutes})",
            )
        labels = [n for n in range(len(table.names)) if n not in layout.used | set(wanted)]
        only_series = {
            n: table.samples[n][:1]
            for n in labels
            if not whole and names_a_series(table, n) and len(set(table.samples[n])) == 1
        }
        reader = cls(layout, clock, units, options, wanted, only_series, step)
        reader._settle(samples)
        return reader

    def read(
        self, table: Table, ends: Indices, previous: datetime | None, *, whole: bool = False
    ) -> tuple[list[Record], dict[int, str]]:
        """The records, and for each row that gives none the reason, by the row's position."""
        reasons: dict[int, str] = {}
        rows = np.arange(len(table))

        def refuse(bad: Mask, reason: str) -> Indices:
            reasons.update(dict.fromkeys(rows[bad].tolist(), reason))
            return np.flatnonzero(~bad)

        if table.broken is not None:
            rows = refuse(table.broken, "its fields do not match the header")
        rows = rows[matching_rows(table, self.wanted)[rows]]
        if not len(rows):
            return [], reasons
        table = table.take(rows)
        samples = RowValues.read(table, self.layout, self.options, self.largest)
        for bad, reason in self._faults(table, samples):
            reasons = dict.fromkeys(rows[bad].tolist(), reason) | reasons
        good = np.flatnonzero(~np.isin(rows, list(reasons)))
        series = np.zeros(len(good), np.int64)
        if whole and len(good):
            wall = samples.times.micros[good]
            series, _ = find_series(table.take(good), wall, self.layout.used, self.options)
            direction = -1 if wall[0] > wall[-1] else 1
            order = np.lexsort((direction * np.arange(len(good)), series))
            good, series = good[order], series[order]
        rows, samples = rows[good], samples.take(good)
        self._settle(samples)

        # A payload of many rows overlaps the last one, so only its own order can be trusted.
        if whole and len(np.unique(samples.times.micros)) > 1:
            previous = None
        times = self._starts(samples, series, previous)
        placed = refuse(times == NO_TIME, "the clocks skipped its time")
        rows, times, series = rows[placed], times[placed], series[placed]
        samples = samples.take(placed).in_mw(
            self.units, self.step_micros or SECOND, self.options.capacity_mw
        )
        if whole:
            records = self._merged(samples, times, series, int(ends[0]))
        else:
            power = np.where(np.isnan(samples.code), samples.power, samples.code)
            records = self._records(times, power, samples.outside, samples.capacity, ends[rows])
        return records, dict(sorted(reasons.items()))

    def _faults(self, table: Table, samples: RowValues) -> list[tuple[Mask, str]]:
        empty = np.isnan(samples.power) & np.isnan(samples.code) & ~samples.untimed
        garbled = np.zeros(len(table), bool)
        for column in self.layout.values.power:
            cells = table.text(column).filter(empty).to_pylist()
            garbled[empty] |= np.array([not (is_missing(c) or is_number(c)) for c in cells], bool)
        offsets = samples.times.offset_s
        unzoned = np.ones(len(table), bool) if offsets is None else np.isnan(offsets)
        return [
            (samples.untimed, "its time cannot be read"),
            (samples.absurd, "its year is impossible"),
            (garbled, "its power is not a number"),
            (unzoned & self._needs_offsets, "its time has no offset, unlike the first rows"),
            (~matching_rows(table, self.only_series), "it is of another series; choose with where"),
        ]

    @property
    def _needs_offsets(self) -> bool:
        return self.clock.source == BY_OFFSET and self.options.timezone is None

    def _settle(self, samples: RowValues) -> None:
        self.options = self.options.model_copy(
            update={
                "decimal": self.options.decimal or samples.decimal,
                "date_order": self.options.date_order or samples.times.date_order,
            }
        )
        self.largest = float(np.nanmax(samples.power, initial=self.largest))

    def _starts(self, samples: RowValues, series: Indices, previous: datetime | None) -> Indices:
        shift = (self.step_micros or 0) * self.clock.ends
        last = None if previous is None else (previous - EPOCH) // TICK + shift
        order = Order(series, previous=last, step=self.step_micros)
        times = self.clock.instants(samples, order, self.step_micros)
        if self.step_micros is None:
            known = np.append(times[times != NO_TIME], [] if last is None else [last])
            steps = find_steps(
                known.astype(np.int64), np.zeros(len(known), np.int64), ends=False, given=None
            )
            self.step_micros = steps.grid if steps else None
        return np.where(times == NO_TIME, NO_TIME, times - shift)

    def _merged(
        self, samples: RowValues, times: Indices, series: Indices, end: int
    ) -> list[Record]:
        rows = distinct_rows(samples, series, self.options, Counter(), time=times)
        if series.any():
            rows = summed(rows, Counter(), outside_is_power=self.units.outside_unit == "MW")
        outside, capacity = (
            rows[name].to_numpy() if name in rows else None for name in ("outside", "capacity")
        )
        power, ends = rows["power"].fillna(rows["code"]).to_numpy(), np.full(len(rows), end)
        return self._records(rows["time"].to_numpy(), power, outside, capacity, ends)

    def _records(
        self,
        times: Indices,
        power: Floats,
        outside: Floats | None,
        capacity: Floats | None,
        ends: Indices,
    ) -> list[Record]:
        def listed(values: Floats | None, otherwise: float | None = None) -> list[float | None]:
            if values is None:
                return [otherwise] * len(times)
            return [None if value != value else value for value in values.tolist()]

        stamps = pd.DatetimeIndex(times.view("M8[us]"), tz="UTC").to_pydatetime()
        columns = (listed(power), listed(outside), listed(capacity, self.options.capacity_mw))
        return list(map(Record, stamps, *columns, ends.tolist()))
