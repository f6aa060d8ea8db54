"""Compile the numba loops into their cache after installing: `python -m windramp.warm_up`."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from core.forecasting.ahead import forecast_ahead
from core.forecasting.batch import forecast_series
from core.forecasting.neighbours import with_neighbours
from core.forecasting.scoring import score_series
from core.forecasting.stream import ForecastStream
from core.inputs import OUTSIDE, Input
from core.instants import TICK
from core.live.simulator import simulate_power
from core.models.catalog import choose_model
from core.sampling.preparation import prepare
from core.series import PowerSeries


def warm_up() -> None:
    """Make a few forecasts each way, so that every loop gets compiled."""
    step = timedelta(minutes=15)
    model = choose_model(step)
    series = PowerSeries(datetime(2025, 1, 1, tzinfo=UTC), step, simulate_power(16, seed=0))
    outside = Input.of("MW", series.starts, step // TICK, series.power_mw)
    series = replace(series.with_capacity(1), inputs={OUTSIDE: outside})
    forecast_series(series, model)
    ahead = forecast_ahead(prepare(series, step), model.band)
    with_neighbours({"one": ahead, "other": ahead})
    score_series(replace(series, step=step / 3), model).export(every_sample=True)
    stream = ForecastStream(model, capacity_mw=1)
    for position, power_mw in enumerate(series.power_mw):
        stream.push(series.start + position * step, power_mw)


if __name__ == "__main__":
    warm_up()
