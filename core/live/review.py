"""Looking back on a site's stored history: did its ramps come, and is the model still good?"""

from dataclasses import dataclass
from datetime import datetime, timedelta

from core.alarms.episodes import episodes
from core.alarms.judge import Alert, Verdict, judge, labelled_until
from core.evaluation.ahead_scores import AheadScores, score_ahead
from core.evaluation.scores import Scorecard, gains_over_persistence, score_timeline
from core.labeling.classes import RampClass
from core.live.store.store import Store

SKILL_WINDOW = timedelta(days=30)
FEWEST_RAMPS = 30
_CONTEXT = timedelta(days=1)


def alarm_verdicts(store: Store, site_id: str, since: datetime | None = None) -> dict[int, Verdict]:
    """What became of each stored ramp alarm, by its id and in the direction that it first had."""
    timeline = store.timeline(site_id, start=since and since - _CONTEXT)
    if timeline is None:
        return {}
    # An alarm is raised as the interval of its row ends, and scoring goes by the row's stamp.
    alerts = {
        alarm.id: Alert(
            alarm.raised_at - timeline.step, None, alarm.condition.direction * (-1) ** alarm.turns
        )
        for alarm in reversed(store.alarms(site_id, since=timeline.stamps[0]))
        if isinstance(alarm.condition, RampClass)
    }
    judgement = judge(episodes(timeline), list(alerts.values()), labelled_until(timeline))
    return dict(zip(alerts, judgement.verdicts, strict=True))


@dataclass(frozen=True)
class LiveSkill:
    """How a site's issued forecasts have done lately."""

    first: datetime
    last: datetime
    ramps: int
    scores: Scorecard
    enough_to_judge: bool
    ahead: AheadScores | None
    below_persistence: bool
    """Warn on this: kappa is below persistence's, over enough ramps and days to judge."""


def live_skill(
    store: Store, site_id: str, *, stop: datetime | None = None, window: timedelta = SKILL_WINDOW
) -> LiveSkill | None:
    """Score the forecasts as they were issued, at the shortest horizon, over the `window` that
    ends at the newest row before `stop`. None with no rows, and for a simulated site."""
    if store.sites[site_id].source == "simulated":
        return None
    newest = store.timeline(site_id, stop=stop, last=1)
    timeline = newest and store.timeline(site_id, stop=stop, last=window // newest.step)
    if timeline is None:
        return None
    horizon, ramps = timeline.horizon(None), len(episodes(timeline))
    kappa_gain, _ = gains_over_persistence(timeline, horizon)
    judged_gain = kappa_gain if ramps >= FEWEST_RAMPS else None
    ahead = store.ahead(site_id, timeline.stamps[0], timeline.stamps[-1])
    return LiveSkill(
        ahead=score_ahead(timeline, ahead, store.sites[site_id].alarms) if ahead else None,
        first=timeline.stamps[0].to_pydatetime(),
        last=timeline.stamps[-1].to_pydatetime(),
        ramps=ramps,
        scores=score_timeline(timeline, horizon),
        enough_to_judge=judged_gain is not None,
        below_persistence=judged_gain is not None and judged_gain.value < 0,
    )
