"""Read a file or table of wind power into a PowerSeries."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from core.advice import Advice
from core.arrays import Indices
from core.errors import InputError
from core.inputs import OUTSIDE
from core.instants import micros_of
from core.reading import vocabulary as says
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.columns.units import Units, find_units
from core.reading.counters import counter_question, differences, is_counter
from core.reading.formats.sources import Source, load_tables, one_table
from core.reading.formats.wide_days import one_row_per_time
from core.reading.gridding import AVERAGED, on_grid
from core.reading.layout import Layout
from core.reading.options import ReadOptions
from core.reading.outside import OutsideReading, issue_column, leak_notes, outside_in, read_outside
from core.reading.report import Report
from core.reading.rows import Rows, place_in_time, usable_rows
from core.reading.table import Table, printable
from core.reading.timekeeping import Timekeeping
from core.reading.times.local_time import written
from core.sampling.error_codes import is_code
from core.series import PowerSeries, minutes

_PREVIEW_ROWS = 12
_PREVIEW_COLUMNS = 60
_NAMES_IN_A_SUM = 6


@dataclass(frozen=True)
class Reading:
    """A series, with the account of how it was read."""

    series: PowerSeries
    report: Report


def preview(source: Source, options: ReadOptions = ReadOptions()) -> pd.DataFrame:
    """The first rows as text, before anything is decided about times or numbers."""
    parts = load_tables(source, options.model_copy(update={"sheet": None}), as_written=True)
    chosen = next((table for table in parts if table.part == options.sheet), parts[0])
    head = chosen.take(np.arange(min(len(chosen), _PREVIEW_ROWS)))
    names = head.names[:_PREVIEW_COLUMNS]
    return pd.DataFrame({name: head.text(n).to_pylist() for n, name in enumerate(names)})


def read_series(
    source: Source,
    options: ReadOptions = ReadOptions(),
    *,
    now: datetime | None = None,
    outside: Source | None = None,
) -> Reading:
    """Read a file or table into power in MW, and say how it was understood.

    Raises AmbiguousInputError rather than guess. Zeros after `now` are placeholders. `outside`
    holds the outside forecast, in place of `options.forecast_file`.
    """
    outside = options.forecast_file if outside is None else outside
    tables = load_tables(source, options)
    if outside is None:
        return read_tables(tables, options, now)
    reading = read_tables(tables, options.model_copy(update={"outlook_column": None}), now)
    capacity_mw = reading.series.capacity_mw
    # Columns, filters and units belong to one file. The zone and the date order hold for both.
    own = ReadOptions(
        **options.model_dump(include={"timezone", "date_order", "outlook_column", "forecast_unit"}),
        capacity_mw=None if capacity_mw is None else float(capacity_mw[-1]),
    )
    try:
        forecast = read_outside(outside, own)
    except AmbiguousInputError as question:
        # The files may differ in their decimal marks, so the given one only settles a doubt.
        if question.option != "decimal" or options.decimal is None:
            raise
        forecast = read_outside(outside, own.model_copy(update={"decimal": options.decimal}))
    return _with_outside(reading, forecast)


def _with_outside(reading: Reading, outside: OutsideReading) -> Reading:
    series, report, values = reading.series, reading.report, outside.values
    notes = [*report.notes, *outside.notes]
    if outside.zoned != (series.timezone is not None):
        unzoned = "measured power" if outside.zoned else "outside forecast"
        notes.append(
            Advice(
                f"The times of the {unzoned} name no zone, and are taken as UTC.",
                "if they are local, give {timezone}",
            )
        )
    runs = (
        f"{len(np.unique(values.issued)):,} runs" if outside.has_issue_times else "no issue times"
    )
    told = {"Outside forecast": f"{outside.column} ({values.unit}, {runs})"}
    return Reading(
        replace(series, inputs={OUTSIDE: values}),
        replace(report, understood={**report.understood, **told}, notes=tuple(notes)),
    )


def read_tables(tables: list[Table], options: ReadOptions, now: datetime | None = None) -> Reading:
    """The series in what `load_tables` gave, so that one parse can serve several columns."""
    table = one_row_per_time(one_table(tables, options))
    rows, layout = usable_rows(table, options)
    clock = Timekeeping.find(rows.table, layout, rows.samples.times, options)
    times, steps = place_in_time(rows, clock, options)
    units = _units(rows, layout, options)
    if options.energy == "counter":
        _take_differences(rows, times + steps.rows * clock.ends, steps.rows)
    samples = rows.samples.in_mw(units, steps.rows, options.capacity_mw)
    now = now or datetime.now(UTC)
    gridded = on_grid(
        samples,
        times,
        rows.series,
        steps,
        options,
        outside_unit=units.outside_unit,
        now=now if now.tzinfo else now.replace(tzinfo=UTC),
    )
    series = replace(gridded.series, timezone=clock.shown_in)

    measured, coded = ~np.isnan(samples.power), ~np.isnan(samples.code)
    values_read = int(np.count_nonzero(measured | coded))
    marked = int(np.count_nonzero(samples.marked_bad & ~measured & ~coded))
    rows.dropped["marked as bad in a quality column"] += marked
    rows.dropped["no power value"] += len(measured) - values_read - marked
    filled = used = int(np.count_nonzero(~np.isnan(series.power_mw)))
    merged, dropped = gridded.merged, gridded.dropped
    if steps.compressed:
        # One row may fill many steps, so steps and rows cannot be matched.
        used = min(filled, values_read)
        merged, dropped = Counter({AVERAGED: values_read - used}), Counter()
    described, valued = samples.power, measured
    if rows.series.any():
        described = np.where(is_code(series.power_mw), np.nan, series.power_mw)
        values_read, valued = filled, ~np.isnan(described)
    if not valued.any():
        raise InputError("No time has a value of every series.", "choose one series with {where}")
    report = Report(
        understood=_understood(rows, layout, clock, units, series),
        rows_read=len(table),
        rows_used=used,
        merged=dict(+merged),
        dropped=dict(rows.dropped + dropped),
        values_read=values_read,
        mean_mw=float(described.mean(where=valued)),
        max_mw=float(np.nanmax(described)),
        error_codes=int(np.count_nonzero(coded)),
        empty_steps=len(series) - filled,
        notes=(*table.notes, *samples.times.notes, *rows.notes, *gridded.notes),
        of_sums=bool(rows.series.any()) or len(layout.values.power) > 1,
    )
    if layout.values.outside is None:
        return Reading(series, report)
    if issue_column(table, options) is None:
        leaks = leak_notes(table.names[layout.values.outside])
        return Reading(series, replace(report, notes=(*report.notes, *leaks)))
    if series.capacity_mw is not None:
        options = options.model_copy(update={"capacity_mw": float(series.capacity_mw[-1])})
    return _with_outside(Reading(series, report), outside_in(table, options, units.power))


def _units(rows: Rows, layout: Layout, options: ReadOptions) -> Units:
    """The units, unless the values are a counter's or cannot be summed."""
    samples, columns = rows.samples, layout.values
    name = rows.table.names[columns.power[0]]

    def check_not_a_counter(unit: str | None) -> None:
        # A tag may say what a plain column of values is.
        tag = "" if columns.unit_from is None else rows.table.samples[columns.unit_from][0]
        called = printable(tag) if says.RUNNING_TOTAL(tag) else name
        values = samples.cells.values[:, 0]
        if options.energy is None and is_counter(called, values, rows.series, unit):
            raise counter_question(called)

    try:
        units = find_units(
            rows.table,
            columns,
            samples.power,
            samples.cells.units,
            options,
            bare=not layout.time.date,
        )
    except AmbiguousInputError:
        check_not_a_counter("Wh" if says.ENERGY(name) else None)
        raise
    check_not_a_counter(units.stated_power)
    if options.energy == "counter" and not units.power.endswith("h"):
        question = f"A counter holds energy, and {name!r} is in {units.power}."
        raise AmbiguousInputError(question, "unit", [Choice(one, one) for one in ("kWh", "MWh")])
    summed = (rows.series.any() and samples.capacity is None) or len(columns.power) > 1
    if units.power in ("pu", "%") and summed:
        mend = (
            "choose one series with {where}"
            if rows.series.any()
            else "choose one with {power_column}"
        )
        raise InputError("Shares of capacity cannot be summed.", mend)
    if len(columns.power) == 1 and not (options.power_column or units.source.startswith("from")):
        named = says.POWER(name) or says.WIND(name) or says.VALUE(name) or options.unit
        if not named and not re.fullmatch(r"Column \d+", name):
            rows.notes.append(
                f"{name!r} was taken for the power only because no other column can be."
            )
    return units


def _take_differences(rows: Rows, stamps: Indices, lengths: Indices) -> None:
    cells, found = rows.samples.cells, Counter[str]()
    if len(cells.units) > 1:
        raise InputError("A counter's values must all be in one unit. Export it again.")
    energy = [differences(one, stamps, rows.series, lengths, found) for one in cells.values.T]
    nothing = np.full(len(stamps), np.nan)
    cells = replace(cells, values=np.column_stack(energy))
    rows.samples = replace(rows.samples, cells=cells, code=nothing)
    rows.notes.append(
        f"The counter's differences were taken. Roll-overs: {found['roll-over']:,}. "
        f"Resets, each of which leaves a step empty: {found['reset']:,}."
    )


def _series_with_values(rows: Rows) -> int:
    return len(np.unique(rows.series[~np.isnan(rows.samples.power)]))


def _curtailed(series: PowerSeries, columns: list[str]) -> str:
    if series.held_back_mw is None:
        return ""
    hours, measured = series.step / timedelta(hours=1), ~np.isnan(series.power_mw)
    steps = np.count_nonzero(~np.isnan(series.held_back_mw) & measured)
    text = f"{steps * hours:,.1f} hours, {100 * steps / max(measured.sum(), 1):.1f} % of the time"
    if energy_mwh := np.nansum(series.held_back_mw) * hours:
        text += f"; {energy_mwh:,.0f} MWh held back"
    return f"{text} (from {', '.join(columns)})"


def _understood(
    rows: Rows, layout: Layout, clock: Timekeeping, units: Units, series: PowerSeries
) -> dict[str, str]:
    table, values = rows.table, layout.values

    def named(*columns: int) -> str:
        return " + ".join(table.names[n] for n in columns)

    forms = [rows.samples.times.date_order, layout.time.form.removeprefix("text")]
    how = "".join(f" ({form})" for form in forms if form)
    marks = "ends of intervals, moved to their starts" if clock.ends else "starts of intervals"
    zone = "unknown; stamps are kept as written"
    if clock.shown_in:
        zone = f"{clock.shown_in} ({clock.source})"
    first, last = (written(micros_of(series.start + n * series.step)) for n in (0, len(series) - 1))
    facts = {
        "Format": table.format + (f": {table.part[:200]}" if table.part else ""),
        "Time column": named(*layout.time.used) + how if layout.time.used else "none",
        "Power column": named(*values.power)
        if len(values.power) <= _NAMES_IN_A_SUM
        else f"{len(values.power)} columns, {named(values.power[0])} to {named(values.power[-1])}",
        "Quality column": ", ".join(table.names[n] for n in values.marks[:_NAMES_IN_A_SUM]),
        "Unit": f"{units.power} ({units.source})",
        "Decimal mark": {".": "point", ",": "comma", None: ""}[rows.samples.decimal],
        "Sum of": f"{_series_with_values(rows)} series, by {named(*rows.labels)}"
        if rows.labels
        else "",
        "Outside forecast": "" if values.outside is None else named(values.outside),
        "Capacity": "",
        "Curtailed": _curtailed(series, [table.names[n] for n in values.curtailment.values()]),
        "Time zone": zone,
        "Stamps": "numbered periods of the day" if clock.numbered else marks,
        "Step": f"{minutes(series.step)} min",
        "Period": f"{first} to {last}" + (" UTC" if clock.shown_in else ""),
    }
    if series.capacity_mw is not None:
        sizes = dict.fromkeys(
            f"{n:,.6g}" for n in (series.capacity_mw.min(), series.capacity_mw.max())
        )
        source = "given" if values.capacity is None else f"from {named(values.capacity)}"
        facts["Capacity"] = f"{' to '.join(sizes)} MW ({source})"
    return {label: text for label, text in facts.items() if text}
