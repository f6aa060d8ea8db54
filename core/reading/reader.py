"""Read a file or table of wind power into a PowerSeries."""

from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import pandas as pd

from core.arrays import Floats, Indices, Mask
from core.errors import InputError
from core.instants import DAY, EPOCH, TICK
from core.reading import limits
from core.reading.columns.units import Units, find_units
from core.reading.formats.sources import Source, load_tables, one_table
from core.reading.formats.wide_days import one_row_per_time
from core.reading.layout import Layout, Timekeeping, held
from core.reading.merging import INCOMPLETE, merged_rows
from core.reading.options import ReadOptions
from core.reading.report import Report
from core.reading.rows import Rows, place_in_time, usable_rows
from core.reading.times.local_time import written
from core.sampling.steps import Steps, grid_times
from core.series import PowerSeries, minutes

_PREVIEW_ROWS = 12
_PREVIEW_COLUMNS = 60
_MOST_STEPS_PER_ROW = 1_000


@dataclass(frozen=True)
class Reading:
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
    source: Source, options: ReadOptions = ReadOptions(), *, now: datetime | None = None
) -> Reading:
    """Raises AmbiguousInputError rather than guess. Zeros after `now` are placeholders."""
    table = one_row_per_time(one_table(load_tables(source, options), options))
    rows, layout = usable_rows(table, options)
    clock = Timekeeping.find(rows.table, layout, rows.samples.times, options)
    times, steps = place_in_time(rows, clock, options)
    bare = not layout.time.date
    units = find_units(rows.table, layout.values, rows.samples.power, options, bare=bare)
    if units.power in ("pu", "%") and rows.series.any() and rows.samples.capacity is None:
        raise InputError("Shares of capacity cannot be summed. Choose one series with --where.")
    samples = rows.samples.in_mw(units, steps.rows, options.capacity_mw)

    slots = grid_times(times, steps)
    frame, merged = merged_rows(
        samples, times, slots, rows.series, options, outlook_is_power=units.outlook is not None
    )
    measured = ~np.isnan(samples.power)
    codes = int(np.count_nonzero(~np.isnan(samples.code)))
    values_read = int(np.count_nonzero(measured | ~np.isnan(samples.code)))
    rows.dropped["no power value"] += len(measured) - values_read
    rows.dropped[INCOMPLETE] += merged.pop(INCOMPLETE, 0)
    placeholders = _placeholders(frame, now or datetime.now(UTC))
    if placeholders.any():
        frame["power"] = frame["power"].mask(placeholders)
    rows.dropped["placeholder zero in the future"] += int(placeholders.sum())
    series = _on_grid(frame, steps.grid, clock.shown_in, options)

    used = int(frame["power"].count())
    report = Report(
        understood=_understood(rows, layout, clock, units, series),
        rows_read=len(table),
        rows_used=used,
        merged=dict(+merged),
        dropped=dict(+Counter(rows.dropped)),
        values_read=values_read,
        mean_mw=float(samples.power.mean(where=measured)),
        max_mw=float(np.nanmax(samples.power)),
        error_codes=codes,
        empty_steps=len(series) - used,
        notes=(*table.notes, *samples.times.notes, *rows.notes, *_step_notes(times, slots, steps)),
    )
    return Reading(series, report)


def _placeholders(frame: pd.DataFrame, now: datetime) -> Mask:
    """Zeros that are stamped after `now`, and after the last real output."""
    present = ((now if now.tzinfo else now.replace(tzinfo=UTC)) - EPOCH) // TICK
    first = int(frame.index.searchsorted(present, side="right"))
    power = frame["power"].to_numpy()
    first += int(np.flatnonzero(np.abs(power[first:]) > 0).max(initial=-1)) + 1
    return np.concatenate([np.zeros(first, bool), power[first:] == 0])


def _on_grid(frame: pd.DataFrame, step: int, zone: str | None, options: ReadOptions) -> PowerSeries:
    if not frame["power"].count():
        raise InputError(
            "No time has a power value: the series never overlap, or all are future zeros. "
            "Check the file, or choose one series with --where."
        )
    # Empty rows at the end lie in the future, and only matter if they carry a forecast.
    known = frame.filter(["power", "outlook"]).notna().any(axis=1).to_numpy()
    frame = frame.iloc[: len(known) - int(known[::-1].argmax())]
    first, last = int(frame.index[0]), int(frame.index[-1])
    size = (last - first) // step + 1
    if size > min(limits.MAX_STEPS, max(len(frame) * _MOST_STEPS_PER_ROW, 1_000_000)):
        raise InputError(
            f"{len(frame):,} rows from {written(first)} to {written(last)} would need {size:,} "
            f"steps of {minutes(step * TICK)} min, far too many. Remove the rows with wrong "
            "dates, or set a longer step with --file-step."
        )

    def spread(name: str) -> Floats:
        if size == len(frame):
            return np.array(frame[name], float)
        values = np.full(size, np.nan)
        values[(frame.index.to_numpy() - first) // step] = frame[name].to_numpy()
        return values

    capacity = None
    if options.capacity_mw is not None:
        capacity = np.full(size, options.capacity_mw)
    elif "capacity" in frame and frame["capacity"].count():
        capacity = held(spread("capacity"))
    outlook = spread("outlook") if "outlook" in frame else None
    return PowerSeries(EPOCH + first * TICK, step * TICK, spread("power"), zone, capacity, outlook)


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
    first, last = (
        written((series.start + n * series.step - EPOCH) // TICK) for n in (0, len(series) - 1)
    )
    facts = {
        "Format": table.format + (f": {table.part[:200]}" if table.part else ""),
        "Time column": named(*layout.time.used) + how if layout.time.used else "none",
        "Power column": named(*values.power),
        "Unit": f"{units.power} ({units.source})",
        "Decimal mark": {".": "point", ",": "comma", None: ""}[rows.samples.decimal],
        "Sum of": f"{rows.series.max() + 1} series, by {named(*rows.labels)}"
        if rows.labels
        else "",
        "Forecast column": "" if values.outlook is None else named(values.outlook),
        "Capacity": "",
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


def _step_notes(times: Indices, slots: Indices, steps: Steps) -> list[str]:
    if slots is times:
        return []
    notes = []
    for step in np.unique(steps.rows[steps.rows != steps.grid]).tolist():
        fate = "were averaged" if step < steps.grid else "leave empty steps between them"
        count = (steps.rows == step).sum()
        notes.append(f"{count:,} rows are {minutes(step * TICK)} min apart, and {fate}.")
    shifts = np.abs(times - slots)[steps.rows >= steps.grid]
    if shifts.any() and steps.grid < DAY:
        notes.append(
            f"{np.count_nonzero(shifts):,} stamps were off the grid, and were moved to it by up "
            f"to {(int(shifts.max()) * TICK).total_seconds():g} s."
        )
    return notes
