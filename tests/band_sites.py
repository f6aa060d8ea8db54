"""Small sites for tests of the band."""

from dataclasses import fields, replace
from datetime import timedelta

import numpy as np

from core.forecasting.band import BandRows, BandTracker
from core.inputs import Input
from core.instants import MINUTE, micros_of
from core.models.band_file import shipped_band
from core.training.band_examples import BandSeries
from tests.power import START

CAPACITY_MW = 100.0
ARRAYS = [field.name for field in fields(BandRows)[1:]]


def site_of(power_pu, minutes=15):
    power_pu = np.array(power_pu, float)
    capacity_mw = np.full(len(power_pu), CAPACITY_MW)
    return BandSeries("farm", micros_of(START), timedelta(minutes=minutes), power_pu, capacity_mw)


def with_outside(site, values, unit="MW", **times):
    """Values from the site's first step on: per unit of capacity, or m/s."""
    step = site.step // timedelta(minutes=1) * MINUTE
    values = np.array(values, float) * (CAPACITY_MW if unit == "MW" else 1)
    about = site.start + step * np.arange(len(values))
    return replace(site, outside=Input.of(unit, about, step, values, **times))


def wander(rows, minutes, hours, seed):
    """Noise of unit variance that forgets itself in about `hours`."""
    kept = np.exp(-minutes / 60 / hours)
    values = np.random.default_rng(seed).normal(size=rows)
    for row in range(1, rows):
        values[row] = kept * values[row - 1] + np.sqrt(1 - kept**2) * values[row]
    return values


def windy_site(days, minutes=15, unit=None, seed=0, half_power_ms=8.5):
    """A farm whose outside forecast, if it has one, knows the weather but not the gusts."""
    rows = days * 1440 // minutes
    spare = rows + 480 // minutes
    weather_ms = (half_power_ms + 3 * wander(spare, minutes, 12, seed)).clip(min=0)
    wind_ms = weather_ms + 0.7 * wander(spare, minutes, 2, seed + 1)
    power_pu, forecast_pu = 1 / (
        1 + np.exp((half_power_ms - np.array([wind_ms, weather_ms])) / 1.5)
    )
    site = site_of(power_pu[:rows], minutes)
    return with_outside(site, forecast_pu if unit == "MW" else weather_ms, unit) if unit else site


def tracker_for(site, state=None, band=None):
    return BandTracker(band or shipped_band(site.step), site.step, state)


def advance(tracker, site, retracts=None):
    return tracker.advance(site.starts, site.power_pu, site.capacity_mw, site.known, retracts)


def issued(site, retracts=None, band=None):
    return advance(tracker_for(site, band=band), site, retracts)


def assert_same(one, other, rows=slice(None), other_rows=None):
    for name in ARRAYS:
        theirs = getattr(other, name)[rows if other_rows is None else other_rows]
        np.testing.assert_array_equal(getattr(one, name)[rows], theirs, err_msg=name)
