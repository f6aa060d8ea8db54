"""A site's last hours and its next six, small enough to send for hundreds of sites.

Times are minutes from a strip's `origin`, and powers are whole per cent of capacity. A move is
its first and last minute, its tone, and its chance, which is 1 once it has been measured.
"""

from datetime import datetime, timedelta
from itertools import groupby

import numpy as np

from core.features.band.layout import LARGE_MOVE_PU, LONGEST_LEAD
from core.forecasting.ahead import Issue
from core.forecasting.timeline import Timeline
from core.labeling.classes import NO_CLASS, RampClass
from core.live.status import SiteStatus
from core.live.store.store import Store
from dashboard import text
from dashboard.panel.picture import Parts

SHOWN_BEFORE = timedelta(hours=3)
SHOWN_AHEAD = LONGEST_LEAD

_MINUTE = timedelta(minutes=1)
# A watch starts at one half within three hours, so one of its hours holds at least this.
_WORTH_SHADING = 0.15


def minutes(moment: datetime) -> int:
    """A moment's place on the strips' axis, in minutes since 1970."""
    return int(moment.timestamp() // 60)


class Pasts:
    """Each site's measured hours. Reading them is slow, so a large fleet takes turns."""

    def __init__(self, store: Store, reads_at_once: int = 25) -> None:
        self._store, self._reads_at_once = store, reads_at_once
        self._kept: dict[str, tuple[datetime, Parts]] = {}

    def of(self, statuses: list[SiteStatus]) -> dict[str, Parts]:
        """By site, as far as they are read. One that waits for its turn only ends earlier."""
        kept = self._kept
        newest = {status.id: status.latest.stamp for status in statuses if status.latest}
        due = [key for key in newest if key not in kept]
        due += [key for key in kept if key in newest and kept[key][0] != newest[key]]
        for key in due[: self._reads_at_once]:
            # From further back than is shown, so that a move stays large as it leaves the strip.
            timeline = self._store.timeline(key, start=newest[key] - 2 * SHOWN_BEFORE)
            kept.pop(key, None)
            if timeline:
                kept[key] = newest[key], _past(timeline)
        return {
            status.id: _with_newest(kept[status.id][1], status)
            for status in statuses
            if status.id in kept and status.id in newest
        }


class Nexts:
    """Each site's hours ahead, drawn once for each issue."""

    def __init__(self) -> None:
        self._kept: dict[str, tuple[object, Parts]] = {}

    def of(self, status: SiteStatus) -> Parts:
        """The band and the hours in which a large move may come, or else why there are none."""
        issue = status.issue
        if issue is None:
            return {"missing": "fault" if status.fault else "waiting"}
        version = issue.stamp, issue.issued_at, issue.quantiles_mw.tobytes()
        if status.id not in self._kept or self._kept[status.id][0] != version:
            self._kept[status.id] = version, _next(issue, status.timezone)
        return self._kept[status.id][1]


def _next(issue: Issue, zone: str | None) -> Parts:
    # The first lead is one step, and leads count from the end of the newest interval.
    start = issue.stamp + issue.leads_minutes[0] * _MINUTE
    powers_mw = np.vstack([[issue.power_mw] * 3, issue.quantiles_mw[:, [0, 2, -1]]])
    levels = np.rint(100 * powers_mw / issue.capacity_mw).clip(0, 100).astype(int).tolist()
    moves = _likely_moves(issue)
    said = [
        f"a large {'rise' if tone == 'up' else 'fall'} is {text.percent(chance)} likely "
        + text.interval(start + first * _MINUTE, (last - first) * _MINUTE, zone)
        for first, last, tone, chance in moves
    ]
    return {
        "origin": minutes(start),
        "band": [[at, *level] for at, level in zip((0, *issue.leads_minutes), levels, strict=True)],
        "moves": moves,
        "words": f"Next hours: {'; '.join(said) or 'no hour stands out for a large move'}.",
    }


def _likely_moves(issue: Issue) -> list[tuple[int, int, str, float]]:
    """Each hour's own share of the chance of a large move, where that is worth a look."""
    moves, leads = [], (0, *issue.leads_minutes)
    hours = [*range(0, leads[-1], 60), leads[-1]]
    fall, rise = (np.diff(np.interp(hours, leads, [0, *issue.chances(way)])) for way in (-1, 1))
    for at, chance in enumerate(np.maximum(fall, rise).tolist()):
        if chance >= _WORTH_SHADING:
            tone = "up" if rise[at] > fall[at] else "down"
            moves.append((hours[at], hours[at + 1], tone, min(round(chance, 2), 0.99)))
    return moves


def _with_newest(past: Parts, status: SiteStatus) -> Parts:
    """A sample that is finer than the rows takes the line on to the present."""
    if status.between_rows is None:
        return past
    sample = status.between_rows.sample
    point = [
        minutes(sample.end) - past["origin"],
        round(100 * sample.power_mw / sample.capacity_mw),
    ]
    return past | {"newest": point} if point[0] > 0 else past


def _past(timeline: Timeline) -> Parts:
    step = timeline.step / _MINUTE
    power_pu = timeline.good_power_mw / timeline.floats("capacity_mw")
    labels = timeline.codes("label")
    labels = np.where(labels == NO_CLASS, timeline.codes("provisional")[-1], labels)
    ways = np.where((labels == NO_CLASS) | np.isnan(power_pu), 0, labels - RampClass.NO_RAMP)
    newest, stop, moves = len(timeline) - 1, -1, []
    for way, run in groupby(np.sign(ways).tolist()):
        # A sample's class is that of the change which leads to it.
        start, stop = max(stop, 0), stop + len(list(run))
        if way * (power_pu[stop] - power_pu[start]) >= LARGE_MOVE_PU:
            tone = "up" if way > 0 else "down"
            moves.append(((start - newest) * step, (stop - newest) * step, tone, 1))
    shown = power_pu[-(SHOWN_BEFORE // timeline.step + 2) :].tolist()
    return {
        "origin": minutes(timeline.stamps[-1] + timeline.step),
        "step": step,
        "powers": [None if np.isnan(power) else round(100 * power) for power in shown],
        "moves": moves,
    }
