"""Small timelines whose ramps and warnings are written out by hand."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from core.forecasting.batch import labelled
from core.forecasting.timeline import probability_columns
from core.labeling.classes import RampClass
from core.models.settings import ModelSettings
from core.series import PowerSeries

START = datetime(2025, 3, 1, tzinfo=UTC)
STEP = timedelta(minutes=15)


def at(step):
    return START + step * STEP


def through(corners, start=START, timezone="UTC"):
    """A 100 MW site whose power runs straight between {step: MW}, with a little ripple."""
    steps = np.arange(max(corners) + 1)
    power_mw = np.interp(steps, list(corners), list(corners.values())) + 0.01 * (steps % 2)
    return PowerSeries(start, STEP, power_mw, timezone).with_capacity(100)


def sketch(corners, warnings=None, **where):
    """Forecasts "no ramp" at every step but those of `warnings`."""
    timeline = labelled(through(corners, **where), ModelSettings())
    issued = np.full(len(timeline), RampClass.NO_RAMP, np.int8)
    for step, ramp in (warnings or {}).items():
        issued[step] = ramp
    certain = dict(zip(probability_columns(15), np.eye(5)[issued].T, strict=True))
    return replace(timeline, table=timeline.table.assign(forecast_15=issued, **certain))
