"""What each member of a group remembers, and what is said of it at each lead.

A member's record has the same size in any group, so time and memory grow in line with the members.
"""

from datetime import timedelta
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Indices
from core.features.band.layout import leads_minutes

REACH = timedelta(hours=3)
"""Later leads keep the member's own band."""
PARTNERS = 12
"""How many other members each one listens to."""
NOBODY = -1
NEVER = -(2**31)

_TRIALS = 16
_MOST_LEADS = 6
_SLOTS = 6
_LAGS = 13
_SHORTEST_LAG = timedelta(minutes=10)
_SIGNAL_MINUTES = (5, 25, 85, 355)
"""A member's signals are its recent changes, fading over each of these times."""
_SIGNALS = len(_SIGNAL_MINUTES)

# Chosen on the training part of the Taiwan farms.
_USUAL_SIZE_MEMORY = timedelta(days=14)
_SKILL_MEMORY = timedelta(days=20)
_LAG_MEMORY = timedelta(days=10)

_BY_LEAD, _BY_SLOT = (_MOST_LEADS,), (_MOST_LEADS, _SLOTS)
MEMBER = np.dtype(
    [
        ("key", np.uint64),
        ("index", np.int64),  # Steps since 1970, at the group's newest step.
        ("heard_index", np.int64),  # The same, at this member's newest value.
        ("sound_index", np.int64),  # And at its newest that was neither tripped nor frozen.
        ("sound_wind", np.float64),
        ("power", np.float64),
        ("capacity_mw", np.float64),
        ("repeats", np.int32),
        ("tripped", np.int32),
        ("believed", np.int32),  # Whether its newest step shows a change of the wind.
        ("changes_seen", np.float32),
        ("changes", np.float32, _SIGNALS),
        ("usual_squares", np.float32, _SIGNALS),
        ("signals", np.float32, _SIGNALS),
        ("gusts", np.float32),
        ("unrest", np.float32),
        # The regression of its own band's misses. The first source is the member itself.
        ("sources", np.int32, 1 + PARTNERS),
        ("source_age", np.float32, 1 + PARTNERS),
        ("weights", np.float32, (_MOST_LEADS, (1 + PARTNERS) * _SIGNALS)),
        ("skill_sums", np.float32, (_MOST_LEADS, 4)),  # Shift by miss, both squares, and steps.
        # Forecasts that wait for their outcome.
        ("waiting_index", np.int32, _BY_SLOT),
        ("waiting_signals", np.float32, (*_BY_SLOT, _SIGNALS)),
        ("waiting_median", np.float32, _BY_SLOT),
        ("waiting_scale", np.float32, _BY_SLOT),
        ("waiting_shift", np.float32, _BY_SLOT),
        ("band_index", np.int32, _BY_SLOT),
        ("band_limits", np.float32, (*_BY_SLOT, 2)),
        ("log_width", np.float32, _BY_LEAD),
        # Members on trial as partners, and how their signals go with what is still missed.
        ("trials", np.int32, _TRIALS),
        ("trial_age", np.float32, _TRIALS),
        ("trial_sums", np.float32, (_TRIALS, _SIGNALS)),
        ("next_trial", np.int32),
        # How its changes go with each source's earlier ones.
        ("recent", np.float32, _LAGS),
        ("lagged_sums", np.float32, (1 + PARTNERS, _LAGS)),
        ("lagged_count", np.float32),
    ],
    align=True,
)

HINTS = (
    "shift",
    "partners_shift",
    "first_shift",
    "last_shift",
    "lowest_shift",
    "highest_shift",
    "shift_size",
    "unrest",
    "skill",
    "heard",
    "partner_gusts",
    "partner_change",
    "partner_trend",
    "partner_scale",
    "gusts",
    "change",
    "trend",
    "power",
    "log_scale",
    "median_change",
    "q05",
    "q25",
    "q75",
    "q95",
    "log_lead",
    "log_steps",
)
"""What shapes a band at one lead. Shifts and quantiles are in scales of the member's own band."""
HINT_RECORD = np.dtype([(name, np.float32) for name in (*HINTS, "scale", "say")])
"""`say` is how far the neighbours are listened to, from 0 to 1."""


class Pace(NamedTuple):
    """What compiled loops need to know of the step. A fade is the share forgotten in one step."""

    minutes: float
    lead_steps: Indices
    strides: Indices
    """At each lead, only one forecast in so many is learnt from. They overlap anyway."""
    trial_lead: int
    """The position of the lead at which partners are judged."""
    lag_stride: int
    kept: Floats
    """The share of each signal that outlasts a step."""
    size_fade: float
    skill_fade: float
    lag_fade: float


def pace_of(step: timedelta) -> Pace:
    """The pace at a step that has a band."""
    leads = np.array(leads_minutes(step))
    leads = leads[leads <= REACH / timedelta(minutes=1)]
    lead_steps = leads // leads[0]
    return Pace(
        minutes=float(leads[0]),
        lead_steps=lead_steps,
        strides=-(-lead_steps // _SLOTS),
        trial_lead=int(np.abs(leads - 60).argmin()),
        lag_stride=max(_SHORTEST_LAG // step, 1),
        kept=np.exp(-leads[0] / np.array(_SIGNAL_MINUTES)),
        size_fade=step / _USUAL_SIZE_MEMORY,
        skill_fade=step / _SKILL_MEMORY,
        lag_fade=step / _LAG_MEMORY,
    )
