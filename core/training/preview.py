"""What a user sees of their data before choosing its capacity or training on it."""

import math

import numpy as np

from core.forecasting.timeline import Timeline
from core.sampling.error_codes import is_code
from core.series import PowerSeries

# A value this far above nearly all others is a stray, not the site's best hour.
_STRAY_FACTOR = 1.5


def highest_power_mw(series: PowerSeries) -> float | None:
    """The most that a site has really made.

    Leaves out error codes and stray values. None where power never rises above zero.
    """
    coded = is_code(series.power_mw)
    power_mw = series.power_mw[(series.power_mw > 0) & ~coded]
    if not len(power_mw):
        return None
    usual_top = np.quantile(power_mw, 0.995, method="lower")
    return float(power_mw[power_mw <= _STRAY_FACTOR * usual_top].max())


def suggested_capacity_mw(series: PowerSeries) -> float | None:
    """The highest power, rounded up to two digits. Too low if the data has no windy spell."""
    highest_mw = highest_power_mw(series)
    if highest_mw is None:
        return None
    decimals = 1 - math.floor(math.log10(highest_mw))
    return round(math.ceil(round(highest_mw * 10.0**decimals, 6)) / 10.0**decimals, decimals)


def series_of(timeline: Timeline) -> PowerSeries:
    """Stored history as something to train on."""
    return PowerSeries(
        start=timeline.stamps[0].to_pydatetime(),
        step=timeline.step,
        power_mw=timeline.floats("power_mw"),
        timezone=timeline.timezone,
        capacity_mw=timeline.table["capacity_mw"].ffill().bfill().to_numpy(np.float64),
        held_back_mw=timeline.floats("held_back_mw"),
    )
