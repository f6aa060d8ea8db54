"""What a user sees of their data before choosing its capacity or training on it."""

import math

import numpy as np

from core.forecasting.timeline import Timeline, empty_columns
from core.labeling.classes import in_mode
from core.labeling.swinging_door import segment
from core.models.settings import ModelSettings
from core.sampling.error_codes import CERTAIN_CODES, POSSIBLE_CODES
from core.sampling.preparation import prepare
from core.series import PowerSeries

# A value this far above nearly all others is a stray, not the site's best hour.
_STRAY_FACTOR = 1.5


def highest_power_mw(series: PowerSeries) -> float | None:
    """Leaves out error codes and stray values. None where power never rises above zero."""
    coded = np.isin(series.power_mw, [*CERTAIN_CODES, *POSSIBLE_CODES])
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


def labelled(series: PowerSeries, settings: ModelSettings) -> Timeline:
    """The labels that a model with these settings would learn from, with no forecasts."""
    checked = prepare(series, settings.step)
    door = segment(checked.good_power_pu, settings.step, settings.labels)
    stamps = checked.series.stamps.tz_localize(None).to_numpy()
    columns = empty_columns(len(stamps), ()) | {
        "power_mw": checked.series.power_mw,
        "capacity_mw": checked.capacity_mw,
        "quality": checked.flags,
        "label": in_mode(door.label, settings.classes),
        "provisional": in_mode(door.provisional, settings.classes),
        "rate_mw_per_h": door.rate_pu_per_h * checked.capacity_mw,
        "open_since": np.where(door.pivot >= 0, stamps[door.pivot], np.datetime64("NaT")),
    }
    return Timeline.from_columns(
        columns,
        checked.series.start,
        step=settings.step,
        classes=settings.classes,
        timezone=series.timezone,
    )


def series_of(timeline: Timeline) -> PowerSeries:
    """Stored history as something to train on."""
    return PowerSeries(
        start=timeline.stamps[0].to_pydatetime(),
        step=timeline.step,
        power_mw=timeline.floats("power_mw"),
        timezone=timeline.timezone,
        capacity_mw=timeline.table["capacity_mw"].ffill().bfill().to_numpy(np.float64),
    )
