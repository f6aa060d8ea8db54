"""The forecasts that a file's finer samples bring between one row and the next."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from core.arrays import Codes, Floats, Indices, Mask
from core.features.shape import SHAPE, Shapes, shapes_of
from core.forecasting.refining import Basis, completes, issues_due, refined
from core.forecasting.timeline import Timeline, forecast_cells
from core.instants import TICK, micros_of
from core.labeling.classes import RampClass, in_mode
from core.models.model import Model
from core.models.sensitivity import Sensitivity
from core.sampling.averaging import last_ticks
from core.sampling.preparation import CheckedSeries
from core.series import Samples

_NO_SAMPLES = Samples(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


@dataclass(frozen=True, eq=False)
class Reissues:
    """Next-step forecasts in the order in which they were made, an entry for each."""

    issued_at: Indices
    """The end of the sample that brought it, in microseconds."""
    rows: Indices
    """The position in the timeline of the newest complete interval."""
    warnings: Codes
    """NO_CLASS where that row has no forecast."""
    probabilities: Floats
    p_onset: Floats
    persistence: Codes
    """The provisional class, had the newest power held to the end of the open interval."""

    def __len__(self) -> int:
        return len(self.rows)

    def in_three_classes(self) -> "Reissues":
        """With each critical class merged into its direction."""
        chances = self.probabilities.copy()
        steep = [RampClass.DOWN_CRITICAL, RampClass.UP_CRITICAL]
        chances[:, [RampClass.DOWN, RampClass.UP]] += chances[:, steep]
        chances[:, steep] *= 0
        warnings, persistence = in_mode(self.warnings, 3), in_mode(self.persistence, 3)
        return replace(self, probabilities=chances, warnings=warnings, persistence=persistence)


def shapes_at_ends(checked: CheckedSeries) -> Shapes:
    """The shape of the samples as each interval of a series ends."""
    samples, step = checked.samples or _NO_SAMPLES, checked.series.step // TICK
    counts = last_ticks(samples, step).searchsorted(checked.series.starts + step)
    return _shapes(checked, np.arange(len(checked.series)), counts)


def shapes_between(
    checked: CheckedSeries, *, every_sample: bool = False
) -> tuple[Indices, Indices, Shapes]:
    """The time, the row and the shape at each sample that is due, or that brings no new row."""
    samples, series = checked.samples or _NO_SAMPLES, checked.series
    start, step = micros_of(series.start), series.step // TICK
    grid = samples, series.step, start % step
    rows = (last_ticks(samples, step) - start) // step - 1
    chosen: Mask = ~completes(*grid) if every_sample else issues_due(*grid)
    at = np.flatnonzero(chosen & (rows >= 0) & (rows < len(series)))
    return samples.starts[at] + samples.lengths[at], rows[at], _shapes(checked, rows[at], at + 1)


def reissue(
    checked: CheckedSeries,
    model: Model,
    basis: Basis,
    sensitivity: Sensitivity,
    *,
    every_sample: bool = False,
) -> Reissues:
    """Issue again wherever a live site would, or with `every_sample` at all of telemetry too."""
    issued_at, rows, shapes = shapes_between(checked, every_sample=every_sample)
    new = refined(model, basis.at(rows), shapes, sensitivity)
    return Reissues(issued_at, rows, new.warnings, new.probabilities, new.p_onset, new.persistence)


def export_with(
    timeline: Timeline, again: Reissues, horizon_minutes: int | None = None
) -> pd.DataFrame:
    """The rows of `windramp score --every-sample`. A later horizon keeps its row's forecast."""
    firsts = timeline.export(horizon_minutes)
    issued = timeline.table["issued_at"].fillna(timeline.stamps.to_series() + timeline.step)
    firsts["issued_at"] = pd.DatetimeIndex(issued)
    later = firsts.iloc[again.rows].reset_index(drop=True)
    later["issued_at"] = pd.DatetimeIndex(again.issued_at.view("M8[us]"), tz="UTC")
    if timeline.horizon(horizon_minutes) == timeline.horizon(None):
        later = later.assign(**forecast_cells(again.warnings, again.probabilities, again.p_onset))
    rows = pd.concat([firsts, later]).sort_values("timestamp", kind="stable", ignore_index=True)
    if not timeline.timezone:
        rows["issued_at"] = rows["issued_at"].dt.tz_localize(None)
    return rows


def _shapes(checked: CheckedSeries, rows: Indices, counts: Indices) -> Shapes:
    """Each moment judges its samples by its own row's capacity, which is all a stream knows."""
    samples, step = checked.samples or _NO_SAMPLES, checked.series.step // TICK
    stamps, capacity_mw = checked.series.starts[rows], checked.capacity_mw[rows]
    shapes = np.zeros(len(rows), SHAPE)
    changes = np.flatnonzero(np.diff(capacity_mw, prepend=np.nan) != 0).tolist()
    for first, stop in pairwise([*changes, len(rows)]):
        oldest = int(samples.starts.searchsorted(stamps[first] - step))
        seen, part = samples.where(slice(oldest, counts[stop - 1])), slice(first, stop)
        shapes[part] = shapes_of(
            seen, capacity_mw[first], step, stamps[part], counts[part] - oldest
        )
    return shapes
