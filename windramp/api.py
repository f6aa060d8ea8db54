"""Score, evaluate and train from Python.

`data` is a DataFrame or the path of a file. Further keyword arguments say how to read it, as the
command's flags do: `time_column`, `power_column`, `where`, `unit`, `timezone`, `date_order`,
`decimal` and `stamps`, among others. Bad input raises a `WindrampError` that names the cause.
"""

import warnings
from collections.abc import Sequence
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from core.evaluation.report import evaluate_timeline
from core.forecasting.scoring import Scored, score_source
from core.reading.formats.sources import Source
from core.reading.options import ReadOptions
from windramp.arguments import ModelRequest, class_count, label_settings, moment, sensitivity_level

FilePath = str | PathLike[str]
Data = pd.DataFrame | FilePath


def score(
    data: Data,
    capacity_mw: float | None = None,
    *,
    model: FilePath | None = None,
    classes: int | None = None,
    horizon_minutes: int | None = None,
    sensitivity: str = "normal",
    **reading: Any,
) -> pd.DataFrame:
    """Label the data and forecast: one row per step, with the columns of `windramp score`."""
    timeline = _scored(data, capacity_mw, model, classes, sensitivity, reading).timeline
    return timeline.export(horizon_minutes)


def evaluate(
    data: Data,
    capacity_mw: float | None = None,
    *,
    model: FilePath | None = None,
    classes: int | None = None,
    start: str | datetime | None = None,
    sensitivity: str = "normal",
    **reading: Any,
) -> dict[str, Any]:
    """The scores of `windramp evaluate --json`, for the forecasts issued from `start` on."""
    scored = _scored(data, capacity_mw, model, classes, sensitivity, reading)
    first = moment(start, scored.timeline.timezone)
    return evaluate_timeline(scored.timeline.between(first), scored.model).model_dump(mode="json")


def train(
    data: Data | Sequence[Data],
    capacity_mw: float | None = None,
    *,
    out: FilePath,
    classes: int = 5,
    lags: int = 4,
    model_step_minutes: int | None = None,
    door: float | None = None,
    ramp: float | None = None,
    critical: float | None = None,
    forecast_column: str | None = None,
    **reading: Any,
) -> list[dict[str, Any]]:
    """Write a model to `out`, and return its scores on the latest fifth of each series."""
    from windramp.training import train_and_save

    many = [data] if isinstance(data, pd.DataFrame | str | PathLike) else data
    options = ReadOptions.checked(
        capacity_mw=capacity_mw, outlook_column=forecast_column, **reading
    )
    request = ModelRequest(
        class_count(classes) or 5, lags, model_step_minutes, label_settings(door, ramp, critical)
    )
    trial = train_and_save(
        request, [(_source(one), options) for one in many], Path(out), note=_warn
    )
    return [comparison.model_dump(mode="json") for comparison in trial.comparisons]


def _source(data: Data) -> Source:
    return data if isinstance(data, pd.DataFrame) else Path(data)


def _warn(note: str) -> None:
    warnings.warn(note, stacklevel=4)


def _scored(
    data: Data,
    capacity_mw: float | None,
    model: FilePath | None,
    classes: int | None,
    sensitivity: str,
    reading: dict[str, Any],
) -> Scored:
    scored = score_source(
        _source(data),
        ReadOptions.checked(capacity_mw=capacity_mw, **reading),
        model=Path(model) if model else None,
        classes=class_count(classes),
        sensitivity=sensitivity_level(sensitivity),
    )
    for note in scored.notes:
        _warn(note)
    return scored
