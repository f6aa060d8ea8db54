"""Sort out which rows of a file can be used, and when each one's interval starts."""

from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np
import pyarrow.compute as pc

from core.advice import Advice
from core.arrays import Indices, Mask
from core.errors import InputError
from core.instants import DAY, TICK
from core.reading.columns.number_text import is_missing, is_status_word
from core.reading.columns.series_labels import (
    check_values_exist,
    find_series,
    matching_rows,
    wanted_values,
)
from core.reading.layout import Layout, RowValues
from core.reading.merging import revision_order
from core.reading.options import ReadOptions
from core.reading.sums import columns_left_out, reporting_notes, silent_units
from core.reading.table import Table, printable
from core.reading.timekeeping import Timekeeping
from core.reading.times.dates import NO_TIME
from core.reading.times.local_time import (
    Order,
    both_passes,
    check_no_repeated_hour,
    which_zone,
    written,
    zones_skipping_a_gap,
    zones_with_long_day,
)
from core.reading.times.windows_zones import winter_hours
from core.reading.times.zone_names import COMMON_ZONES, fixed_zone
from core.sampling.steps import Steps, compressed_steps, find_steps
from core.series import minutes

_MOST_UNREADABLE = 0.2
_CHECK_TIMES = "check {time_column} and {date_order}"
_STRAY_BEYOND = 366 * DAY


@dataclass
class Rows:
    """The rows still in play, and the reasons why the others are not."""

    table: Table
    samples: RowValues
    series: Indices
    dropped: Counter[str]
    labels: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def take(self, rows: Indices) -> None:
        """Keep only these rows, in this order."""
        self.table = self.table.take(rows)
        self.samples = self.samples.take(rows)
        self.series = self.series[rows]

    def drop(self, unwanted: Mask, reason: str) -> None:
        """Leave rows out, and count them under a reason."""
        if unwanted.any():
            self.dropped[reason] += int(unwanted.sum())
            self.take(np.flatnonzero(~unwanted))


def usable_rows(table: Table, options: ReadOptions) -> tuple[Rows, Layout]:
    """Choose a table's columns, and keep the rows that are whole, wanted and timed."""
    dropped: Counter[str] = Counter()
    wanted = wanted_values(table, options)
    check_values_exist(table, wanted)
    broken = ~table.sound
    unwanted = ~matching_rows(table, wanted) & ~broken
    dropped["fields do not match the header"] = int(broken.sum())
    dropped["left out by {where}"] = int(unwanted.sum())
    if broken.mean() > 0.5:
        raise InputError(
            f"{broken.sum():,} of {len(table):,} rows do not have the header's "
            f"{len(table.names)} fields. Save the file again as CSV, with a name for each column."
        )
    if (broken | unwanted).all():
        raise InputError("No row meets all the conditions together.", "leave one out of {where}")
    if (broken | unwanted).any():
        table = table.take(np.flatnonzero(~(broken | unwanted)))

    layout = Layout.find(table, options)
    if not layout.time.date and broken.any():
        raise InputError(
            f"Data row {np.flatnonzero(broken)[0] + 1} does not have the header's "
            f"{len(table.names)} fields, and without times no row can be left out. Mend it."
        )
    rows = Rows(
        table, RowValues.read(table, layout, options), np.zeros(len(table), np.int64), dropped
    )
    _drop_untimed(rows, layout)
    if len(layout.values.power) > 1 and not options.power_column:
        rows.notes += columns_left_out(table, layout.values.power, layout.used)
    layout = _without_silent_columns(rows, layout)
    _check_power(rows, layout, options)
    rows.series, rows.labels = find_series(
        rows.table, rows.samples.times.micros, layout.used, options
    )
    if rows.series.any():
        heard = np.bincount(rows.series, ~np.isnan(rows.samples.power)) > 0
        firsts = np.unique(rows.series, return_index=True)[1][~heard]
        labels = [rows.table.text(n).take(firsts).to_pylist() for n in rows.labels]
        rows.notes += silent_units([" ".join(names) for names in zip(*labels, strict=True)])
    return rows, layout


def place_in_time(rows: Rows, clock: Timekeeping, options: ReadOptions) -> tuple[Indices, Steps]:
    """The start of each remaining row's interval, in UTC."""
    in_sequence = _put_oldest_first(rows)
    _check_zone(rows, clock)
    given = options.step_micros

    order = Order(rows.series, in_sequence)
    wall = rows.samples.times.micros
    by_wall = find_steps(wall, rows.series, ends=True, given=given) if clock.ends else None
    times = clock.instants(rows.samples, order, by_wall.grid if by_wall else None)
    lost = times == NO_TIME
    if lost.any():
        _drop_unplaced(rows, clock, lost)
        times = times[~lost]
    stray = _strays(times)
    rows.drop(stray, "stamp more than a year away from the rest")
    times = times[~stray]
    if np.isnan(rows.samples.power).all():
        raise InputError("No row with a power value has a usable time.", "check {timezone}")

    steps = find_steps(times, rows.series, ends=clock.ends, given=given)
    if steps is None:
        raise InputError(
            "The file has only one time, so it has no step.",
            "use a longer file",
            "check {time_column}",
        )
    if not steps.regular:
        steps = compressed_steps(times, rows.series, ends=clock.ends, given=given) or steps
    if steps.grid > DAY:
        raise InputError(
            f"The rows are {minutes(steps.grid * TICK)} minutes apart, more than a day.",
            _CHECK_TIMES,
        )
    if clock.zone is None and (zones := zones_skipping_a_gap(times, steps.grid)):
        rows.notes.append(
            Advice(
                f"An hour is missing just where the clocks go forward in {' or '.join(zones)}.",
                "if these are local times, give {timezone}",
            )
        )
    by_revision = revision_order(rows.table, rows.samples.times.date_order)
    if by_revision is not None:
        rows.take(by_revision)
        times, steps = (
            times[by_revision],
            replace(steps, rows=steps.rows[by_revision], regular=False),
        )
    return (times - steps.rows if clock.ends else times), steps


def _drop_untimed(rows: Rows, layout: Layout) -> None:
    untimed = rows.samples.untimed
    lost = untimed & ~np.isnan(rows.samples.power)
    if lost.any() or untimed.all():
        first = int(lost.argmax())
        example = printable(" ".join(rows.table.text(n)[first].as_py() for n in layout.time.used))
        if untimed.all() or lost.sum() > max(_MOST_UNREADABLE * len(lost), 3):
            raise InputError(
                f"The time cannot be read in {untimed.sum():,} of {len(lost):,} rows, such as "
                f"{example!r}.",
                _CHECK_TIMES,
            )
        rows.notes.append(f"Values were dropped for their unreadable time, such as {example!r}.")
    rows.drop(untimed, "no time (empty line, footer or damaged row)")
    if rows.samples.absurd.all():
        raise InputError(
            f"The times, such as {written(rows.samples.times.micros[0])}, lie outside the years "
            "1971 to 2199.",
            _CHECK_TIMES,
        )
    rows.drop(rows.samples.absurd, "impossible year")


def _without_silent_columns(rows: Rows, layout: Layout) -> Layout:
    """A turbine that never reports would leave the whole sum empty."""
    columns = layout.values.power
    if len(columns) == 1:
        return layout
    heard = np.asarray(~np.isnan(rows.samples.cells.values).all(axis=0))
    if not heard.any():
        return layout
    rows.notes += silent_units([rows.table.names[n] for n in compress(columns, ~heard)])
    rows.samples = replace(rows.samples, cells=rows.samples.cells.only(heard))
    return replace(layout, values=replace(layout.values, power=tuple(compress(columns, heard))))


def _check_power(rows: Rows, layout: Layout, options: ReadOptions) -> None:
    samples = rows.samples
    empty = np.isnan(samples.power) & np.isnan(samples.code) & ~samples.marked_bad
    name = rows.table.names[layout.values.power[0]]
    if samples.marked_bad.any() and np.isnan(samples.cells.values).all():
        raise InputError(
            f"{rows.table.names[layout.values.marks[0]]!r} marks every value as bad.",
            "name its good values with {good_quality}",
            "set {quality_column} to none",
        )
    if len(layout.values.power) > 1:
        peaks = np.fmax.reduce(samples.cells.values, axis=0)
        rows.notes += reporting_notes(samples.cells.reporting, peaks, scale_up=options.scale_up)
    if empty.any() and len(layout.values.power) == 1:
        cells = rows.table.text(layout.values.power[0]).filter(empty)
        counts = pc.value_counts(cells).to_pylist()
        odd = {one["values"]: one["counts"] for one in counts if not is_missing(one["values"])}
        status = {one["values"]: one["counts"] for one in counts if is_status_word(one["values"])}
        if status:
            rows.notes.append(
                f"{sum(status.values()):,} cells in {name!r} hold a status, such as "
                f"{printable(next(iter(status)))!r}, and count as missing."
            )
        numberlike = sum(count for cell, count in odd.items() if any(map(str.isdigit, cell)))
        example = printable(next(iter(odd), ""))
        if odd and (empty.all() or numberlike > max(_MOST_UNREADABLE * len(empty), 3)):
            raise InputError(
                f"{sum(odd.values()):,} of {len(empty):,} cells in {name!r} are not numbers, "
                f"such as {example!r}.",
                "check {power_column}",
            )
        if odd:
            rows.notes.append(
                f"{sum(odd.values()):,} cells in {name!r} are not numbers, such as {example!r}, "
                "and count as missing."
            )
    if np.isnan(rows.samples.power).all():
        raise InputError(f"{name!r} holds no power values.", "check the file", "{power_column}")


def _put_oldest_first(rows: Rows) -> bool:
    """Turn a descending file round, one series after another. False if rows are shuffled."""
    if rows.series.any():
        rows.take(np.argsort(rows.series, kind="stable"))
    wall = rows.samples.times.micros
    forward, back = np.count_nonzero(wall[1:] > wall[:-1]), np.count_nonzero(wall[1:] < wall[:-1])
    if back > 2 * forward:
        rows.take(np.arange(len(rows.series))[::-1])
    return bool(max(forward, back) > 2 * min(forward, back) or min(forward, back) <= 1)


def _check_zone(rows: Rows, clock: Timekeeping) -> None:
    """Ask where the stamps show a clock change that the zone, if any is known, does not explain."""
    samples = rows.samples
    wall, offsets = samples.times.micros, samples.times.offset_s
    if clock.zone is None and offsets is not None:
        example = written(wall[np.isnan(offsets)][0])
        raise which_zone(f"Only some stamps have an offset; {example} has none", [*COMMON_ZONES])
    fixed = clock.zone is None or (clock.zone.startswith("Etc/") and clock.source != "given")
    if not fixed or offsets is not None:
        return
    if clock.numbered:
        beyond = wall - samples.dates >= DAY
        if samples.times.hour_marks is not None:
            beyond |= samples.times.hour_marks > 0
        beyond &= ~np.isnan(samples.power)
        if beyond.any() and (zones := zones_with_long_day(samples.dates[beyond][0])):
            day = written(samples.dates[beyond][0])[:10]
            raise which_zone(f"{day} has more than 24 hours", zones)
    check_no_repeated_hour(wall, rows.series)


def _drop_unplaced(rows: Rows, clock: Timekeeping, lost: Mask) -> None:
    wall = rows.samples.times.micros
    early, late = both_passes(wall, clock.zone)
    skipped = lost & (early == late)
    measured = skipped & (np.abs(rows.samples.power) > 0)
    if measured.any() and clock.zone:
        finding = f"The file has values at {written(wall[measured][0])}, which {clock.zone} skips"
        if clock.source != "given":
            winter = fixed_zone(winter_hours(clock.zone))
            raise which_zone(finding, [clock.zone, *([winter] if winter else [])])
        rows.notes.append(
            f"{finding}. If its clock never changes, give a fixed zone such as Etc/GMT-1 (UTC+1)."
        )
    rows.drop(skipped, "a time that the clocks skipped")
    rows.drop(lost[~skipped], "in the repeated hour of a shuffled file, so its pass is unknown")


def _strays(times: Indices) -> Mask:
    """A few stamps far from all others; they would stretch the grid over empty years."""
    ordered = np.sort(times) if (times[1:] < times[:-1]).any() else times
    firsts = ordered[np.flatnonzero(np.diff(ordered) > _STRAY_BEYOND) + 1]
    if not len(firsts):
        return np.zeros(len(times), bool)
    cluster = np.searchsorted(firsts, times, side="right")
    sizes = np.bincount(cluster)
    return np.asarray(((sizes <= max(len(times) / 1000, 3)) & (sizes < sizes.max()))[cluster])
