"""Score, evaluate and train from Python.

`data` is a DataFrame or the path of a file. Further keyword arguments say how to read it, as the
command's flags do: `time_column`, `power_column`, `where`, `unit`, `timezone`, `date_order`,
`decimal` and `stamps`, among others. `forecast_column` and `forecast_file` name an outside
forecast. Bad input raises a `WindrampError` that names the cause.
"""

import warnings
from collections.abc import Mapping, Sequence
from datetime import date
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import pandas as pd

from core.errors import InputError
from core.evaluation.report import evaluate_scored
from core.forecasting.fleet_ahead import FleetAhead
from core.forecasting.scoring import Scored, score_source
from core.reading.fleet import checked_capacities, fleet_capacities, not_for_fleets, read_fleet
from core.reading.formats.sources import Source
from core.reading.options import ReadOptions
from windramp.arguments import (
    ModelRequest,
    ahead_rows,
    class_count,
    label_settings,
    moment,
    sensitivity_level,
)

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
    model_step_minutes: int | None = None,
    every_sample: bool = False,
    **reading: Any,
) -> pd.DataFrame:
    """Label the data and forecast, with the columns of `windramp score`.

    There is one row per step, or with `every_sample` one for each sample of finer data.
    """
    scored = _scored(data, capacity_mw, model, model_step_minutes, classes, sensitivity, reading)
    _warn_of(scored.notes)
    return scored.export(horizon_minutes, every_sample=every_sample)


def ahead(
    data: Data,
    capacity_mw: float | None = None,
    *,
    forecast_column: str | None = None,
    forecast_file: Data | None = None,
    model: FilePath | None = None,
    start: str | date | None = None,
    model_step_minutes: int | None = None,
    fleet: Mapping[str, float] | FilePath | None = None,
    neighbours: bool = True,
    **reading: Any,
) -> pd.DataFrame:
    """Forecast the next six hours in MW: a row for each step and lead, as `windramp ahead` has.

    `fleet` gives the column and the capacity in MW of several farms. The rows are then for each
    `site` and for their `total`, and the farms warn each other unless `neighbours` is false.
    """
    reading |= {"forecast_column": forecast_column, "forecast_file": forecast_file}
    if fleet is not None:
        if isinstance(forecast_file, pd.DataFrame):
            raise not_for_fleets("forecast_file")
        capacities = (
            fleet_capacities(fspath(fleet))
            if isinstance(fleet, str | PathLike)
            else checked_capacities(dict(fleet).items())
        )
        readings = read_fleet(_source(data), _options(capacity_mw, reading), capacities)
        path = Path(model) if model else None
        farms = FleetAhead(readings, path, model_step_minutes, neighbours=neighbours)
        rows = pd.concat(farms.export(moment(start, farms.timezone)), ignore_index=True)
        _warn_of([*farms.data_notes, *farms.leader_notes])
        return rows
    scored = _scored(data, capacity_mw, model, model_step_minutes, None, "normal", reading)
    rows = pd.concat(ahead_rows(scored, start), ignore_index=True)
    _warn_of([*scored.data_notes, *(scored.ahead_notes if scored.inputs else ())])
    return rows


def evaluate(
    data: Data,
    capacity_mw: float | None = None,
    *,
    model: FilePath | None = None,
    classes: int | None = None,
    start: str | date | None = None,
    sensitivity: str = "normal",
    model_step_minutes: int | None = None,
    without_curtailed: bool = False,
    **reading: Any,
) -> dict[str, Any]:
    """The scores of `windramp evaluate --json`, for the forecasts issued from `start` on."""
    scored = _scored(data, capacity_mw, model, model_step_minutes, classes, sensitivity, reading)
    first = moment(start, scored.timeline.timezone)
    _warn_of([*scored.notes, *(scored.ahead_notes if scored.inputs else ())])
    evaluation = evaluate_scored(scored, first, without_curtailed=without_curtailed)
    return evaluation.model_dump(mode="json")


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

    many = [data] if isinstance(data, pd.DataFrame | pd.Series | str | PathLike) else data
    options = _options(capacity_mw, reading | {"forecast_column": forecast_column})
    request = ModelRequest(
        class_count(classes) or 5, lags, model_step_minutes, label_settings(door, ramp, critical)
    )
    trial = train_and_save(
        request, [(_source(one), options) for one in many], Path(out), note=_warn
    )
    return [comparison.model_dump(mode="json") for comparison in trial.comparisons]


def _source(data: Data) -> Source:
    if not isinstance(data, pd.DataFrame | str | PathLike):
        raise InputError(f"data must be a DataFrame or a file's path, not {type(data).__name__}.")
    return data if isinstance(data, pd.DataFrame) else Path(data)


def _warn(note: str) -> None:
    warnings.warn(note, stacklevel=4)


def _warn_of(notes: Sequence[str]) -> None:
    for note in notes:
        warnings.warn(note, stacklevel=3)


def _scored(
    data: Data,
    capacity_mw: float | None,
    model: FilePath | None,
    step_minutes: int | None,
    classes: int | None,
    sensitivity: str,
    reading: dict[str, Any],
) -> Scored:
    table = reading.get("forecast_file")
    apart = table if isinstance(table, pd.DataFrame) else None
    return score_source(
        _source(data),
        _options(capacity_mw, reading if apart is None else reading | {"forecast_file": None}),
        model=Path(model) if model else None,
        classes=class_count(classes),
        sensitivity=sensitivity_level(sensitivity),
        outside=apart,
        step_minutes=step_minutes,
    )


def _options(capacity_mw: float | None, reading: dict[str, Any]) -> ReadOptions:
    """The outside forecast's column goes by the name of its flag, or by that of its setting."""
    given = {name: value for name, value in reading.items() if name != "forecast_column"}
    given["outlook_column"] = reading.get("forecast_column") or reading.get("outlook_column")
    return ReadOptions.checked(capacity_mw=capacity_mw, **given)
