"""Forecast a whole series at once, exactly as a stream would have."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.arrays import Indices, Matrix
from core.errors import InputError
from core.features.matrix import FeatureSource
from core.features.refining import DOOR_INPUTS
from core.forecasting.assembly import Moments, assemble
from core.forecasting.refining import Basis, Refined, door_inputs, refined
from core.forecasting.reissues import shapes_at_ends
from core.forecasting.stream import RESTATED_STEPS, latest_row, restart_position
from core.forecasting.timeline import Timeline, empty_columns, probability_columns, write_row
from core.labeling.capacity_changes import capacity_breaks
from core.labeling.classes import ClassCount, in_mode
from core.labeling.settings import LabelSettings
from core.labeling.swinging_door import Segmentation, segment
from core.models.catalog import require_fit
from core.models.model import Model
from core.models.sensitivity import Sensitivity
from core.models.settings import ModelSettings
from core.sampling.flags import Quality
from core.sampling.preparation import CheckedSeries, prepare
from core.sampling.quality import usable
from core.series import PowerSeries, minutes

# Bounds the memory that features take, however long the series is.
_ROWS_AT_ONCE = 65_536


@dataclass(frozen=True, eq=False)
class Forecasts:
    """A series' timeline and, where it has finer samples, what they started from and gave."""

    timeline: Timeline
    basis: Basis | None = None
    at_ends: Refined | None = None


def forecast_series(
    series: PowerSeries, model: Model, sensitivity: Sensitivity = Sensitivity.NORMAL
) -> Timeline:
    """Label a series that carries its capacity, and forecast at every step of the model."""
    require_fit(model, series.step)
    return forecast_checked(prepare(series, model.step), model, sensitivity).timeline


def forecast_checked(checked: CheckedSeries, model: Model, sensitivity: Sensitivity) -> Forecasts:
    """The same for a series that is already at the model's step."""
    segmentation = segment_checked(checked, model.labels)
    source = FeatureSource.of(segmentation, model.tables, model.classes)
    columns = _labelled_columns(checked, segmentation, model.classes, model.horizons_minutes)
    rows = source.rows_with_window()
    door = (
        np.zeros((len(checked.series), len(DOOR_INPUTS)), np.float32) if checked.samples else None
    )
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        part = rows[first : first + _ROWS_AT_ONCE]
        _write_forecasts(columns, door, part, checked, source, model, sensitivity)
    _write_single_rows(columns, door, checked, source, model, sensitivity)
    if not (columns[f"forecast_{model.horizons_minutes[0]}"] >= 0).any():
        raise InputError(
            f"Too few rows: a forecast needs {model.settings.lags} good samples in a row, "
            f"{minutes(model.step)} minutes apart, and the data has no such stretch "
            f"({(checked.flags == Quality.GOOD).sum()} good samples in all). Give a longer series."
        )
    if door is None:
        return Forecasts(_timeline(columns, checked.series, model.classes))
    warning, chances = (
        f"forecast_{model.horizons_minutes[0]}",
        probability_columns(model.horizons_minutes[0]),
    )
    probabilities = np.stack([columns[name] for name in chances], axis=1)
    rest = (columns[name] for name in (warning, "p_onset", "provisional", "used_outside"))
    basis = Basis(door, probabilities, *rest)
    new = refined(model, basis, shapes_at_ends(checked), sensitivity)
    columns |= {warning: new.warnings, "p_onset": new.p_onset}
    columns |= dict(zip(chances, new.probabilities.T, strict=True))
    return Forecasts(_timeline(columns, checked.series, model.classes), basis, new)


def segment_checked(checked: CheckedSeries, settings: LabelSettings) -> Segmentation:
    """The segments of a series in hindsight: without its faults, and cut where capacity changes."""
    breaks = capacity_breaks(checked.power_pu, checked.capacity_mw)
    return segment(checked.good_power_pu, checked.series.step, settings, breaks)


def labelled(series: PowerSeries, settings: ModelSettings) -> Timeline:
    """The labels that a model with these settings would learn from, with no forecasts."""
    return labelled_checked(prepare(series, settings.step), settings)


def labelled_checked(checked: CheckedSeries, settings: ModelSettings) -> Timeline:
    """The same for a series that is already at their step."""
    door = segment_checked(checked, settings.labels)
    columns = _labelled_columns(checked, door, settings.classes, ())
    return _timeline(columns, checked.series, settings.classes)


def _timeline(columns: dict[str, Any], series: PowerSeries, classes: ClassCount) -> Timeline:
    return Timeline.from_columns(
        columns, series.start, step=series.step, classes=classes, timezone=series.timezone
    )


def _labelled_columns(
    checked: CheckedSeries, door: Segmentation, classes: ClassCount, horizons: Sequence[int]
) -> dict[str, Any]:
    columns = empty_columns(len(checked.series), horizons)
    columns |= {
        "power_mw": checked.series.power_mw,
        "capacity_mw": checked.capacity_mw,
        "quality": checked.flags,
        "label": in_mode(door.label, classes),
        "provisional": in_mode(door.provisional, classes),
        "rate_mw_per_h": door.rate_pu_per_h * checked.capacity_mw,
        "held_back_mw": checked.held_back_mw,
    }
    measured, in_segment = checked.flags != Quality.MISSING, door.pivot >= 0
    columns["issued_at"][measured] = checked.complete_at[measured]
    columns["open_since"][in_segment] = checked.series.starts[door.pivot[in_segment]]
    return columns


def _write_forecasts(
    columns: dict[str, Any],
    door: Matrix | None,
    rows: Indices,
    checked: CheckedSeries,
    source: FeatureSource,
    model: Model,
    sensitivity: Sensitivity,
) -> None:
    features, has_outside = assemble(model.settings, source, rows, Moments.of(checked, rows))
    columns["used_outside"][rows] = has_outside
    if door is not None:
        door[rows] = door_inputs(model, features)
    for outside in np.unique(has_outside).tolist():
        chosen = has_outside == outside
        part, matrix = (rows, features) if chosen.all() else (rows[chosen], features[chosen])
        prediction = model.predict(
            matrix, columns["provisional"][part], sensitivity, outside=outside
        )
        columns["p_onset"][part] = prediction.p_onset
        for position, horizon in enumerate(model.horizons_minutes):
            columns[f"forecast_{horizon}"][part] = prediction.warnings[position]
            for ramp, name in enumerate(probability_columns(horizon)):
                columns[name][part] = prediction.probabilities[position, :, ramp]


def _write_single_rows(
    columns: dict[str, Any],
    door: Matrix | None,
    checked: CheckedSeries,
    hindsight: FeatureSource,
    model: Model,
    sensitivity: Sensitivity,
) -> None:
    """Forecast as a stream does at the few rows that the whole series' segments do not serve.

    A dropout looked good when it came, so a forecast was issued from it, and that one stands. The
    first rows at a new capacity have no window of their own.
    """
    series, breaks = checked.series, capacity_breaks(checked.power_pu, checked.capacity_mw)
    single = checked.settled_at > np.arange(len(series))
    for first in np.flatnonzero(breaks).tolist():
        history = hindsight.history[first : first + RESTATED_STEPS]
        single[first : first + RESTATED_STEPS] |= (history >= 0) & (
            history < model.settings.lags - 1
        )
    for now in np.flatnonzero(single).tolist():
        seen = slice(restart_position(model, hindsight.segmentation, now), now + 1)
        looked_good = (checked.flags[seen] == Quality.GOOD) | (checked.settled_at[seen] > now)
        power_pu = usable(checked.power_pu[seen], looked_good)
        row, basis = latest_row(
            model,
            segment(power_pu, model.step, model.labels, breaks[seen]),
            checked.capacity_mw[seen],
            sensitivity,
            Moments.of(checked, np.array([now])),
            power_mw=series.power_mw[now],
            quality=Quality(checked.flags[now]),
        )
        write_row(columns, now, row)
        if door is not None:
            door[now] = basis.door[0]
