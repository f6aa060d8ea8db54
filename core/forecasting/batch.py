"""Forecast a whole series at once, exactly as a stream would have."""

from typing import Any

import numpy as np

from core.arrays import Indices, Matrix
from core.errors import InputError
from core.features.matrix import FeatureSource
from core.features.outlook import outlook_statistics, outlook_windows
from core.forecasting.stream import latest_row, restart_position
from core.forecasting.timeline import Timeline, empty_columns, probability_columns, write_row
from core.labeling.classes import in_mode
from core.labeling.swinging_door import Segmentation, segment
from core.models.catalog import require_fit
from core.models.model import Model
from core.models.sensitivity import Sensitivity
from core.sampling.flags import Quality
from core.sampling.preparation import CheckedSeries, prepare
from core.sampling.quality import usable
from core.series import PowerSeries, minutes

# Bounds the memory that features take, however long the series is.
_ROWS_AT_ONCE = 65_536


def forecast_series(
    series: PowerSeries, model: Model, sensitivity: Sensitivity = Sensitivity.NORMAL
) -> Timeline:
    """`series` carries its capacity. Finer data is averaged to the model's step."""
    require_fit(model, series.step)
    checked = prepare(series, model.step)
    segmentation = segment(checked.good_power_pu, model.step, model.labels)
    source = FeatureSource.of(segmentation, model.tables, model.classes)
    columns = empty_columns(len(checked.series), model.horizons_minutes)
    _write_samples(columns, checked, source, model)
    rows = source.rows_with_window()
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        part = rows[first : first + _ROWS_AT_ONCE]
        _write_forecasts(columns, part, checked, source, model, sensitivity)
    _write_rows_flagged_later(columns, checked, segmentation, model, sensitivity)
    if not (columns[f"forecast_{model.horizons_minutes[0]}"] >= 0).any():
        raise InputError(
            f"Too few rows: a forecast needs {model.settings.lags} good samples in a row, "
            f"{minutes(model.step)} minutes apart, and the data has no such stretch "
            f"({(checked.flags == Quality.GOOD).sum()} good samples in all). Give a longer series."
        )
    return Timeline.from_columns(
        columns,
        checked.series.start,
        step=model.step,
        classes=model.classes,
        timezone=series.timezone,
    )


def outlook_matrix(checked: CheckedSeries, rows: Indices, *, is_power: bool) -> Matrix:
    assert checked.series.outlook is not None
    windows = outlook_windows(checked.series.outlook)[rows]
    return outlook_statistics(
        windows, checked.power_pu[rows], checked.capacity_mw[rows], is_power=is_power
    )


def _write_samples(
    columns: dict[str, Any], checked: CheckedSeries, source: FeatureSource, model: Model
) -> None:
    door = source.segmentation
    columns["power_mw"] = checked.series.power_mw
    columns["capacity_mw"] = checked.capacity_mw
    columns["quality"] = checked.flags
    columns["label"] = source.labels
    columns["provisional"] = in_mode(door.provisional, model.classes)
    columns["rate_mw_per_h"] = door.rate_pu_per_h * checked.capacity_mw
    stamps = checked.series.stamps.tz_localize(None).to_numpy()
    columns["open_since"][door.pivot >= 0] = stamps[door.pivot[door.pivot >= 0]]


def _write_forecasts(
    columns: dict[str, Any],
    rows: Indices,
    checked: CheckedSeries,
    source: FeatureSource,
    model: Model,
    sensitivity: Sensitivity,
) -> None:
    features = source.features(rows)
    groups = [(rows, features, False)]
    if model.outlook_column and checked.series.outlook is not None:
        extra = outlook_matrix(checked, rows, is_power=model.settings.outlook_is_power)
        known = np.isfinite(extra).all(axis=1)
        groups = [
            (rows[~known], features[~known], False),
            (rows[known], np.hstack([features, extra])[known], True),
        ]
    for part, matrix, outlook in groups:
        prediction = model.predict(
            matrix, columns["provisional"][part], sensitivity, outlook=outlook
        )
        columns["p_onset"][part] = prediction.p_onset
        columns["used_outlook"][part] = outlook
        for position, horizon in enumerate(model.horizons_minutes):
            columns[f"forecast_{horizon}"][part] = prediction.warnings[position]
            for ramp, name in enumerate(probability_columns(horizon)):
                columns[name][part] = prediction.probabilities[position, :, ramp]


def _write_rows_flagged_later(
    columns: dict[str, Any],
    checked: CheckedSeries,
    hindsight: Segmentation,
    model: Model,
    sensitivity: Sensitivity,
) -> None:
    """A dropout looked good when it came, so a forecast was issued from it. That one stands."""
    series = checked.series
    windows = None if series.outlook is None else outlook_windows(series.outlook)
    for now in np.flatnonzero(checked.settled_at > np.arange(len(series))).tolist():
        seen = slice(restart_position(model, hindsight, now), now + 1)
        looked_good = (checked.flags[seen] == Quality.GOOD) | (checked.settled_at[seen] > now)
        row = latest_row(
            model,
            segment(usable(checked.power_pu[seen], looked_good), model.step, model.labels),
            sensitivity,
            stamp=series.start + now * model.step,
            power_mw=series.power_mw[now],
            capacity_mw=checked.capacity_mw[now],
            quality=Quality(checked.flags[now]),
            outlook=None if windows is None else windows[now],
        )
        write_row(columns, now, row)
