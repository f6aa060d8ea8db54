"""Each ramp of a timeline with the warning it got, and the warnings that no ramp followed."""

from bisect import bisect_right
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from core.alarms.events import TOLERANCE, Alert, Episode, alerts_of, episodes, match_events
from core.evaluation.metrics import ClassScores, class_scores
from core.evaluation.scores import ScoredRows
from core.forecasting.timeline import Timeline
from core.labeling.classes import NO_CLASS


@dataclass(frozen=True)
class ReviewedRamp:
    episode: Episode
    warning: Alert | None

    @property
    def lead(self) -> timedelta | None:
        """Negative when the warning came after the ramp had begun."""
        return self.episode.start - self.warning.raised_at if self.warning else None


@dataclass(frozen=True)
class RampReview:
    """Both lists are in time order, and for the shortest horizon."""

    ramps: list[ReviewedRamp]
    false_alarms: list[Alert]
    """Unlike the false alarm ratio, this leaves out a repeated warning of a ramp that did come."""

    @classmethod
    def of(cls, timeline: Timeline) -> "RampReview":
        ramps = episodes(timeline)
        alerts = alerts_of(timeline, timeline.warnings(timeline.horizon(None)))
        labelled = timeline.stamps[timeline.codes("label") != NO_CLASS]
        # Until the samples after it have their labels, a warning may still come true.
        settled = [a for a in alerts if len(labelled) and a.raised_at + TOLERANCE < labelled[-1]]
        return cls(
            list(map(ReviewedRamp, ramps, match_events(ramps, alerts))), _unfounded(settled, ramps)
        )

    @cached_property
    def misses(self) -> list[ReviewedRamp]:
        return [ramp for ramp in self.ramps if ramp.warning is None]


def ramp_table(review: RampReview, timeline: Timeline) -> pd.DataFrame:
    """One row for each ramp, from the start of its first interval to the end of its last."""
    ramps, minute = [ramp.episode for ramp in review.ramps], timedelta(minutes=1)
    starts, ends = (
        pd.DatetimeIndex([getattr(ramp, side) for ramp in ramps], tz="UTC") + timeline.step
        for side in ("start", "end")
    )
    zone = timeline.timezone and "UTC"
    return pd.DataFrame(
        {
            "start": starts.tz_convert(zone),
            "end": ends.tz_convert(zone),
            "duration_min": (ends - starts) / minute,
            "change_mw": [round(ramp.change_mw, 3) for ramp in ramps],
            "rate_mw_per_h": [round(ramp.rate_mw_per_h, 3) for ramp in ramps],
            "class": [ramp.peak.key for ramp in ramps],
            "significant": [ramp.significant for ramp in ramps],
            "warned": [ramp.warning is not None for ramp in review.ramps],
            "lead_min": [np.nan if r.lead is None else r.lead / minute for r in review.ramps],
        }
    )


def running_scores(
    timeline: Timeline, since: datetime, moment: datetime, horizon_minutes: int
) -> tuple[ClassScores, ClassScores]:
    """The model's and persistence's, on the forecasts whose outcome was known at `moment`."""
    rows = ScoredRows.of(timeline.between(since, moment).as_known_at(moment), horizon_minutes)
    return (
        class_scores(rows.truth, rows.chosen, timeline.classes),
        class_scores(rows.truth, rows.persistence, timeline.classes),
    )


def nearest_sample(timeline: Timeline, moment: datetime) -> datetime:
    """The stamp of the row that holds `moment`, or of the nearer end of the timeline."""
    first, step = timeline.stamps[0].to_pydatetime(), timeline.step
    return first + int(np.clip((moment - first) // step, 0, len(timeline) - 1)) * step


def _unfounded(alerts: list[Alert], ramps: list[Episode]) -> list[Alert]:
    by_direction = {way: [ramp for ramp in ramps if ramp.direction == way] for way in (-1, 1)}

    def came(alert: Alert) -> bool:
        candidates = by_direction[alert.direction]
        first = bisect_right(candidates, alert.raised_at, key=lambda ramp: ramp.end)
        return any(r.start - TOLERANCE <= alert.raised_at for r in candidates[first : first + 1])

    return [alert for alert in alerts if not came(alert)]
