"""Score the hours ahead of a timeline: the band, and the watches beside persistence."""

from datetime import timedelta
from statistics import median

import numpy as np
from pydantic import BaseModel

from core.alarms.episodes import direction_runs, episodes
from core.alarms.settings import AlarmSettings
from core.alarms.watch import watches
from core.arrays import Codes, Floats, Indices, Mask
from core.evaluation.band_scores import BandScores, score_band
from core.features.band.layout import LARGE_MOVE_PU
from core.features.band.outside import OutsideUse
from core.forecasting.ahead import WATCH_LEAD_MINUTES, Ahead, comparable_power, starts_of
from core.forecasting.timeline import Timeline
from core.labeling.classes import TOLERANCE_PU, directions
from core.sampling.quality import per_unit

_LARGE_PU = LARGE_MOVE_PU - TOLERANCE_PU


class WatchScores(BaseModel, frozen=True):
    """How well watches foretold large ramps."""

    large_ramps: int
    watches: int
    watches_per_day: float | None
    ramps_watched: float | None
    """The share of large ramps at whose pivot a watch of their direction was on."""
    median_lead_minutes: float | None
    """How long before the pivot that watch had been raised."""
    came_true: float | None
    """The share of watches after which power made its large move: while on, or in three hours."""
    time_on: float | None


class AheadScores(BaseModel, frozen=True):
    """Every score of the hours ahead on one series."""

    outside_share: float
    """Of the bands, how many used an outside forecast."""
    band: BandScores
    watches: WatchScores
    persistence_watches: WatchScores
    """Persistence watches for a move whenever a ramp that way is under way."""


def score_ahead(
    timeline: Timeline,
    ahead: Ahead,
    rule: AlarmSettings | None = None,
    left_out: Mask | None = None,
) -> AheadScores | None:
    """Score the issues that belong to the timeline's rows. None if there are none."""
    starts = starts_of(timeline.stamps)
    rows = ahead.band_rows(starts)
    if not (issued := ~np.isnan(rows.p_fall[:, 0])).any():
        return None
    capacity_mw = timeline.floats("capacity_mw")
    power_pu = per_unit(timeline.good_power_mw, capacity_mw)
    power_pu = comparable_power(power_pu, capacity_mw, timeline.step)
    pivots, ways = large_ramps(timeline)
    first = int(issued.argmax())
    newest = ahead.issues["start"].searchsorted(starts[first:], side="right") - 1

    def scores(watched: Codes) -> WatchScores:
        if left_out is not None:
            watched = np.where(left_out[first:], np.int8(0), watched)
        return score_watches(watched, power_pu[first:], pivots - first, ways, timeline.step)

    return AheadScores(
        outside_share=float((rows.outside_use[issued] == OutsideUse.USED).mean()),
        band=score_band(rows, power_pu, pivots, ways),
        watches=scores(watches(ahead, rule or AlarmSettings())[newest]),
        persistence_watches=scores(directions(timeline.codes("provisional")[first:])),
    )


def score_watches(
    watched: Codes, power_pu: Floats, pivots: Indices, ways: Indices, step: timedelta
) -> WatchScores:
    """Score the watch that was on at each step, given the large ramps' pivots and directions."""
    pivots, ways = pivots[pivots >= 0], ways[pivots >= 0]
    runs = direction_runs(watched, np.zeros(len(watched), bool))
    raised = np.array([first for first, _, _ in runs], np.int64)
    had_one = pivots[watched[pivots] == ways]
    leads = (had_one - raised[raised.searchsorted(had_one, side="right") - 1]).tolist()
    window, outcomes = timedelta(minutes=WATCH_LEAD_MINUTES) // step, []
    for first, stop, way in runs:
        last = max(stop, first + window)
        moves = way * (power_pu[first : last + 1] - power_pu[first])
        came = bool((moves >= _LARGE_PU).any())
        if came or (last < len(power_pu) and not np.isnan(moves[-1])):
            outcomes.append(came)
    measured = ~np.isnan(power_pu)
    days = measured.sum() * step / timedelta(days=1)
    return WatchScores(
        large_ramps=len(pivots),
        watches=len(runs),
        watches_per_day=len(runs) / days if days else None,
        ramps_watched=len(had_one) / len(pivots) if len(pivots) else None,
        median_lead_minutes=median(leads) * step.total_seconds() / 60 if leads else None,
        came_true=float(np.mean(outcomes)) if outcomes else None,
        time_on=float((watched[measured] != 0).mean()) if days else None,
    )


def large_ramps(timeline: Timeline) -> tuple[Indices, Indices]:
    """The row of the pivot, and the direction, of each ramp of a fifth of capacity or more."""
    first, capacity_mw = timeline.stamps[0].to_pydatetime(), timeline.floats("capacity_mw")
    large = [
        ((ramp.start - first) // timeline.step, ramp.direction)
        for ramp in episodes(timeline)
        if ramp.start >= first
        and abs(ramp.change_mw) >= _LARGE_PU * capacity_mw[(ramp.end - first) // timeline.step]
    ]
    pivots, ways = np.array(large, np.int64).reshape(-1, 2).T
    return pivots, ways
