"""Past alarms as tables and a chart. Each time is in its own site's zone."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import pandas as pd

from core.alarms.judge import Verdict
from core.alarms.records import Alarm, AlarmEvent
from core.labeling.classes import RampClass
from core.live.review import alarm_verdicts
from core.live.status import SiteStatus
from core.live.store.store import Store
from dashboard import text
from dashboard.charts.theme import Figure
from dashboard.palette import FAULT, RAMP_COLOURS, caption
from dashboard.push.alarm_rows import alarm_words, condition_words
from dashboard.push.groups import Gathered, Groups

TimeWriter = Callable[[datetime | None, str | None], str]

_DAY_MILLISECONDS = 86_400_000
_VERDICT_WORDS = {
    Verdict.HIT: "Yes",
    Verdict.REPEAT: "Yes (a repeat)",
    Verdict.TOO_LATE: "Yes, but it was over",
    Verdict.FALSE: "No",
    Verdict.OPEN: "Not known yet",
}
_ALARM_COLUMNS = [
    "Number",
    "Site",
    "Alarm",
    "Raised",
    "Cleared",
    "Ramp came",
    "State",
    "Acknowledged by",
    "Acknowledged",
    "Note",
    "Data",
    "Moved MW",
    "Turns",
    "Part of",
]
_ACTION_COLUMNS = ["When", "Who", "What", "Number", "Site", "Alarm", "Note"]


@dataclass(frozen=True)
class SiteHistory:
    """One site's alarms over a period, with what became of them."""

    status: SiteStatus
    start: datetime
    """Of the time that was watched, which may be less than was asked for."""
    alarms: list[Alarm]
    events: list[AlarmEvent]
    verdicts: dict[int, Verdict]
    watches: list[Alarm]

    @property
    def days(self) -> float:
        """How long the site was watched."""
        return (self.status.now - self.start) / timedelta(days=1)


def site_history(store: Store, status: SiteStatus, period: timedelta) -> SiteHistory:
    """Read a site's alarms of the last `period`."""
    since = status.now - period
    found = store.alarms(status.id, since=since)
    alarms, ids = [alarm for alarm in found if alarm.kind != "watch"], {one.id for one in found}
    events = [event for event in store.alarm_events(site_id=status.id) if event.alarm_id in ids]
    span = store.span(status.id)
    first_seen = min([span[0] if span else status.now, *(alarm.raised_at for alarm in alarms)])
    verdicts = alarm_verdicts(store, status.id, since) if alarms else {}
    verdicts = {alarm_id: verdict for alarm_id, verdict in verdicts.items() if alarm_id in ids}
    watches = store.alarms(status.id, since=since, watches=True)
    return SiteHistory(status, max(since, first_seen), alarms, events, verdicts, watches)


def counted_alarms(histories: Sequence[SiteHistory]) -> list[Alarm]:
    """The alarms of these sites, where a group's and those gathered under it count as one."""
    return [entry.alarm for entry in _gathered(histories)]


def _gathered(histories: Sequence[SiteHistory]) -> list[Gathered]:
    groups = Groups(history.status for history in histories)
    return groups.gather(alarm for history in histories for alarm in history.alarms)


def alarms_per_day(histories: Sequence[SiteHistory]) -> float | None:
    """How many alarms a day one operator of all these sites gets. None under a day."""
    counts = Counter(alarm.site_id for alarm in counted_alarms(histories))
    rates = [counts[one.status.id] / one.days for one in histories if one.days >= 1]
    return sum(rates) if rates else None


def ramps_that_came(histories: Sequence[SiteHistory]) -> tuple[int, int]:
    """How many ramp alarms were in time for a ramp, and of how many. Repeats do not count."""
    verdicts = {key: verdict for one in histories for key, verdict in one.verdicts.items()}
    counts = Counter(verdicts[one.id] for one in counted_alarms(histories) if one.id in verdicts)
    return counts[Verdict.HIT], counts.total() - counts[Verdict.REPEAT] - counts[Verdict.OPEN]


def alarm_table(histories: Sequence[SiteHistory], write_time: TimeWriter) -> pd.DataFrame:
    """One row for each alarm, newest first. Members' alarms follow that of their group."""
    by_site = {history.status.id: history for history in histories}
    entries = _gathered(histories)
    entries.sort(key=lambda entry: (entry.alarm.raised_at, entry.alarm.id), reverse=True)
    found = [(one, by_site[one.site_id], entry.alarm) for entry in entries for one in entry.alarms]
    rows = [
        (
            alarm.id,
            history.status.name,
            alarm_words(alarm),
            write_time(alarm.raised_at, history.status.timezone),
            write_time(alarm.cleared_at, history.status.timezone),
            _VERDICT_WORDS[history.verdicts[alarm.id]] if alarm.id in history.verdicts else "",
            alarm.state.words,
            alarm.acknowledged_by or "",
            write_time(alarm.acknowledged_at, history.status.timezone or "UTC"),
            alarm.note,
            history.status.source.capitalize() + (", backfilled" if alarm.backfilled else ""),
            round(alarm.size.moved_mw, 1) if alarm.size else None,
            alarm.turns if alarm.size else None,
            None if head is alarm else head.id,
        )
        for alarm, history, head in found
    ]
    numbers = {"Moved MW": "Float64", "Turns": "Int64", "Part of": "Int64"}
    return pd.DataFrame(rows, columns=_ALARM_COLUMNS).astype(numbers)


def watch_table(histories: Sequence[SiteHistory], write_time: TimeWriter) -> pd.DataFrame:
    """One row for each watch, newest first."""
    found = [(watch, history.status) for history in histories for watch in history.watches]
    found.sort(key=lambda pair: pair[0].raised_at, reverse=True)
    rows = [
        (
            watch.id,
            status.name,
            condition_words(watch.condition),
            text.percent(watch.probability or 0),
            *(write_time(time, status.timezone) for time in (watch.raised_at, watch.cleared_at)),
        )
        for watch, status in found
    ]
    return pd.DataFrame(rows, columns=["Number", "Site", "Watch", "Chance", "Raised", "Cleared"])


def action_table(histories: Sequence[SiteHistory], write_time: TimeWriter) -> pd.DataFrame:
    """Who did what and when, by the server's clock."""
    found = [(event, history.status) for history in histories for event in history.events]
    found.sort(key=lambda pair: pair[0].at, reverse=True)
    rows = [
        (
            write_time(event.at, status.timezone or "UTC"),
            event.user or "windramp",
            event.action.capitalize(),
            event.alarm_id,
            status.name,
            condition_words(event.condition),
            event.note,
        )
        for event, status in found
    ]
    return pd.DataFrame(rows, columns=_ACTION_COLUMNS)


def daily_figure(histories: Sequence[SiteHistory]) -> Figure:
    """Bars of alarms a day, by their condition."""
    counts: dict[RampClass | None, Counter[date]] = {}
    zones = {history.status.id: history.status.timezone for history in histories}
    for alarm in counted_alarms(histories):
        ramp = alarm.condition if isinstance(alarm.condition, RampClass) else None
        day = text.local(alarm.raised_at, zones[alarm.site_id]).date()
        counts.setdefault(ramp, Counter())[day] += 1
    bars = [
        {
            "type": "bar",
            "name": "✕ Feed" if ramp is None else caption(ramp),
            "x": [day.isoformat() for day in counts[ramp]],
            "y": list(counts[ramp].values()),
            "width": 0.7 * _DAY_MILLISECONDS,
            "marker": {"color": (FAULT if ramp is None else RAMP_COLOURS[ramp]).light},
        }
        for ramp in (*RampClass, None)
        if ramp in counts
    ]
    totals = sum(counts.values(), Counter[date]())
    first = min(text.local(one.start, one.status.timezone).date() for one in histories)
    last = max(text.local(one.status.now, one.status.timezone).date() for one in histories)
    layout = {
        "barmode": "stack",
        "showlegend": True,
        "legend": {"traceorder": "normal"},
        "hovermode": "x unified",
        "xaxis": {
            "type": "date",
            "tickformat": "%-d %b",
            "dtick": ((last - first).days // 10 + 1) * _DAY_MILLISECONDS,
            "range": [f"{first - timedelta(days=1)} 12:00", f"{last} 12:00"],
        },
        "yaxis": {
            "fixedrange": True,
            "ticksuffix": " ",
            "dtick": -(-max(totals.values(), default=1) // 4),
        },
    }
    return {"data": bars, "layout": layout}


def screen_time(moment: datetime | None, zone: str | None) -> str:
    """A time for a table on screen, with its zone's abbreviation."""
    if moment is None:
        return ""
    return f"{text.local(moment, zone):%Y-%m-%d %H:%M{' %Z' if zone else ''}}"


def exact_time(moment: datetime | None, zone: str | None) -> str:
    """ISO 8601, with the offset where the zone is known."""
    if moment is None:
        return ""
    there = text.local(moment, zone)
    return (there if zone else there.replace(tzinfo=None)).isoformat(timespec="seconds")
