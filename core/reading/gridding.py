"""Put a file's rows on one regular grid, and keep the samples that they were."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from core.arrays import Floats, Indices
from core.errors import InputError
from core.inputs import OUTSIDE, Input, InputUnit
from core.instants import DAY, MINUTE, TICK, micros_of, moment_at
from core.reading import limits
from core.reading.columns.value_columns import CURTAILMENT
from core.reading.layout import RowValues, held
from core.reading.merging import INCOMPLETE, distinct_rows, filled, summed
from core.reading.options import ReadOptions
from core.reading.times.local_time import written
from core.sampling.averaging import average, interval_starts
from core.sampling.compressed import held_means, step_starts
from core.sampling.curtailment import held_back
from core.sampling.flags import Quality
from core.sampling.quality import flag_values
from core.sampling.steps import Steps, find_grid, sample_lengths
from core.series import TELEMETRY, PowerSeries, Samples, minutes

AVERAGED = "averaged with other rows of the same step"
_TOO_FEW = "too few good rows in its step"
_PLACEHOLDER = "placeholder zero in the future"
_MOST_STEPS_PER_ROW = 1_000


@dataclass(frozen=True, eq=False)
class Gridded:
    """A series, and what became of the rows on the way to it."""

    series: PowerSeries
    merged: Counter[str]
    dropped: Counter[str]
    notes: list[str]


def on_grid(
    values: RowValues,
    times: Indices,
    series: Indices,
    steps: Steps,
    options: ReadOptions,
    *,
    outside_unit: InputUnit,
    now: datetime,
) -> Gridded:
    """Merge repeats, average to the step and sum the series. Zeros after `now` are dropped."""
    merged: Counter[str] = Counter()
    dropped: Counter[str] = Counter()
    step, starts, phase = steps.grid, times, 0
    notes: list[str] = []
    if not steps.compressed and not (
        steps.regular and steps.rows[0] == step and times[0] % step == 0
    ):
        grid = find_grid(times, steps)
        starts, phase = grid.snap(times, steps.rows), grid.phase * (grid.step == step)
    rows = distinct_rows(
        values, series, options, merged, time=times, start=starts, length=steps.rows
    )
    several = bool(series.any())
    if steps.compressed:
        limits.check_limit(int((rows["length"] // step + 1).sum()), limits.MAX_STEPS, "steps")
        rows = pd.concat([_weighted(one, step, options) for _, one in rows.groupby("series")])
        notes.append(
            "The stamps keep to no step, so each value was held until the next, for at most "
            f"{minutes(int(steps.rows.max()) // MINUTE * MINUTE * TICK)} min, and weighted by time."
        )
    if several:
        parts = [
            _averaged(one, step, phase, options, merged, dropped)
            for _, one in rows.groupby("series")
        ]
        rows = summed(
            pd.concat(parts),
            merged,
            notes,
            outside_is_power=outside_unit == "MW",
            scale_up=options.scale_up,
        )
        rows = rows.assign(start=rows["time"], length=step)
        dropped[INCOMPLETE] = merged.pop(INCOMPLETE, 0)
    rows = _without_future(rows, now, dropped)
    if values.curtailment:
        rows = _with_held_back(rows, options)

    lengths = sample_lengths(rows["length"].to_numpy(), scattered=steps.scattered and not several)
    own_starts = np.where(lengths == TELEMETRY, rows["time"], rows["start"])
    plain = (rows["length"] >= step).all() and (np.diff(rows["start"]) > 0).all()
    samples = None
    if not plain or (lengths == TELEMETRY).any():
        held_back_mw = rows["held_back"].to_numpy() if values.curtailment else None
        samples = Samples(own_starts, lengths, _as_written(rows), held_back_mw)
        samples = samples.where(np.argsort(own_starts, kind="stable"))
    inputs = {}
    if "outside" in rows:
        about, length, outside = (rows[name].to_numpy() for name in ("start", "length", "outside"))
        inputs[OUTSIDE] = Input.of(outside_unit, about, length, outside)
    rows = (
        rows.assign(time=rows["start"])
        if plain
        else _averaged(rows, step, phase, options, merged, dropped)
    )
    first, power_mw, capacity_mw, held_back_mw = _spread(rows, step, options)
    found = PowerSeries(
        moment_at(first), step * TICK, power_mw, None, capacity_mw, inputs, samples, held_back_mw
    )
    return Gridded(found, merged, dropped, [*notes, *_step_notes(times, starts, steps)])


def _weighted(rows: pd.DataFrame, step: int, options: ReadOptions) -> pd.DataFrame:
    """One compressed series, with a row for each step. A faulty value stands for nothing."""
    starts, lengths = rows["start"].to_numpy(), rows["length"].to_numpy()
    flags = flag_values(rows["power"].to_numpy(), _capacity_of(rows, options))
    rows = rows.assign(power=rows["power"].where(flags == Quality.GOOD))
    grid = step_starts(starts, lengths, step)
    means = {
        name: held_means(starts, lengths, rows[name].to_numpy(), grid, step)
        for name in rows.columns.difference(["time", "start", "length", "series", "code"])
    }
    fixed = {"time": grid, "start": grid, "length": step, "series": rows["series"].iloc[0]}
    return pd.DataFrame(means | fixed | {"code": np.nan})


def _capacity_of(rows: pd.DataFrame, options: ReadOptions) -> Floats:
    """At each row, or NaN."""
    if options.capacity_mw is None and "capacity" in rows:
        return held(rows["capacity"].to_numpy())
    return np.full(len(rows), options.capacity_mw or np.nan)


def _with_held_back(rows: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    """With no capacity known, the tolerances go by the most that the site made or could make."""
    largest = rows.filter(["power", "available"]).max().max()
    capacity_mw = np.nan_to_num(_capacity_of(rows, options), nan=largest)
    signals = {signal: rows[signal].to_numpy() for signal in CURTAILMENT if signal in rows}
    return rows.assign(held_back=held_back(rows["power"].to_numpy(), capacity_mw, **signals))


def _as_written(rows: pd.DataFrame) -> Floats:
    """An error code shows only where nothing real is known."""
    power = rows["power"].fillna(rows["code"]) if rows["code"].count() else rows["power"]
    return power.to_numpy(np.float64)


def _averaged(
    rows: pd.DataFrame,
    step: int,
    phase: int,
    options: ReadOptions,
    merged: Counter[str],
    dropped: Counter[str],
) -> pd.DataFrame:
    """One series, with one row for each step that has any."""
    rows = rows.sort_values("start", kind="stable")
    samples = Samples(*(rows[name].to_numpy() for name in ("start", "length", "power")))
    found = average(samples, _capacity_of(rows, options), step, phase)
    slots = interval_starts(samples, step, phase)
    groups = rows.drop(columns=["time", "start", "length"]).groupby(slots)
    means = groups.mean().assign(
        time=found.starts, power=found.power_mw, code=groups["code"].last()
    )

    lost = np.isnan(found.power_mw)[found.starts.searchsorted(slots)]
    faulty = (found.sample_flags > Quality.MISSING) & (samples.lengths < step)
    reasons = Counter(Quality(flag).words for flag in found.sample_flags[faulty].tolist())
    reasons[_TOO_FEW] = int((lost & (found.sample_flags == Quality.GOOD)).sum())
    dropped += reasons
    merged[AVERAGED] += filled(rows) - filled(means) - reasons.total()
    return means


def _without_future(rows: pd.DataFrame, now: datetime, dropped: Counter[str]) -> pd.DataFrame:
    """Blank zeros after both `now` and the last real output, and cut the empty rows at the end."""
    first = int(rows["start"].searchsorted(micros_of(now), side="right"))
    power = rows["power"].to_numpy()
    first += int(np.flatnonzero(np.abs(power[first:]) > 0).max(initial=-1)) + 1
    placeholders = np.concatenate([np.zeros(first, bool), power[first:] == 0])
    if placeholders.any():
        rows = rows.assign(power=rows["power"].mask(placeholders))
        dropped[_PLACEHOLDER] = int(placeholders.sum())
    if not filled(rows):
        raise InputError(
            "No time has a power value: the series never overlap, or all are future zeros.",
            "check the file",
            "choose one series with {where}",
        )
    known = rows.filter(["power", "code", "outside"]).notna().any(axis=1).to_numpy()
    return rows.iloc[: len(known) - int(known[::-1].argmax())]


def _spread(
    rows: pd.DataFrame, step: int, options: ReadOptions
) -> tuple[int, Floats, Floats | None, Floats | None]:
    """The first stamp, then power, capacity and power held back, with an entry for every step."""
    times = rows["time"].to_numpy()
    first, last = int(times[0]), int(times[-1])
    size = (last - first) // step + 1
    if size > min(limits.MAX_STEPS, max(len(rows) * _MOST_STEPS_PER_ROW, 1_000_000)):
        raise InputError(
            f"{len(rows):,} rows from {written(first)} to {written(last)} would need {size:,} "
            f"steps of {minutes(step * TICK)} min, far too many.",
            "remove the rows with wrong dates",
            "set a longer step with {step_minutes}",
        )

    def spread(values: Floats) -> Floats:
        if size == len(rows):
            return np.array(values, float)
        every_step = np.full(size, np.nan)
        every_step[(times - first) // step] = values
        return every_step

    capacity_mw = None
    if options.capacity_mw is not None:
        capacity_mw = np.full(size, options.capacity_mw)
    elif "capacity" in rows and rows["capacity"].count():
        capacity_mw = held(spread(rows["capacity"].to_numpy()))
    held_back_mw = spread(rows["held_back"].to_numpy()) if "held_back" in rows else None
    return first, spread(_as_written(rows)), capacity_mw, held_back_mw


def _step_notes(times: Indices, starts: Indices, steps: Steps) -> list[str]:
    if starts is times:
        return []
    notes = []
    for step in np.unique(steps.rows[steps.rows != steps.grid]).tolist():
        fate = "were averaged" if step < steps.grid else "leave empty steps between them"
        count = (steps.rows == step).sum()
        notes.append(f"{count:,} rows are {minutes(step * TICK)} min apart, and {fate}.")
    shifts = np.abs(times - starts)[steps.rows >= steps.grid]
    if shifts.any() and steps.grid < DAY:
        notes.append(
            f"{np.count_nonzero(shifts):,} stamps were off the grid, and were moved to it by up "
            f"to {(int(shifts.max()) * TICK).total_seconds():g} s."
        )
    return notes
