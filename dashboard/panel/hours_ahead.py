"""The hours ahead at one moment, in an operator's words."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import TypedDict

import numpy as np

from core.alarms.records import Watch
from core.evaluation.band_tables import lead_words
from core.features.band.layout import LARGE_MOVE_PU
from core.features.band.outside import OutsideUse
from core.forecasting.ahead import Issue, watch_lead
from core.forecasting.notes import USUAL_SPREAD
from dashboard import text
from dashboard.palette import watch_caption

_WORTH_NAMING = 0.1
_WORTH_NAMING_LATER = 0.4


@dataclass(frozen=True, eq=False)
class HoursAhead:
    """One issue, with all that a screen says beside it."""

    issue: Issue
    watch: Watch | None
    cautions: Sequence[str]
    credit: str = ""

    @property
    def step(self) -> timedelta:
        """The model's step, which is also the first lead."""
        return timedelta(minutes=self.issue.leads_minutes[0])

    def end_of(self, lead_minutes: float) -> datetime:
        """When the interval at this lead ends. At lead 0 that is "now" on the chart."""
        return self.issue.stamp + self.step + timedelta(minutes=lead_minutes)


class AheadWords(TypedDict):
    """The strip under the banner."""

    tone: str
    """The class whose colour a watch takes; empty with none."""
    watch: str
    words: str
    cautions: list[str]
    basis: str


NO_HOURS_AHEAD = AheadWords(
    tone="", watch="", words="Next hours: no forecast.", cautions=[], basis=""
)


def ahead_words(ahead: HoursAhead | None, zone: str | None) -> AheadWords:
    """Say which large move is likelier, how likely, when, and how far power may go."""
    if ahead is None:
        return NO_HOURS_AHEAD
    watch, used = ahead.watch, ahead.issue.outside_use is OutsideUse.USED
    # A watch outlasts its chance for a while, such as once its move has come.
    fades = watch is not None and _chance(ahead.issue, watch.direction) < _WORTH_NAMING
    return AheadWords(
        tone="" if watch is None else "up" if watch.direction > 0 else "down",
        watch=watch_caption(watch) + " (ending)" * fades if watch else "",
        words=_next_hours(ahead, zone) + _later(ahead, zone),
        cautions=list(ahead.cautions),
        basis=ahead.credit if used else USUAL_SPREAD,
    )


def _next_hours(ahead: HoursAhead, zone: str | None) -> str:
    issue, lead = ahead.issue, watch_lead(ahead.issue.leads_minutes)
    way = _likelier(issue, lead)
    # The watch's own move is named, unless that would hide a far likelier one the other way.
    if ahead.watch and _chance(issue, ahead.watch.direction) >= max(
        _WORTH_NAMING, _chance(issue, way) / 2
    ):
        way = ahead.watch.direction
    chance, band_mw = issue.chances(way)[lead], issue.quantiles_mw[: lead + 1]
    lowest, highest, size = (
        text.megawatts(value, issue.capacity_mw)
        for value in (max(band_mw.min(), 0), band_mw.max(), LARGE_MOVE_PU * issue.capacity_mw)
    )
    head = f"Next {lead_words(issue.leads_minutes[lead])}:"
    if chance < _WORTH_NAMING:
        plausible = f"Plausible power: {lowest} to {highest} MW."
        return f"{head} a move of {size} MW or more is unlikely. {plausible}"
    first, last = (text.clock_time(moment, zone) for moment in _likeliest_time(ahead, way, lead))
    furthest = (
        f"Highest plausible power: {highest}" if way > 0 else f"Lowest plausible power: {lowest}"
    )
    return (
        f"{head} a {_noun(way)} of {size} MW or more is {text.percent(chance)} likely, most likely "
        f"{first} to {last}. {furthest} MW."
    )


def _later(ahead: HoursAhead, zone: str | None) -> str:
    """A move that lies beyond the three hours, where nothing is expected within them."""
    issue = ahead.issue
    way, lead = _likelier(issue, -1), watch_lead(issue.leads_minutes)
    soon, by_the_end = issue.chances(way)[[lead, -1]]
    if ahead.watch or by_the_end < max(_WORTH_NAMING_LATER, 2 * soon):
        return ""
    until = text.clock_time(ahead.end_of(issue.leads_minutes[-1]), zone)
    return f" By {until}, such a {_noun(way)} is {text.percent(by_the_end)} likely."


def _likeliest_time(ahead: HoursAhead, way: int, lead: int) -> tuple[datetime, datetime]:
    """The whole steps that hold the middle half of the chance, should the move come."""
    leads, chances = (
        (0, *ahead.issue.leads_minutes[: lead + 1]),
        ahead.issue.chances(way)[: lead + 1],
    )
    steps = np.interp(np.array([0.25, 0.75]) * chances[-1], [0, *chances], leads) / leads[1]
    first = int(np.floor(steps[0]))
    return ahead.end_of(first * leads[1]), ahead.end_of(
        max(np.ceil(steps[1]), first + 1) * leads[1]
    )


def _chance(issue: Issue, way: int) -> float:
    return float(issue.chances(way)[watch_lead(issue.leads_minutes)])


def _likelier(issue: Issue, lead: int) -> int:
    return 1 if issue.p_rise[lead] > issue.p_fall[lead] else -1


def _noun(way: int) -> str:
    return "rise" if way > 0 else "fall"
