"""Open alarms as rows for a screen."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from core.alarms.records import Alarm, AlarmState, Condition, Watch
from core.labeling.classes import RampClass
from core.live.status import SiteStatus
from dashboard import text
from dashboard.palette import caption, watch_caption
from dashboard.panel.picture import Parts


def needs_operator(alarm: Alarm) -> bool:
    """Whether an alarm waits to be acknowledged, even if it has cleared."""
    return alarm.state in (AlarmState.UNACKNOWLEDGED, AlarmState.CLEARED_UNACKNOWLEDGED)


def condition_words(condition: Condition) -> str:
    """What an alarm is about, with its glyph: a ramp class or a fault of the feed."""
    if isinstance(condition, Watch):
        return watch_caption(condition)
    return caption(condition) if isinstance(condition, RampClass) else f"✕ {condition.words}"


def alarm_list(statuses: Iterable[SiteStatus], most: int) -> Parts:
    """Count these sites' open alarms, and give rows for at most `most` of them.

    Those that need an operator come first, and shelved ones last.
    """
    found = [(alarm, status) for status in statuses for alarm in status.alarms]
    found.sort(key=lambda pair: _urgency(pair[0]), reverse=True)
    return {"count": len(found), "rows": [_row(alarm, status) for alarm, status in found[:most]]}


def alarm_summary(alarms: Sequence[Alarm]) -> Parts:
    """The most urgent of a site's alarms."""
    if not alarms:
        return {"tone": "", "words": "None", "state": "", "urgent": False}
    worst = max(alarms, key=_urgency)
    more = f", and {len(alarms) - 1} more" if len(alarms) > 1 else ""
    return {
        "tone": _tone(worst),
        "words": condition_words(worst.condition),
        "state": worst.state.words + more,
        "urgent": needs_operator(worst),
    }


def _urgency(alarm: Alarm) -> tuple[bool, bool, bool, bool, int]:
    heeded = alarm.state is not AlarmState.SHELVED
    return heeded, needs_operator(alarm), alarm.cleared_at is None, alarm.critical, alarm.id


def _tone(alarm: Alarm) -> str:
    if isinstance(alarm.condition, Watch):
        return "up" if alarm.condition.direction > 0 else "down"
    return alarm.condition.key if alarm.kind == "ramp" else "fault"


def _row(alarm: Alarm, status: SiteStatus) -> Parts:
    zone, state = status.timezone, alarm.state.words
    if alarm.state is AlarmState.SHELVED and alarm.shelved_until:
        state += f" until {_when(alarm.shelved_until, zone or 'UTC')}"
    elif alarm.state is AlarmState.ACKNOWLEDGED:
        state += f" by {alarm.acknowledged_by}"
    if alarm.note:
        state += f": {alarm.note}"
    # The banner has a feed alarm's cause.
    if alarm.detail and alarm.kind in ("ramp", "notification"):
        state += f" · {alarm.detail}"
    return {
        "id": alarm.id,
        "site": status.name,
        "condition": alarm.condition.key,
        "tone": _tone(alarm),
        "words": condition_words(alarm.condition),
        "raised": _when(alarm.raised_at, zone),
        "state": state,
        "urgent": needs_operator(alarm),
        "acknowledged": alarm.acknowledged_at is not None and not alarm.awaits_acknowledgement,
        "cleared": alarm.cleared_at is not None,
        "shelved": alarm.state is AlarmState.SHELVED,
    }


def _when(moment: datetime, zone: str | None) -> str:
    there = text.local(moment, zone)
    return f"{there.day} {there:%b %H:%M} {there.tzname() if zone else ''}".strip()
