"""Each ramp of a timeline with the warning it got, and a replay's running scores."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from core.alarms.judge import (
    Judgement,
)
from core.evaluation.metrics import ClassScores, class_scores
from core.evaluation.scores import ScoredRows
from core.forecasting.timeline import Timeline


def ramp_table(review: Judgement, timeline: Timeline) -> pd.DataFrame:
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
            "warned": [ramp.alert is not None for ramp in review.ramps],
            "lead_min": [np.nan if r.lead is None else r.lead / minute for r in review.ramps],
            "commanded": [ramp.commanded for ramp in ramps],
        }
    )


def running_scores(
    timeline: Timeline, since: datetime, moment: datetime, horizon_minutes: int
) -> tuple[ClassScores, ClassScores]:
    """The scores so far of the model and of persistence, as they were known at `moment`."""
    rows = ScoredRows.of(timeline.between(since, moment).as_known_at(moment), horizon_minutes)
    return (
        class_scores(rows.truth, rows.chosen, timeline.classes),
        class_scores(rows.truth, rows.persistence, timeline.classes),
    )


def nearest_sample(timeline: Timeline, moment: datetime) -> datetime:
    """The stamp of the row that holds `moment`, or of the nearer end of the timeline."""
    first, step = timeline.stamps[0].to_pydatetime(), timeline.step
    return first + int(np.clip((moment - first) // step, 0, len(timeline) - 1)) * step
