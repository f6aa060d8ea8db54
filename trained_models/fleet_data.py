"""The measured fleets, with each farm's own bands, for fitting and scoring the neighbours."""

from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import numpy as np

from core.arrays import Floats, Indices
from core.features.band.layout import LONGEST_LEAD
from core.forecasting.ahead import Issues, forecast_ahead, issue_record
from core.inputs import OUTSIDE, InputUnit
from core.instants import EPOCH, TICK, moment_at
from core.models.band_file import shipped_band
from core.sampling.preparation import CheckedSeries, prepare
from core.series import PowerSeries
from trained_models.band_data import MeasuredSite, read_measured_sites


@dataclass(frozen=True, eq=False)
class MeasuredFleet:
    """Farms on one grid. Arrays are by step and farm."""

    names: list[str]
    step: timedelta
    starts: Indices
    issues: Issues
    """Each farm's own, without neighbours."""
    power_pu: Floats
    """NaN where it is faulty, in hindsight."""
    first_test_row: int


def measured_fleet(
    folder: Path,
    prefix: str,
    step_minutes: int,
    unit: InputUnit | None = None,
    *,
    training_part: bool = False,
) -> MeasuredFleet:
    """The farms whose names start with `prefix`, with their outside forecasts in `unit`."""
    sites = [one for name, one in read_measured_sites(folder).items() if name.startswith(prefix)]
    step, split = timedelta(minutes=step_minutes), min(one.train_before or 2**62 for one in sites)
    stop = (
        int(sites[0].starts.searchsorted(split - LONGEST_LEAD // TICK)) if training_part else None
    )
    farms = [_checked(site, step, unit, stop) for site in sites]
    return _fleet([site.name.removeprefix(prefix) for site in sites], farms, split)


def fleet_of(power_pu: Floats, step: timedelta) -> MeasuredFleet:
    """Farms with this power, by step and farm. All of it is test."""
    farms = [prepare(PowerSeries(EPOCH, step, one).with_capacity(1), step) for one in power_pu.T]
    return _fleet([f"farm {number}" for number in range(len(farms))], farms, 0)


def _fleet(names: list[str], farms: list[CheckedSeries], split: int) -> MeasuredFleet:
    starts, step = farms[0].series.starts, farms[0].series.step
    issues = np.empty((len(starts), len(farms)), issue_record(step))
    for place, farm in enumerate(farms):
        issues[:, place] = forecast_ahead(farm, shipped_band(step)).at_steps(starts)
    power_pu = np.column_stack([farm.good_power_pu for farm in farms])
    return MeasuredFleet(names, step, starts, issues, power_pu, int(starts.searchsorted(split)))


def _checked(
    site: MeasuredSite, step: timedelta, unit: InputUnit | None, stop: int | None
) -> CheckedSeries:
    series = PowerSeries(
        moment_at(site.starts[0]),
        timedelta(minutes=site.step_minutes),
        site.power_mw,
        capacity_mw=site.capacity_mw,
        inputs={OUTSIDE: site.forecasts[unit]} if unit else {},
    )
    return prepare(series.rows(0, stop), step)
