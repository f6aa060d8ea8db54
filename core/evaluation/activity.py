"""When ramps happen, by the site's own clock and calendar, and how common each class is."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from core.alarms.episodes import Episode
from core.forecasting.timeline import Timeline
from core.labeling.classes import NO_CLASS, RampClass, classes_of


def daily_activity(timeline: Timeline, ramps: Sequence[Episode]) -> pd.DataFrame:
    """One row for each local date that has data. A ramp belongs to the day it starts on.

    `ramped_mw` adds up the sizes of the day's ramps, up and down alike.
    """
    measured = timeline.stamps[~np.isnan(timeline.floats("power_mw"))]
    days = _local(measured, timeline).normalize().unique().sort_values()
    table = pd.DataFrame(
        {
            "ramps": np.ones(len(ramps), int),
            "critical": np.array([ramp.peak.critical for ramp in ramps], int),
            "ramped_mw": np.array([abs(ramp.change_mw) for ramp in ramps], float),
        },
        index=_starts(ramps, timeline).normalize(),
    )
    return table.groupby(level=0).sum().reindex(days, fill_value=0)


def ramps_by(
    period: Literal["hour", "month"], timeline: Timeline, ramps: Sequence[Episode]
) -> dict[RampClass, list[int]]:
    """For each ramp class, how many ramps start in each of the 24 hours or 12 months."""
    starts = _starts(ramps, timeline)
    slots, size = (starts.hour, 24) if period == "hour" else (starts.month - 1, 12)
    peaks = np.array([ramp.peak for ramp in ramps], int)
    return {
        peak: np.bincount(slots.to_numpy()[peaks == peak], minlength=size).tolist()
        for peak in classes_of(timeline.classes)
        if peak.direction
    }


def class_counts(timeline: Timeline) -> dict[RampClass, int]:
    """How many samples have each final class."""
    labels = timeline.codes("label")
    counts = np.bincount(labels[labels != NO_CLASS], minlength=len(RampClass))
    return {ramp: int(counts[ramp]) for ramp in classes_of(timeline.classes)}


def class_shares(timeline: Timeline) -> dict[RampClass, float | None]:
    """The share of each class among the labelled samples; None if there are none."""
    counts = class_counts(timeline)
    total = sum(counts.values())
    return {ramp: count / total if total else None for ramp, count in counts.items()}


def _starts(ramps: Sequence[Episode], timeline: Timeline) -> pd.DatetimeIndex:
    """A ramp's first interval is the one after its pivot's."""
    pivots = pd.DatetimeIndex([ramp.start for ramp in ramps], tz="UTC")
    return _local(pivots + timeline.step, timeline)


def _local(stamps: pd.DatetimeIndex, timeline: Timeline) -> pd.DatetimeIndex:
    return stamps.tz_convert(timeline.timezone or "UTC").tz_localize(None).as_unit("us")
