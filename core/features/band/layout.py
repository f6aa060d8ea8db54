"""The band's leads and levels, and the records that pass between its stages.

Compiled loops write a record's fields by name, and trees read the same memory as a matrix. So a
feature's name and its column cannot drift apart.
"""

from datetime import timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.arrays import Matrix
from core.errors import ModelError

Records = NDArray[Any]
"""An array with named fields."""

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
COVER = 0.9
COVER_TOLERANCE_PU = 0.001
LARGE_MOVE_PU = 0.2
LONGEST_LEAD = timedelta(hours=6)
READ_AHEAD = timedelta(hours=8)
"""Past the longest lead, because an outside forecast's timing is often an hour or two out."""

LONGEST_STEP_MINUTES = 120

POWER_REGRESSORS = (
    "last_change",
    "above_hour_mean",
    "above_usual",
    "daily_change",
)
OUTSIDE_REGRESSORS = (
    "outside_change",
    "outside_error",
    "outside_recent_error",
    "outside_bias",
    "outside_smoothing",
    "outside_slope_at_lead",
    "outside_daily_error",
)
REGRESSORS = (*POWER_REGRESSORS, *OUTSIDE_REGRESSORS)
"""What the change to a lead is regressed on while a site runs. All are per unit of capacity."""

POWER_FEATURES = (
    *POWER_REGRESSORS,
    "lead_minutes",
    "lead_steps",
    "power",
    "headroom",
    "change_before_last",
    "above_six_hour_mean",
    "flat_hours",
    "gusts_now",
    "gusts_of_hours",
    "gusts_of_day",
    "gusts_against_usual",
    "gusts_rising",
    "daily_gusts",
    "usual_miss",
    "recent_miss",
    "expected",
    "scale",
    "expected_change",
    "scaled_last_change",
    "scaled_hour_change",
    "room_below",
    "room_above",
    "fall_odds",
    "rise_odds",
)
OUTSIDE_FEATURES = (
    *OUTSIDE_REGRESSORS,
    "informed",
    "outside_at_lead",
    "outside_above_expected",
    "outside_deepest_fall",
    "outside_highest_rise",
    "outside_slope_now",
    "outside_unrest",
    "outside_recent_miss",
    "outside_worth",
)
FEATURES = (*POWER_FEATURES, *OUTSIDE_FEATURES)
FEATURE_RECORD = np.dtype([(name, np.float32) for name in FEATURES])
"""One for each row and lead. `informed` is 1 where the outside forecast reaches that lead."""

SAMPLE_RECORD = np.dtype(
    [
        ("index", np.int64),
        ("power", np.float64),
        ("retracts", np.bool_),
        ("astray", np.bool_),
        ("settled_index", np.int64),
        ("settled_power", np.float64),
        ("floor", np.float64),
        ("ceiling", np.float64),
    ],
    align=True,
)
"""One for each row. `index` counts steps since 1970. The settled sample is the newest one before
it, which can no longer be retracted: only that one is ever used as an outcome."""


def leads_minutes(step: timedelta) -> tuple[int, ...]:
    """The leads at which a band is issued: the step, 15 and 30 minutes, and each hour up to six.

    A lead is a whole number of steps. Where the step does not divide it, 15 or 30 minutes is left
    out, and an hour is rounded down.
    """
    minutes, rest = divmod(step, timedelta(minutes=1))
    if rest or not 1 <= minutes <= LONGEST_STEP_MINUTES:
        raise ModelError(
            f"The hours ahead need a step of 1 to {LONGEST_STEP_MINUTES} whole minutes, "
            f"not {step / timedelta(minutes=1):g}. Use a model with such a step."
        )
    short = {lead for lead in (15, 30) if lead % minutes == 0}
    hourly = {lead - lead % minutes for lead in range(60, 361, 60) if lead >= minutes}
    return tuple(sorted({minutes} | short | hourly))


def as_matrix(features: Records) -> Matrix:
    """The same memory with one more axis, in the order of FEATURES."""
    return np.ndarray((*features.shape, len(FEATURES)), np.float32, features)
