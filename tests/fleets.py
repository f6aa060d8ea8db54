"""Small fleets for tests of the neighbours."""

from datetime import timedelta

import numpy as np

from core.forecasting.ahead import forecast_ahead
from core.models.band_file import shipped_band
from core.sampling.preparation import prepare
from core.series import PowerSeries
from tests.band_sites import CAPACITY_MW, wander
from tests.power import START

STEP = timedelta(minutes=10)


def front(delays_minutes, days, seed=0):
    """MW by farm and step. The same weather reaches each after its delay; None has its own."""
    rows, spare = days * 144, 20
    shared, farms = wander(rows + spare, 10, 6, seed), []
    for number, delay in enumerate(delays_minutes, start=2 * len(delays_minutes) * seed + 1):
        own = wander(rows, 10, 6, number)
        if delay is not None:
            own = 0.3 * own + shared[spare - delay // 10 :][:rows]
        farms.append(CAPACITY_MW / (1 + np.exp(-1.5 * own)))
    return np.array(farms).round(3)


def own_aheads(farms_mw):
    series = [PowerSeries(START, STEP, one).with_capacity(CAPACITY_MW) for one in farms_mw]
    return {
        f"farm{number}": forecast_ahead(prepare(one, STEP), shipped_band(STEP))
        for number, one in enumerate(series)
    }
