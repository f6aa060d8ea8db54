"""Compile the numba loops into their cache after installing: `python -m windramp.warm_up`."""

from datetime import UTC, datetime, timedelta

from core.forecasting.batch import forecast_series
from core.forecasting.stream import ForecastStream
from core.live.simulator import simulate_power
from core.models.catalog import choose_model
from core.series import PowerSeries


def warm_up() -> None:
    """Make a few forecasts each way, so that every loop gets compiled."""
    step = timedelta(minutes=15)
    model = choose_model(step)
    series = PowerSeries(datetime(2025, 1, 1, tzinfo=UTC), step, simulate_power(16, seed=0))
    forecast_series(series.with_capacity(1), model)
    stream = ForecastStream(model, capacity_mw=1)
    for position, power_mw in enumerate(series.power_mw):
        stream.push(series.start + position * step, power_mw)


if __name__ == "__main__":
    warm_up()
