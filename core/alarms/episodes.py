"""Whole ramps, as they are known once their labels are final."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from core.arrays import Codes, Mask
from core.forecasting.timeline import Timeline
from core.labeling.classes import (
    NO_CLASS,
    SIGNIFICANT_CHANGE_PU,
    TOLERANCE_PU,
    RampClass,
    directions,
)

_SIGNIFICANT_WITHIN = timedelta(hours=4)


@dataclass(frozen=True)
class Episode:
    """Neighbouring ramp segments of one direction, from the first pivot to the last sample."""

    start: datetime
    end: datetime
    direction: int
    peak: RampClass
    change_mw: float
    significant: bool
    """It also moves by a fifth of capacity within four hours."""
    commanded: bool = False
    """It is a fall that ends curtailed, or a rise that starts curtailed."""

    @property
    def rate_mw_per_h(self) -> float:
        """Its mean rate."""
        return self.change_mw / ((self.end - self.start) / timedelta(hours=1))


def episodes(timeline: Timeline) -> list[Episode]:
    """Every ramp of a timeline, in order."""
    labels, power_mw = timeline.codes("label"), timeline.floats("power_mw")
    capacity_mw, pivots = timeline.floats("capacity_mw"), timeline.table["open_since"].array
    stamps, curtailed = timeline.stamps, timeline.curtailed
    labelled = np.flatnonzero(labels != NO_CLASS)
    pivot_positions = stamps.searchsorted(pivots[labelled])
    # A long gap starts again from a pivot that has no label, and so ends an episode.
    after_gap = pivot_positions > np.concatenate([[-1], labelled[:-1]])
    found = []
    for first, stop, direction in direction_runs(directions(labels[labelled]), after_gap):
        members = labelled[first:stop]
        samples = np.unique(np.append(members, pivot_positions[first]))
        values = power_mw[samples]
        near = abs(samples[:, None] - samples) <= _SIGNIFICANT_WITHIN // timeline.step
        largest_pu = np.abs(values[:, None] - values)[near].max() / capacity_mw[members[-1]]
        peak = labels[members].max() if direction > 0 else labels[members].min()
        found.append(
            Episode(
                start=pivots[members[0]].to_pydatetime(),
                end=stamps[members[-1]].to_pydatetime(),
                direction=direction,
                peak=RampClass(peak),
                change_mw=float(values[-1] - values[0]),
                significant=bool(largest_pu + TOLERANCE_PU >= SIGNIFICANT_CHANGE_PU),
                commanded=bool(curtailed[samples[0] if direction > 0 else samples[-1]]),
            )
        )
    return found


def curtailed_or_commanded(timeline: Timeline) -> Mask:
    """The rows that say nothing of the wind: curtailed ones, and those of a commanded ramp."""
    rows = timeline.curtailed
    for ramp in episodes(timeline) if rows.any() else ():
        if ramp.commanded:
            first, stop = timeline.stamps.searchsorted([ramp.start, ramp.end], side="right")
            rows[first:stop] = True
    return rows


def direction_runs(direction: Codes, breaks: Mask) -> list[tuple[int, int, int]]:
    """First position, stop and direction of each run that is not zero."""
    edges = np.flatnonzero((np.diff(direction, prepend=2) != 0) | breaks).tolist()
    spans = pairwise([*edges, len(direction)])
    return [(first, stop, int(direction[first])) for first, stop in spans if direction[first]]
