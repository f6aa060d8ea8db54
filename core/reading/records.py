"""Turn a feed's rows into records, keeping to what its first rows showed."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.arrays import Floats, Indices, Mask
from core.errors import InputError
from core.instants import MINUTE, SECOND, TICK, micros_of
from core.reading import vocabulary as says
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.columns.number_text import is_missing, is_number
from core.reading.columns.series_labels import (
    find_series,
    matching_rows,
    naming_columns,
    wanted_values,
)
from core.reading.columns.stated_units import other_quantity_rows, row_units
from core.reading.columns.units import Units, find_units
from core.reading.counters import is_counter
from core.reading.layout import Layout, RowValues
from core.reading.merging import REVISED, distinct_rows, revision_order
from core.reading.options import ReadOptions
from core.reading.table import Table, printable
from core.reading.timekeeping import BY_OFFSET, Timekeeping
from core.reading.times.dates import NO_TIME, lacks_year
from core.reading.times.local_time import Order
from core.sampling.quality import HIGHEST_PU
from core.sampling.steps import find_steps

_UNITS_APART = 10 * MINUTE
_MOST_MARKS = 1_000
_SEND_POWER = "Send the power, or each interval's energy."


class Record(NamedTuple):
    """One sample. `stamp` starts its interval, in UTC; `end` is the offset after its line."""

    stamp: datetime
    power_mw: float | None
    outside: float | None
    capacity_mw: float | None
    end: int
    label: str = ""
    """The unit or series that the row names. Records of several are never summed here."""
    curtailment: Mapping[str, float] | None = None
    """The row's signs of curtailment, as `held_back` takes them. NaN is an empty cell."""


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
    labels: list[int]
    step_micros: int | None
    largest: float = 0.0
    """The highest power so far, as written. It tells a true 9999 from an error code."""
    last_mw: float = np.nan
    marks: set[str] = field(default_factory=set)
    """The quality marks of the rows that were taken."""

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
        table = table.take(np.flatnonzero(table.sound & matching_rows(table, wanted)))
        if not len(table):
            return None
        layout = Layout.find(table, options, feed=True)
        _refuse_what_needs_a_file(table, layout, options)
        samples = RowValues.read(table, layout, options)
        timed = np.flatnonzero(~samples.untimed & ~samples.absurd)
        if not len(timed):
            raise InputError("No row has a time that can be read.", "check {date_order}")
        table, samples = table.take(timed), samples.take(timed)
        series, labels = find_series(table, samples.times.micros, layout.used, options)
        clock = Timekeeping.find(table, layout, samples.times, options)
        own = samples.cells.units or _own_units(table, layout, options)
        units = find_units(table, layout.values, samples.power, own, options, bare=False)
        samples.in_mw(units, SECOND, options.capacity_mw)  # Fails now if a capacity is needed.
        if options.sums and units.power in ("pu", "%") and samples.capacity is None:
            raise InputError(
                "Shares of capacity cannot be summed.", "choose one series with {where}"
            )

        given = options.step_micros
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
        # A real ramp also only rises, and a feed must not fail just then.
        power_mw = samples.in_mw(units, step or SECOND, options.capacity_mw).power
        plausible = not (power_mw > HIGHEST_PU * (options.capacity_mw or np.inf)).any()
        if says.RUNNING_TOTAL(table.names[layout.values.power[0]]) or not plausible:
            _refuse_counter(table, layout, samples, series, units, options)
        listed = [n for n, values in wanted.items() if len(set(values)) > 1]
        named = naming_columns(table, layout.used | set(wanted), summing=options.sum_units)
        labels = sorted({*labels, *listed, *named})
        reader = cls(layout, clock, units, options, wanted, labels, step)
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
        samples = RowValues.read(table, self.layout, self.options, self.largest, self.marks)
        for bad, reason in self._faults(table, samples):
            reasons = dict.fromkeys(rows[bad].tolist(), reason) | reasons
        good = np.flatnonzero(~np.isin(rows, list(reasons)))
        names = self._names(table)[good]
        series = np.zeros(len(good), np.int64)
        if self.options.sums:
            series = pd.factorize(names)[0].astype(np.int64)
        if whole and len(good):
            wall = samples.times.micros[good]
            direction = -1 if wall[0] > wall[-1] else 1
            order = np.lexsort((direction * np.arange(len(good)), series))
            good, series, names = good[order], series[order], names[order]
        rows, samples = rows[good], samples.take(good)
        self._settle(samples)
        for column in self.layout.values.marks if len(self.marks) < _MOST_MARKS else ():
            self.marks.update(table.text(column).take(good).unique().to_pylist())

        # A payload of many rows overlaps the last one, so only its own order can be trusted.
        if whole and len(np.unique(samples.times.micros)) > 1:
            previous = None
        times = self._starts(samples, series, previous)
        placed = refuse(times == NO_TIME, "the clocks skipped its time")
        rows, times, series, names = rows[placed], times[placed], series[placed], names[placed]
        samples = samples.take(placed).in_mw(
            self.units, self.step_micros or SECOND, self.options.capacity_mw, self.last_mw
        )
        self.last_mw = float(np.append(self.last_mw, samples.power[~np.isnan(samples.power)])[-1])
        if whole:
            records = self._merged(table.take(good[placed]), samples, times, series, names, ends)
        else:
            power = np.where(np.isnan(samples.power), samples.code, samples.power)
            columns = {"power": power, "outside": samples.outside, "capacity": samples.capacity}
            records = self._records(times, {**columns, **samples.curtailment}, ends[rows], names)
        return records, dict(sorted(reasons.items()))

    def _names(self, table: Table) -> NDArray[np.object_]:
        if not self.labels:
            return np.full(len(table), "", object)
        cells = zip(*(table.text(n).to_pylist() for n in self.labels), strict=True)
        return np.array([printable(" ".join(row)) for row in cells], object)

    def _faults(self, table: Table, samples: RowValues) -> list[tuple[Mask, str]]:
        empty = np.isnan(samples.power) & np.isnan(samples.code) & ~samples.untimed
        garbled = np.zeros(len(table), bool)
        for column in self.layout.values.power:
            cells = table.text(column).filter(empty).to_pylist()
            garbled[empty] |= np.array([not (is_missing(c) or is_number(c)) for c in cells], bool)
        offsets = samples.times.offset_s
        unzoned = np.ones(len(table), bool) if offsets is None else np.isnan(offsets)
        # A lone 0 is good to one historian and bad to another, which then writes 0 for the power.
        unjudged = samples.mark_unknown & (not self.marks and not (np.abs(samples.power) > 0).any())
        unit_from = None if self.options.unit else self.layout.values.unit_from
        stepless = np.zeros(len(table), bool)
        if self.step_micros is None and samples.cells.unit_of is not None:
            energies = [n for n, unit in enumerate(samples.cells.units) if unit.endswith("h")]
            stepless |= np.isin(samples.cells.unit_of, energies).any(axis=1)
        return [
            (
                unjudged & (samples.power == 0),
                "its quality is not understood; set read.good_quality",
            ),
            (other_quantity_rows(table, unit_from), "its unit is not one of power"),
            (stepless, "it holds energy, and the rows' step is not known yet"),
            (samples.untimed, "its time cannot be read"),
            (samples.absurd, "its year is impossible"),
            (garbled, "its power is not a number"),
            (unzoned & self._needs_offsets, "its time has no offset, unlike the first rows"),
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
        last = None if previous is None else micros_of(previous) + shift
        slack = _UNITS_APART if self.options.sums else 0
        order = Order(series, previous=last, step=self.step_micros, slack=slack)
        times = self.clock.instants(samples, order, self.step_micros)
        if self.step_micros is None:
            known = np.append(times[times != NO_TIME], [] if last is None else [last])
            steps = find_steps(
                known.astype(np.int64), np.zeros(len(known), np.int64), ends=False, given=None
            )
            self.step_micros = steps.grid if steps else None
        return np.where(times == NO_TIME, NO_TIME, times - shift)

    def _merged(
        self,
        table: Table,
        samples: RowValues,
        times: Indices,
        series: Indices,
        names: NDArray[np.object_],
        ends: Indices,
    ) -> list[Record]:
        order = revision_order(table, self.options.date_order) if len(table) > 1 else None
        if order is not None:
            samples = samples.take(order)
            times, series, names = times[order], series[order], names[order]
        counts: Counter[str] = Counter()
        places = np.arange(len(times))
        rows = distinct_rows(samples, series, self.options, counts, time=times, place=places)
        revised = sum(count for why, count in counts.items() if why.startswith(REVISED))
        if self.options.repeats is None and revised >= len(rows) > 0:
            raise AmbiguousInputError(
                "Each stamp comes with several values, and no column tells them apart.",
                "repeats",
                [Choice("later rows revise earlier ones", "last")],
            )
        rows = rows.sort_values("time", kind="stable")
        columns = {str(name): rows[name].to_numpy() for name in rows}
        columns["power"] = rows["power"].fillna(rows["code"]).to_numpy()
        ends = np.full(len(rows), ends[0])
        return self._records(columns["time"], columns, ends, names[columns["place"]])

    def _records(
        self,
        times: Indices,
        columns: Mapping[str, Floats | None],
        ends: Indices,
        names: NDArray[np.object_],
    ) -> list[Record]:
        def listed(name: str, otherwise: float | None = None) -> list[float | None]:
            if (values := columns.get(name)) is None:
                return [otherwise] * len(times)
            return [None if value != value else value for value in values.tolist()]

        stamps = pd.DatetimeIndex(times.view("M8[us]"), tz="UTC").to_pydatetime()
        values = (listed("power"), listed("outside"), listed("capacity", self.options.capacity_mw))
        given = {name: listed(name) for name in self.layout.values.curtailment}
        signals = [
            {name: np.nan if cells[n] is None else cells[n] for name, cells in given.items()}
            or None
            for n in range(len(times))
        ]
        return list(map(Record, stamps, *values, ends.tolist(), names.tolist(), signals))


def _refuse_what_needs_a_file(table: Table, layout: Layout, options: ReadOptions) -> None:
    if not layout.time.date or layout.time.form in ("hour count", "time of day"):
        raise InputError("A feed needs a time in each row.", "check {time_column}")
    if len(layout.time.date) == 2 or lacks_year(table.samples[layout.time.date[0]][:20]):
        raise InputError("A feed's dates need a year.")
    if options.energy == "counter":
        raise InputError(f"A feed cannot take a counter's differences. {_SEND_POWER}")
    if options.scale_up and len(layout.values.power) == 1:
        raise InputError("A feed scales up only a sum of columns.", "leave out {scale_up}")


def _own_units(table: Table, layout: Layout, options: ReadOptions) -> tuple[str, ...]:
    """The units that rows name which have no good value yet."""
    found = row_units(table, layout.values.unit_from, np.ones(len(table), bool), options)
    return tuple(filter(None, found.names)) if found else ()


def _refuse_counter(
    table: Table,
    layout: Layout,
    samples: RowValues,
    series: Indices,
    units: Units,
    options: ReadOptions,
) -> None:
    name, order = table.names[layout.values.power[0]], np.lexsort((samples.times.micros, series))
    values = samples.cells.values[order, 0]
    if options.energy is None and is_counter(name, values, series[order], units.stated_power):
        raise InputError(
            f"{name!r} looks like a running energy counter, which a feed cannot use. {_SEND_POWER}",
            "if it is no counter, set {energy} to interval",
        )
