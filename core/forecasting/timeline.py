"""The table of samples, labels and forecasts that scoring, pages and routes all read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd

from core.arrays import Codes, Floats, Mask
from core.errors import ModelError
from core.forecasting.rows import Row, Trend
from core.labeling.classes import NO_CLASS, ClassCount, RampClass, in_mode
from core.labeling.outcomes import labels_after
from core.sampling.flags import Quality

TIME_COLUMNS = ("issued_at", "open_since")

_EXPORT_DECIMALS = 7
_CLASS_KEYS = np.array([*(ramp.key for ramp in RampClass), None], dtype=object)


def probability_columns(horizon_minutes: int) -> list[str]:
    """The names of one horizon's five chances, in class order."""
    return [f"p_{ramp.key}_{horizon_minutes}" for ramp in RampClass]


def empty_columns(length: int, horizons_minutes: Sequence[int]) -> dict[str, Any]:
    """Every column of a timeline, holding missing samples. Those of TIME_COLUMNS are UTC."""
    columns: dict[str, Any] = {
        "power_mw": np.full(length, np.nan),
        "capacity_mw": np.full(length, np.nan),
        "quality": np.full(length, Quality.MISSING, np.int8),
        "label": np.full(length, NO_CLASS, np.int8),
        "provisional": np.full(length, NO_CLASS, np.int8),
        **{name: np.full(length, np.datetime64("NaT"), "M8[us]") for name in TIME_COLUMNS},
        "rate_mw_per_h": np.full(length, np.nan),
        "p_onset": np.full(length, np.nan),
        "used_outside": np.zeros(length, bool),
        "held_back_mw": np.full(length, np.nan),
    }
    for horizon in horizons_minutes:
        columns[f"forecast_{horizon}"] = np.full(length, NO_CLASS, np.int8)
        columns |= {name: np.full(length, np.nan) for name in probability_columns(horizon)}
    return columns


def write_row(columns: dict[str, Any], position: int, row: Row) -> None:
    """Put a streamed row into the columns of `empty_columns`."""
    values: dict[str, Any] = {
        "power_mw": row.power_mw,
        "capacity_mw": row.capacity_mw,
        "quality": row.quality,
        "provisional": row.provisional,
        "issued_at": None if row.power_mw is None else row.issued_at.replace(tzinfo=None),
        "open_since": row.open_since and row.open_since.replace(tzinfo=None),
        "rate_mw_per_h": row.rate_mw_per_h,
        "p_onset": row.p_onset,
        "used_outside": row.used_outside,
        "held_back_mw": row.held_back_mw,
    }
    for forecast in row.forecasts:
        values[f"forecast_{forecast.horizon_minutes}"] = forecast.warning
        names = probability_columns(forecast.horizon_minutes)
        values.update(zip(names, forecast.probabilities, strict=True))
    for name, value in values.items():
        if value is not None:
            columns[name][position] = value


def forecast_cells(warnings: Codes, probabilities: Floats, p_onset: Floats) -> dict[str, Any]:
    """The forecast's columns as `windramp score` writes them."""
    rounded = probabilities.round(_EXPORT_DECIMALS)
    return {
        "forecast": pd.array(_CLASS_KEYS[warnings], dtype="str"),
        **{f"p_{ramp.key}": rounded[:, ramp] for ramp in RampClass},
        "p_onset": p_onset.round(_EXPORT_DECIMALS),
    }


@dataclass(frozen=True, eq=False)
class Timeline:
    """One row per step, indexed by UTC `timestamp`, with the columns of `empty_columns`.

    `label` and `quality` are hindsight. Every other column is what was known at that step.
    """

    table: pd.DataFrame
    step: timedelta
    classes: ClassCount
    timezone: str | None

    @classmethod
    def from_columns(
        cls,
        columns: dict[str, Any],
        start: datetime,
        *,
        step: timedelta,
        classes: ClassCount,
        timezone: str | None,
    ) -> "Timeline":
        """Index filled columns by their steps, the first of which is stamped `start`."""
        length = len(columns["power_mw"])
        index = pd.date_range(start, periods=length, freq=step, unit="us", name="timestamp")
        times = {name: pd.DatetimeIndex(columns[name], tz="UTC") for name in TIME_COLUMNS}
        table = pd.DataFrame(columns | times, index=index, copy=False)
        return cls(table, step, classes, timezone)

    def __len__(self) -> int:
        return len(self.table)

    @property
    def stamps(self) -> pd.DatetimeIndex:
        """The start of each row's interval."""
        return pd.DatetimeIndex(self.table.index)

    @property
    def horizons_minutes(self) -> tuple[int, ...]:
        """The horizons that it has forecasts for, shortest first."""
        names = [name for name in self.table if str(name).startswith("forecast_")]
        return tuple(sorted(int(str(name).removeprefix("forecast_")) for name in names))

    @property
    def curtailed(self) -> Mask:
        """Which rows ended curtailed."""
        return ~np.isnan(self.floats("held_back_mw"))

    @property
    def good_power_mw(self) -> Floats:
        """Power, with NaN wherever a sample is missing or faulty."""
        return np.where(self.codes("quality") == Quality.GOOD, self.floats("power_mw"), np.nan)

    def codes(self, column: str) -> Codes:
        """A column of class or quality codes."""
        return self.table[column].to_numpy(np.int8)

    def floats(self, column: str) -> Floats:
        """A column of numbers."""
        return self.table[column].to_numpy(np.float64)

    def horizon(self, minutes: int | None) -> int:
        """Check a horizon; None stands for the shortest."""
        offered = self.horizons_minutes or (self.step // timedelta(minutes=1),)
        if minutes is not None and minutes not in offered:
            raise ModelError(
                f"This model does not forecast {minutes} minutes ahead.",
                f"choose a {{horizon}} of {' or '.join(map(str, offered))}",
            )
        return minutes or offered[0]

    def warnings(self, horizon_minutes: int) -> Codes:
        """The class that each row warned of; NO_CLASS where it had no forecast."""
        if not self.horizons_minutes:
            return np.full(len(self), NO_CLASS, np.int8)
        return self.codes(f"forecast_{horizon_minutes}")

    def probabilities(self, horizon_minutes: int) -> Floats:
        """Each row's five chances; NaN where it had no forecast."""
        if not self.horizons_minutes:
            return np.full((len(self), len(RampClass)), np.nan)
        return self.table[probability_columns(horizon_minutes)].to_numpy(np.float64)

    def outcomes(self, horizon_minutes: int) -> Codes:
        """The label that each row's forecast is about."""
        return labels_after(self.codes("label"), timedelta(minutes=horizon_minutes) // self.step)

    def trends(self) -> list[Trend]:
        """What the open segment had done by each row."""
        hours = (self.stamps - pd.DatetimeIndex(self.table["open_since"])) / timedelta(hours=1)
        change_pu = self.floats("rate_mw_per_h") * hours.to_numpy() / self.floats("capacity_mw")
        columns = self.codes("provisional").tolist(), change_pu.tolist(), hours.tolist()
        return [
            Trend() if code == NO_CLASS else Trend(RampClass(code), change, took)
            for code, change, took in zip(*columns, strict=True)
        ]

    def between(self, start: datetime | None = None, end: datetime | None = None) -> "Timeline":
        """The rows stamped from `start` to `end`, both included."""
        return replace(self, table=self.table.iloc[self.table.index.slice_indexer(start, end)])

    def as_known_at(self, moment: datetime) -> "Timeline":
        """What an operator saw then: nothing later, and no label on the open segment."""
        table = self.between(end=moment).table.copy()
        open_since = table["open_since"].dropna()
        if len(open_since):
            table.loc[table.index > open_since.iloc[-1], "label"] = NO_CLASS
        if len(open_since) and open_since.index[-1] == table.index[-1]:
            # Samples that joined a segment looked good until a later one showed their fault.
            quality = table["quality"].to_numpy(copy=True)
            frozen_so_far = np.logical_and.accumulate(quality[::-1] == Quality.FROZEN)[::-1]
            quality[frozen_so_far] = quality[-1] = Quality.GOOD
            table["quality"] = quality
        return replace(self, table=table)

    def without(self, rows: Mask) -> "Timeline":
        """With no label, forecast or good power at these rows, so that no score counts them."""
        table = self.table.copy()
        for name in ("label", "provisional", *(f"forecast_{h}" for h in self.horizons_minutes)):
            table.loc[rows, name] = NO_CLASS
        table.loc[rows, "quality"], table.loc[rows, "p_onset"] = Quality.MISSING.value, np.nan
        return replace(self, table=table)

    def in_three_classes(self) -> "Timeline":
        """With each critical class merged into its direction."""
        table = self.table.copy()
        for name in ("label", "provisional", *(f"forecast_{h}" for h in self.horizons_minutes)):
            table[name] = in_mode(self.codes(name), 3)
        for horizon in self.horizons_minutes:
            steep_down, down, _, up, steep_up = probability_columns(horizon)
            table[[down, up]] += table[[steep_down, steep_up]].to_numpy()
            table[[steep_down, steep_up]] *= 0
        return replace(self, table=table, classes=3)

    def export(self, horizon_minutes: int | None = None) -> pd.DataFrame:
        """The rows that `windramp score` and the forecast route give. An unknown zone stays so."""
        horizon = self.horizon(horizon_minutes)
        forecast = self.warnings(horizon), self.probabilities(horizon), self.floats("p_onset")
        return pd.DataFrame(
            {
                "timestamp": self.stamps if self.timezone else self.stamps.tz_localize(None),
                "power_mw": self.floats("power_mw"),
                "label": pd.array(_CLASS_KEYS[self.codes("label")], dtype="str"),
                **forecast_cells(*forecast),
            }
        )
