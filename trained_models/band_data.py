"""The measured series with their outside forecasts and splits, for the band.

The folder holds `series.json`, `series/` and `ahead/`, whose `ahead.json` describes its files.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from core.arrays import Floats, Indices
from core.evaluation.band_scores import BandScores, score_band
from core.features.band.layout import LARGE_MOVE_PU, LONGEST_LEAD
from core.forecasting.band import BandRows, BandTracker
from core.inputs import Input, InputUnit
from core.instants import HOUR, MINUTE, TICK
from core.labeling.classes import NO_CLASS, TOLERANCE_PU, directions
from core.labeling.settings import LabelSettings
from core.labeling.swinging_door import segment
from core.models.band import Band
from core.sampling.flags import Quality
from core.sampling.patterns import flag_patterns
from core.sampling.quality import flag_values, per_unit, usable
from core.training.band_examples import BandSeries

_ELIA = "Elia Transmission Belgium, CC BY 4.0 as quoted by third parties"
SERIES_CREDITS = {
    "elia_offshore": _ELIA,
    "elia_wallonia_tso_onshore": _ELIA,
    "cn_paddle_farm": "Baidu Research, Apache-2.0",
    "eirgrid_ni": "Supported by EirGrid Group Data, open data licence as quoted by third parties",
    "cn_longyuan_01": "Longyuan Power",
    "ercot_buff_gap_unit3": "ERCOT",
    "bpa_total": "Bonneville Power Administration",
}
# BPA's forecast_basepoint_mw is left out: it trails the power, so it is not known in advance.
_FORECAST_COLUMNS: dict[str, InputUnit] = {
    "forecast_day_ahead_mw": "MW",
    "forecast_mw": "MW",
    "forecast_wind_speed_ms": "m/s",
}
_UNSEEN_GEFCOM_FARMS = ("wf6", "wf7")
# Elia's day-ahead forecast counts as known from 11:00 local time on the day before.
_BRUSSELS, _DAY_AHEAD_ISSUE = "Europe/Brussels", pd.Timedelta(hours=11 - 24)


@dataclass(frozen=True, eq=False)
class MeasuredSite:
    """A series as it was published, at its own step."""

    name: str
    credit: str
    starts: Indices
    power_mw: Floats
    capacity_mw: Floats
    forecasts: dict[InputUnit, Input]
    train_before: int | None
    """In microseconds. None marks an unseen site, all of which is test."""

    @property
    def step_minutes(self) -> int:
        """Its own step."""
        return int(self.starts[1] - self.starts[0]) // MINUTE

    def at(self, step_minutes: int, unit: InputUnit | None = None) -> BandSeries:
        """Averaged to a multiple of its step and rid of faults, with the forecast in `unit`."""
        step = timedelta(minutes=step_minutes)
        intervals = self.starts // (step // TICK)
        rows = intervals - intervals[0]
        good = flag_values(self.power_mw, self.capacity_mw) == Quality.GOOD
        counts = np.bincount(rows, good)
        sums = np.bincount(rows, np.where(good, self.power_mw, 0))
        enough = 2 * counts * self.step_minutes >= step_minutes
        power_mw = np.where(enough, sums / counts.clip(min=1), np.nan)
        capacity_mw = self.capacity_mw[np.bincount(rows).cumsum() - 1]
        power_pu, flags = per_unit(power_mw, capacity_mw), flag_values(power_mw, capacity_mw)
        flag_patterns(power_pu, flags, step)
        return BandSeries(
            self.name,
            int(intervals[0]) * (step // TICK),
            step,
            usable(power_pu, flags == Quality.GOOD),
            capacity_mw,
            self.forecasts[unit] if unit else None,
            self.credit,
        )

    def first_test_row(self, series: BandSeries) -> int:
        """Where the test part begins in one of its `at` series."""
        before = self.train_before
        return 0 if before is None else int(np.searchsorted(series.starts, before))

    def training_part(self, step_minutes: int, unit: InputUnit | None = None) -> BandSeries:
        """What a model may learn from: it ends the longest lead before the test part."""
        series = self.at(step_minutes, unit)
        return series.rows(0, max(self.first_test_row(series) - LONGEST_LEAD // series.step, 0))


def read_measured_sites(folder: Path) -> dict[str, MeasuredSite]:
    """Every series by name, each farm of a table apart. BPA's earlier years are left out."""
    return {site.name: site for site in (*_series(folder), *_ahead(folder / "ahead"))}


def large_ramps(series: BandSeries) -> tuple[Indices, Indices]:
    """The pivot row and direction of each episode that moves by a fifth of capacity or more."""
    door = segment(series.power_pu, series.step, LabelSettings())
    rows = np.flatnonzero(door.label != NO_CLASS)
    way, pivots = directions(door.label[rows]).astype(np.int64), door.pivot[rows]
    after_gap = pivots > np.append(-1, rows[:-1])
    firsts = np.flatnonzero((np.diff(way, prepend=2) != 0) | after_gap)
    ends = rows[np.append(firsts[1:], len(rows)) - 1]
    moved = way[firsts] * (series.power_pu[ends] - series.power_pu[pivots[firsts]])
    large = firsts[moved + TOLERANCE_PU >= LARGE_MOVE_PU]
    return pivots[large], way[large]


def issued_bands(band: Band, series: BandSeries) -> BandRows:
    """What a site that starts cold at the first row would issue."""
    tracker = BandTracker(band, series.step)
    return tracker.advance(series.starts, series.power_pu, series.capacity_mw, series.known)


def scores_from(band: Band, series: BandSeries, first: int) -> BandScores:
    """Run the whole series, and score the rows from `first` on."""
    return score_band(issued_bands(band, series), series.power_pu, *large_ramps(series), first)


def _series(folder: Path) -> Iterator[MeasuredSite]:
    facts = json.loads((folder / "series.json").read_text())
    for name, credit in SERIES_CREDITS.items():
        table = _table(folder / "series" / f"{name}.csv", facts[name])
        length = facts[name]["step_minutes"] * MINUTE
        forecasts = {
            unit: Input.of(unit, table.index.to_numpy(), length, table[column].to_numpy(float))
            for column, unit in _FORECAST_COLUMNS.items()
            if column in table
        }
        yield _site(name, table["power_mw"], facts[name] | {"publisher": credit}, forecasts)


def _ahead(folder: Path) -> Iterator[MeasuredSite]:
    described = json.loads((folder / "ahead.json").read_text())

    def read(name: str) -> tuple[pd.DataFrame, dict[str, Any]]:
        return _table(folder / name, described[name]), described[name]

    table, facts = read("elia_belgium.csv.gz")
    about = table.index.to_numpy()
    local = pd.to_datetime(about, unit="us", utc=True).tz_convert(_BRUSSELS).tz_localize(None)
    issued = _micros((local.normalize() + _DAY_AHEAD_ISSUE).tz_localize(_BRUSSELS))
    values = table["forecast_day_ahead_mw"].to_numpy(float)
    day_ahead = Input.of("MW", about, 15 * MINUTE, values, issued=issued)
    facts = facts | {"capacity_mw": table["capacity_mw"].ffill().to_numpy(), "publisher": _ELIA}
    yield _site("elia_belgium", table["power_mw"], facts, {"MW": day_ahead})

    table, facts = read("ercot_curtailed.csv")
    yield _site("ercot_curtailed", table["power_mw"], facts, {})

    table, facts = read("gefcom2012_power.csv.gz")
    runs = pd.read_csv(folder / "gefcom2012_wind_forecasts.csv.gz")
    about, issued = _micros(runs["timestamp"]), _micros(runs["issued_at"])
    for farm in table:
        values = runs[f"{farm}_wind_speed_ms"].to_numpy(float)
        wind = Input.of("m/s", about, HOUR, values, issued=issued)
        own = facts | ({"train_before": None} if farm in _UNSEEN_GEFCOM_FARMS else {})
        yield _site(f"gefcom_{farm}", table[farm], own, {"m/s": wind})

    table, facts = read("taiwan_farms.csv.gz")
    for farm, capacity_mw in facts["capacity_mw"].items():
        yield _site(f"taiwan_{farm}", table[farm], facts | {"capacity_mw": capacity_mw}, {})


def _micros(stamps: Any) -> Indices:
    return (
        pd.DatetimeIndex(pd.to_datetime(stamps, utc=True)).as_unit("us").astype("int64").to_numpy()
    )


def _table(path: Path, facts: dict[str, Any]) -> pd.DataFrame:
    table = pd.read_csv(path)
    starts = _micros(table.pop("timestamp"))
    grid = np.arange(starts[0], starts[-1] + 1, facts["step_minutes"] * MINUTE)
    return table.set_index(starts).reindex(grid)


def _site(
    name: str, power_mw: "pd.Series[Any]", facts: dict[str, Any], forecasts: dict[InputUnit, Input]
) -> MeasuredSite:
    before = facts["train_before"]
    return MeasuredSite(
        name,
        facts["publisher"],
        power_mw.index.to_numpy(),
        power_mw.to_numpy(float),
        np.full(len(power_mw), facts["capacity_mw"], float),
        forecasts,
        int(_micros([before])[0]) if before else None,
    )
