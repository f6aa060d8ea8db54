"""Read an outside forecast: one value for each time, or runs that each have an issue time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from core.arrays import Floats, Indices
from core.errors import InputError
from core.inputs import ALWAYS, Input
from core.instants import DAY, HOUR, MINUTE, SECOND
from core.reading import vocabulary as says
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.columns.column_lookup import ask_for_column, named_columns
from core.reading.columns.series_labels import find_series, matching_rows, wanted_values
from core.reading.columns.stated_units import (
    known_unit_in_title,
    unit_column,
)
from core.reading.columns.units import converted, forecast_unit, input_unit
from core.reading.columns.value_columns import ValueColumns, holds_numbers
from core.reading.formats.sources import Source, load_tables, one_table
from core.reading.layout import Layout, RowValues
from core.reading.options import ReadOptions
from core.reading.table import Table
from core.reading.timekeeping import Timekeeping
from core.reading.times.dates import NO_TIME
from core.reading.times.local_time import Order, both_passes
from core.reading.times.row_times import read_times
from core.reading.times.time_columns import find_time_columns
from core.reading.times.zone_names import zone_in
from core.sampling.steps import find_steps

_FASTEST_WIND = 45
_UNFINISHED = (".tmp", ".part", ".filepart", "~")


@dataclass(frozen=True)
class OutsideReading:
    """An outside forecast, with how it was understood."""

    values: Input
    column: str
    zoned: bool
    """Its stamps name a zone, or one was given."""
    notes: tuple[str, ...]

    @property
    def has_issue_times(self) -> bool:
        """False where its values are taken to be known in advance."""
        return bool(self.values.issued.max() > ALWAYS)


def read_outside(source: Source, options: ReadOptions) -> OutsideReading:
    """Read a file of an outside forecast, or a folder of runs with issue times.

    `options.outlook_column` may be left out if there is only one column of numbers.
    """
    if not (isinstance(source, Path) and source.is_dir()):
        return outside_in(one_table(load_tables(source, options), options), options)
    runs = [read_outside(path, options) for path in run_files(source)]
    if not runs or not all(run.has_issue_times for run in runs):
        raise InputError(
            f"The folder {source.name} must hold runs, each with a column issued_at: a file does "
            "not show when it was known."
        )
    return replace(runs[-1], values=joined([run.values for run in runs]))


def run_files(folder: Path) -> Iterator[Path]:
    """The files of a folder of runs, without hidden ones and those still being transferred."""
    for path in sorted(folder.iterdir()):
        if path.is_file() and not path.name.startswith(".") and not path.name.endswith(_UNFINISHED):
            yield path


def joined(runs: list[Input]) -> Input:
    """Several runs as one input. They must all be of power, or all of wind speed."""
    if len({run.unit for run in runs}) > 1:
        raise InputError("Some runs are of power and others of wind speed. Keep one kind.")
    return runs[0].joined(*runs[1:])


def issue_column(table: Table, options: ReadOptions) -> int | None:
    """The column that says when each row's forecast was issued, if there is one."""
    time = find_time_columns(table, options)
    named = [n for n in time.others if n not in time.used and says.ISSUED(table.names[n])]
    return min(named, key=lambda n: "issue" not in says.words(table.names[n]), default=None)


def outside_in(table: Table, options: ReadOptions, usual_unit: str | None = None) -> OutsideReading:
    """The outside forecast in a table. `usual_unit` holds where its header names none."""
    wanted = matching_rows(table, wanted_values(table, options))
    table = table.take(np.flatnonzero(table.sound & wanted))
    time = find_time_columns(table, options)
    column = _value_column(table, {*time.used, *time.others}, options)
    name, taken = table.names[column], {*time.used, *time.others, column}
    # In a file of measured power, a unit column is that power's.
    unit_from = None if usual_unit else unit_column(table, column, taken)
    layout = Layout(time, ValueColumns((column,), unit_from=unit_from))
    rows = RowValues.read(table, layout, options.model_copy(update={"unit": options.forecast_unit}))
    clock = Timekeeping.find(table, layout, rows.times, options)
    issued = _issue_times(table, options, clock.zone)
    valued = ~np.isnan(rows.power)
    kept = np.flatnonzero(valued & ~rows.untimed & ~rows.absurd & (issued != NO_TIME))
    if not len(kept) or not time.date:
        raise InputError(f"The outside forecast {name!r} has no value with a time.")
    kept = kept[np.argsort(issued[kept], kind="stable")]
    rows, issued = rows.take(kept), issued[kept]
    runs = np.unique(issued, return_inverse=True)[1]
    parts = np.zeros(len(kept), np.int64)
    if options.sums:
        moments = pd.MultiIndex.from_arrays([runs, rows.times.micros]).factorize()[0]
        parts = find_series(table.take(kept), moments, taken, options)[0]
    each = runs * (parts.max() + 1) + parts
    times = clock.instants(rows, Order(each))
    lengths = _lengths(times, each, ends=clock.ends)

    unit = (
        options.forecast_unit or next(iter(rows.cells.units), None) or forecast_unit(table, column)
    )
    unit = unit or usual_unit or known_unit_in_title(table, column, "forecast_unit")
    notes = [] if unit else [f"The outside forecast {name!r} names no unit, and is taken as MW."]
    unit = unit or _unit_by_size(name, rows.power, options.capacity_mw)
    capacity_mw = None if options.capacity_mw is None else np.full(len(kept), options.capacity_mw)
    if input_unit(unit) == "MW":
        values = rows.cells.converted(unit, lengths / HOUR, capacity_mw).total()
    else:
        values = converted(rows.power, unit, lengths / HOUR, capacity_mw)
    values[times == NO_TIME] = np.nan
    if lost := int(valued.sum() - np.isfinite(values).sum()):
        notes.append(f"{lost:,} values of {name!r} have no usable time, and were left out.")
    if parts.any():
        values = _summed(values, parts, runs, times, is_power=input_unit(unit) == "MW")
    found = Input.of(input_unit(unit), times - lengths * clock.ends, lengths, values, issued=issued)
    if not len(found):
        raise InputError(f"The outside forecast {name!r} has no time with a whole value.")
    _refuse_mixed_series(found, name)
    reading = OutsideReading(found, name, clock.shown_in is not None, tuple(notes))
    return (
        reading if reading.has_issue_times else replace(reading, notes=(*notes, *leak_notes(name)))
    )


def _summed(
    values: Floats, parts: Indices, runs: Indices, times: Indices, *, is_power: bool
) -> Floats:
    """Each time's total or mean wind speed, in one of its rows. NaN where a part is missing."""
    rows = pd.DataFrame({"run": runs, "time": times, "part": parts, "value": values})
    rows = rows.drop_duplicates(["run", "time", "part"], keep="last")
    groups, count = rows.groupby(["run", "time"])["value"], len(np.unique(parts))
    totals = groups.transform("sum").where(groups.transform("count") == count)
    totals = totals[~rows.duplicated(["run", "time"])].reindex(range(len(values)))
    return totals.to_numpy() / (1 if is_power else count)


def leak_notes(name: str) -> list[str]:
    """A warning for a column with no issue times whose name says that it was revised."""
    if not says.REVISED_IN_HINDSIGHT(name):
        return []
    return [
        f"{name!r} has no issue times, and such a column is revised until the last moment. In a "
        "file it has seen what it forecasts, so every score with it is too good. Use a day-ahead "
        "column."
    ]


def _value_column(table: Table, taken: set[int], options: ReadOptions) -> int:
    numeric = [n for n in range(len(table.names)) if n not in taken and holds_numbers(table, n)]
    if options.outlook_column:
        return named_columns(table, options.outlook_column, "outlook_column", numeric)[0]
    if not numeric:
        raise InputError("The outside forecast has no column of numbers.")
    if len(numeric) > 1:
        raise ask_for_column(table, "Which is the outside forecast?", "outlook_column", numeric)
    return numeric[0]


def _issue_times(table: Table, options: ReadOptions, zone: str | None) -> Indices:
    if (column := issue_column(table, options)) is None:
        return np.full(len(table), ALWAYS)
    alone = replace(table, names=[table.names[column]], columns=[table.columns[column]])
    own = options.model_copy(update={"time_column": table.names[column]})
    wall, _ = read_times(alone, find_time_columns(alone, own), own)
    # In the hour that the clocks repeat, the later reading cannot look ahead.
    utc = both_passes(wall.micros, wall.zone or zone_in(table.names[column]) or zone)[1]
    if wall.offset_s is not None:
        offsets = np.nan_to_num(wall.offset_s).astype(np.int64) * SECOND
        utc = np.where(np.isnan(wall.offset_s), utc, wall.micros - offsets)
    return np.where(wall.micros == NO_TIME, NO_TIME, utc)


def _lengths(times: Indices, runs: Indices, *, ends: bool) -> Indices:
    """Runs often thin out, from hours to three hours. One value a run leaves only their rhythm."""
    placed = np.where(times == NO_TIME, times.max(), times)
    steps = find_steps(placed, runs, ends=ends, given=None)
    steps = steps or find_steps(placed, np.zeros_like(runs), ends=ends, given=None)
    if steps is None or steps.grid > DAY:
        raise InputError("An outside forecast needs several values, at least one a day.")
    return np.asarray(steps.rows).clip(MINUTE, DAY)


def _unit_by_size(name: str, values: Floats, capacity_mw: float | None) -> str:
    high, size_mw = float(np.quantile(values, 0.99)), capacity_mw or np.inf
    offer: tuple[str, ...]
    if 0 < high <= 1.05 and size_mw > 2:
        offer = ("pu", "MW")
    elif high > 5 * size_mw:
        offer = ("kW", "MW", "m/s")
    elif high < _FASTEST_WIND and says.WIND(name) and not says.POWER(name):
        offer = ("m/s", "MW")
    else:
        return "MW"
    question = f"The outside forecast {name!r} names no unit, and reaches about {high:,.4g}."
    raise AmbiguousInputError(question, "forecast_unit", [Choice(one, one) for one in offer])


def _refuse_mixed_series(found: Input, name: str) -> None:
    again = (np.diff(found.about) == 0) & (np.diff(found.issued) == 0)
    if (again & (np.diff(found.values) != 0)).sum() > max(0.2 * len(found), 2):
        raise InputError(
            f"The outside forecast {name!r} has several values for one time. Give one site's "
            "values, with a column issued_at if they come from several runs."
        )
