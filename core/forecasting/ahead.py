"""The hours ahead as they were issued: the table that commands, store, scores and screens share."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from datetime import datetime, timedelta
from functools import cache
from itertools import chain, pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.arrays import Floats, Indices, Mask
from core.features.band.layout import LEVELS, LONGEST_LEAD, LONGEST_STEP_MINUTES, leads_minutes
from core.features.band.outside import OutsideUse
from core.forecasting.assembly import Moments
from core.forecasting.band import BandRows, BandTracker
from core.instants import micros_of, moment_at
from core.labeling.capacity_changes import capacity_shifts
from core.models.band import Band
from core.sampling.flags import Quality
from core.sampling.preparation import CheckedSeries
from core.sampling.quality import usable

Issues = NDArray[Any]
"""Records of `issue_record`."""

QUANTILE_COLUMNS = [f"q{round(100 * level):02}_mw" for level in LEVELS]
WATCH_LEAD_MINUTES = 180

# Starting afresh costs what a site has learnt, so a shift of about one gust is put up with.
_LARGEST_CAPACITY_SHIFT_PU = 0.05
_ROWS_AT_ONCE = 16_384
_FROM_TRACKER = [field.name for field in fields(BandRows)[1:]]


def has_band(step: timedelta) -> bool:
    """Whether the hours ahead can be forecast at a model's step."""
    return step <= timedelta(minutes=LONGEST_STEP_MINUTES)


@cache
def issue_record(step: timedelta) -> np.dtype[Any]:
    """One issue, with times in microseconds. The state database stores these bytes."""
    leads = len(leads_minutes(step))
    return np.dtype(
        [
            ("start", "<i8"),
            ("issued_at", "<i8"),
            ("power_pu", "<f8"),
            ("capacity_mw", "<f8"),
            ("quantiles_pu", "<f4", (leads, len(LEVELS))),
            ("p_fall", "<f4", (leads,)),
            ("p_rise", "<f4", (leads,)),
            ("outside_pu", "<f4", (leads + 1,)),
            ("peak_wind_ms", "<f4"),
            ("outside_use", "i1"),
            ("astray", "?"),
        ]
    )


@dataclass(frozen=True, eq=False)
class Issue:
    """One issue of the hours ahead, in MW. Each array has an entry for each lead."""

    stamp: datetime
    issued_at: datetime
    leads_minutes: tuple[int, ...]
    power_mw: float
    capacity_mw: float
    quantiles_mw: Floats
    p_fall: Floats
    p_rise: Floats
    outside_mw: Floats
    """With one more entry first, for the present. NaN where it was not used."""
    outside_use: OutsideUse
    astray: bool
    """Power has stayed far from the outside forecast for hours."""
    peak_wind_ms: float | None

    def chances(self, direction: int) -> Floats:
        """The chance of a large move that way within each lead."""
        return self.p_rise if direction > 0 else self.p_fall


@dataclass(frozen=True, eq=False)
class Ahead:
    """Issues in the order in which they were made.

    A step without good power has none, and a live site issues again when a new run arrives.
    """

    issues: Issues
    step: timedelta
    timezone: str | None = "UTC"

    def __len__(self) -> int:
        return len(self.issues)

    @property
    def leads_minutes(self) -> tuple[int, ...]:
        """How far each band lies after its row."""
        return leads_minutes(self.step)

    def between(self, start: datetime | None = None, end: datetime | None = None) -> "Ahead":
        """The issues of the rows stamped from `start` to `end`, both included."""
        starts = self.issues["start"]
        first = starts.searchsorted(micros_of(start)) if start else 0
        stop = starts.searchsorted(micros_of(end), side="right") if end else len(self)
        return replace(self, issues=self.issues[first:stop])

    def issue(self, position: int) -> Issue:
        """One of them; -1 is the newest."""
        one = self.issues[position]
        capacity_mw, wind_ms = float(one["capacity_mw"]), float(one["peak_wind_ms"])
        return Issue(
            stamp=moment_at(one["start"]),
            issued_at=moment_at(one["issued_at"]),
            leads_minutes=self.leads_minutes,
            power_mw=float(one["power_pu"]) * capacity_mw,
            capacity_mw=capacity_mw,
            quantiles_mw=one["quantiles_pu"].astype(np.float64) * capacity_mw,
            p_fall=one["p_fall"].astype(np.float64),
            p_rise=one["p_rise"].astype(np.float64),
            outside_mw=one["outside_pu"].astype(np.float64) * capacity_mw,
            outside_use=OutsideUse(one["outside_use"]),
            astray=bool(one["astray"]),
            peak_wind_ms=None if np.isnan(wind_ms) else wind_ms,
        )

    def band_rows(self, starts: Indices) -> BandRows:
        """The first issue of each of these steps, in the form that scores take."""
        found = self.at_steps(starts)
        return BandRows(self.leads_minutes, **{name: found[name] for name in _FROM_TRACKER})

    def export(self, stamps: pd.DatetimeIndex) -> Iterator[pd.DataFrame]:
        """The rows of `windramp ahead` for these steps, a piece at a time."""
        starts = starts_of(stamps)
        for first in range(0, max(len(starts), 1), _ROWS_AT_ONCE):
            yield self.table_of(self.at_steps(starts[first : first + _ROWS_AT_ONCE]))

    def export_newest(self) -> pd.DataFrame:
        """The same rows for the newest issue alone."""
        return self.table_of(self.issues[-1:])

    def at_steps(self, starts: Indices) -> Issues:
        """A copy of the first issue of each of these steps, with NaN where there was none."""
        found = np.zeros(len(starts), self.issues.dtype)
        for name in ("quantiles_pu", "p_fall", "p_rise", "outside_pu", "peak_wind_ms"):
            found[name] = np.nan
        found["start"], found["capacity_mw"], found["outside_use"] = starts, 1, OutsideUse.ABSENT
        places = self.issues["start"].searchsorted(starts)
        issued: Mask = places < len(self)
        issued[issued] = self.issues["start"][places[issued]] == starts[issued]
        found[issued] = self.issues[places[issued]]
        return found

    def table_of(self, issues: Issues) -> pd.DataFrame:
        """The rows of `windramp ahead` for any issues of this step and zone."""
        leads = self.leads_minutes
        stamps = pd.DatetimeIndex(issues["start"].repeat(len(leads)).view("M8[us]"))
        capacity_mw = issues["capacity_mw"][:, None, None]
        # Six digits of the capacity, whatever the size of the site.
        scale = 10.0 ** (5 - np.floor(np.log10(capacity_mw)).clip(max=5))
        quantiles = np.rint(issues["quantiles_pu"] * capacity_mw * scale) / scale + 0.0
        chances = {name: issues[name].astype(np.float64).round(5) for name in ("p_fall", "p_rise")}
        return pd.DataFrame(
            {
                "timestamp": stamps.tz_localize("UTC") if self.timezone else stamps,
                "lead_minutes": np.tile(leads, len(issues)),
                **dict(zip(QUANTILE_COLUMNS, quantiles.reshape(-1, len(LEVELS)).T, strict=True)),
                **{name: values.ravel() for name, values in chances.items()},
            }
        )


def starts_of(stamps: pd.DatetimeIndex) -> Indices:
    """Stamps in microseconds."""
    return stamps.tz_localize(None).to_numpy("M8[us]").view(np.int64)


@cache
def nearest_lead(leads: tuple[int, ...], minutes: int) -> int:
    """The position of so many minutes among the leads, or of the nearest."""
    return min(range(len(leads)), key=lambda place: abs(leads[place] - minutes))


def watch_lead(leads: tuple[int, ...]) -> int:
    """The position of the lead that watches go by."""
    return nearest_lead(leads, WATCH_LEAD_MINUTES)


def band_restarts(power_pu: Floats, capacity_mw: Floats) -> Mask:
    """Where the band forgets its site, since it would take the new capacity for a move."""
    return capacity_shifts(power_pu, capacity_mw) > _LARGEST_CAPACITY_SHIFT_PU


def comparable_power(power_pu: Floats, capacity_mw: Floats, step: timedelta) -> Floats:
    """Power per unit to learn from or score on: NaN where a lead would span a restart."""
    power_pu = power_pu.copy()
    for restart in np.flatnonzero(band_restarts(power_pu, capacity_mw)).tolist():
        power_pu[max(restart - LONGEST_LEAD // step, 0) : restart] = np.nan
    return power_pu


def issue_bands(
    tracker: BandTracker, step: timedelta, moments: Moments, power_pu: Floats, retracts: Mask
) -> Issues:
    """Advance a tracker by some rows, and record what it issues. Stream and batch both do this."""
    rows = tracker.advance(moments.starts, power_pu, moments.capacity_mw, moments.known, retracts)
    issues = np.empty(len(power_pu), issue_record(step))
    issues["start"], issues["issued_at"] = moments.starts, moments.issued_at
    issues["power_pu"], issues["capacity_mw"] = power_pu, moments.capacity_mw
    for name in _FROM_TRACKER:
        issues[name] = getattr(rows, name)
    return issues


def good_on_arrival(checked: CheckedSeries) -> Mask:
    """Which steps looked good when they came, whatever was found out later."""
    return np.asarray(
        (checked.flags == Quality.GOOD) | (checked.settled_at > np.arange(len(checked.flags)))
    )


def issue_in_pieces(checked: CheckedSeries, band: Band, stops: Iterable[int]) -> Iterator[Issues]:
    """The issues of a series up to each of some ascending rows, one piece for each."""
    step, looked_good = checked.series.step, good_on_arrival(checked)
    restarts = band_restarts(usable(checked.power_pu, looked_good), checked.capacity_mw)
    retracts = np.append(False, checked.flags[:-1] == Quality.DROPOUT)
    tracker = BandTracker(band, step)
    for first, stop in pairwise(chain([0], stops)):
        rows = first + np.flatnonzero(looked_good[first:stop])
        issues, done = np.empty(len(rows), issue_record(step)), 0
        for number, part in enumerate(np.split(rows, np.flatnonzero(restarts[rows]))):
            if number:
                tracker = BandTracker(band, step)
            if len(part):
                issues[done : done + len(part)] = issue_bands(
                    tracker, step, Moments.of(checked, part), checked.power_pu[part], retracts[part]
                )
                done += len(part)
        yield issues


def forecast_ahead(checked: CheckedSeries, band: Band) -> Ahead:
    """Issue the hours ahead at every step of a series, exactly as a live site would have."""
    series, done = checked.series, 0
    issues = np.empty(good_on_arrival(checked).sum(), issue_record(series.step))
    stops = range(_ROWS_AT_ONCE, len(series) + _ROWS_AT_ONCE, _ROWS_AT_ONCE)
    for piece in issue_in_pieces(checked, band, stops):
        issues[done : done + len(piece)] = piece
        done += len(piece)
    return Ahead(issues, series.step, series.timezone)
