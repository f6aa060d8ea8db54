"""Read a file or table of wind power into a PowerSeries."""

import io
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from core.errors import InputError
from core.reading.options import ReadOptions
from core.series import PowerSeries, minutes


@dataclass(frozen=True)
class Report:
    step: str
    notes: tuple[str, ...] = ()

    def facts(self) -> list[tuple[str, str]]:
        return [("Step", self.step)]


@dataclass(frozen=True)
class Reading:
    series: PowerSeries
    report: Report


def _frame(source: Path | bytes | pd.DataFrame) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        if isinstance(source.index, pd.DatetimeIndex):
            return source.rename_axis("timestamp").reset_index()
        return source
    try:
        return pd.read_csv(io.BytesIO(source) if isinstance(source, bytes) else source)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the file: {error}") from None


def preview(
    source: Path | bytes | pd.DataFrame, options: ReadOptions = ReadOptions()
) -> pd.DataFrame:
    return _frame(source).head(12).astype(str)


def read_series(
    source: Path | bytes | pd.DataFrame,
    options: ReadOptions = ReadOptions(),
    *,
    now: datetime | None = None,
) -> Reading:
    frame = _frame(source)
    try:
        stamps = pd.DatetimeIndex(pd.to_datetime(frame[options.time_column or "timestamp"]))
        zone = options.timezone or ("UTC" if stamps.tz else None)
        stamps = (stamps if stamps.tz else stamps.tz_localize(zone or "UTC")).tz_convert("UTC")
        step = stamps.to_series().diff().mode()[0]
        frame = frame.set_axis(stamps).reindex(pd.date_range(stamps.min(), stamps.max(), freq=step))
        power = frame[options.power_column or "power_mw"].to_numpy(float)
        outlook = None
        if options.outlook_column and (
            options.outlook_column in frame or not options.outlook_optional
        ):
            outlook = frame[options.outlook_column].to_numpy(float)
    except (KeyError, ValueError) as error:
        raise InputError(f"Cannot read the file: {error}") from None
    capacity = None if options.capacity_mw is None else np.full(len(power), options.capacity_mw)
    series = PowerSeries(
        stamps.min().to_pydatetime(), step.to_pytimedelta(), power, zone, capacity, outlook
    )
    return Reading(series, Report(f"{minutes(series.step)} min"))
