"""Open alarms as rows for a screen, and as the count that every page shows."""

from collections.abc import Sequence
from typing import NamedTuple

from core.alarms.records import COMMANDED, Alarm, AlarmState, Condition, Watch
from core.instants import short_time
from core.labeling.classes import RampClass
from core.live.status import SiteStatus
from dashboard import text
from dashboard.palette import caption, watch_caption
from dashboard.panel.picture import Parts
from dashboard.push.groups import Gathered, Groups

_MOST_ROWS = 300


class Urgency(NamedTuple):
    """A key by which the entry to show first sorts last."""

    heeded: bool
    """Not shelved."""
    active: bool
    waiting: bool
    loud: bool
    """Anything but a ramp that is too small to ask for an operator."""
    newest: int


def needs_operator(alarm: Alarm) -> bool:
    """Whether an alarm waits to be acknowledged, even if it has cleared."""
    return alarm.state in (AlarmState.UNACKNOWLEDGED, AlarmState.CLEARED_UNACKNOWLEDGED)


def waits(entry: Gathered) -> bool:
    """Whether an alarm, or any that is gathered under it, needs an operator."""
    return any(map(needs_operator, entry.alarms))


def size_mw(alarm: Alarm) -> float:
    """How far its ramp has gone either way; 0 for any other alarm."""
    return abs(alarm.size.moved_mw) if alarm.size else 0


def condition_words(condition: Condition) -> str:
    """What an alarm is about, with its glyph: a ramp class or a fault of the feed."""
    if isinstance(condition, Watch):
        return watch_caption(condition)
    return caption(condition) if isinstance(condition, RampClass) else f"✕ {condition.words}"


def alarm_words(alarm: Alarm) -> str:
    """Its condition's words. One that has swung and cleared has no single direction to name."""
    swung = alarm.turns and alarm.cleared_at is not None
    return "▲▼ Ramps up and down" if swung else condition_words(alarm.condition)


def urgency(entry: Gathered) -> Urgency:
    """Where an entry belongs in a list. A member that waits lends it its own newness."""
    alarm, waiting = entry.alarm, waits(entry)
    heeded = alarm.state is not AlarmState.SHELVED
    newest = max(one.id for one in entry.alarms if one is alarm or needs_operator(one))
    return Urgency(heeded, alarm.cleared_at is None, waiting, waiting or not _quiet(alarm), newest)


def alarm_count(groups: Groups, entries: Sequence[Gathered]) -> Parts:
    """How many entries wait and how many are active, with the first of those that wait."""
    waiting = [entry for entry in entries if waits(entry)]
    active = [key for key in map(urgency, entries) if key.heeded and key.active]
    count = {"waiting": len(waiting), "active": len(active), "tone": "", "words": ""}
    if not waiting:
        return count
    first = max(waiting, key=urgency).alarm
    words = f"{'Cleared: ' * bool(first.cleared_at)}{alarm_words(first)}"
    where = f" · {groups.sites[first.site_id].name}" if len(groups.sites) > 1 else ""
    return count | {"tone": _tone(first), "words": words + where}


def alarm_list(
    groups: Groups, entries: Sequence[Gathered], under: dict[int, str] | None = None
) -> Parts:
    """Count some entries, and give rows for the first few hundred.

    `under` is from `gathered_under`, for a list that leaves the groups' own alarms out.
    """
    rows = []
    for entry in sorted(entries, key=urgency, reverse=True)[:_MOST_ROWS]:
        row = _row(entry.alarm, groups.sites[entry.alarm.site_id])
        if under and entry.alarm.id in under:
            row["state"] += f" · Part of the alarm of {under[entry.alarm.id]}"
        members = sorted(entry.members, key=lambda one: (needs_operator(one), size_mw(one)))[::-1]
        gathered = [_row(member, groups.sites[member.site_id]) for member in members]
        urgent = waits(entry)
        rows.append(
            row | {"members": gathered, "urgent": urgent, "quiet": row["quiet"] and not urgent}
        )
    return {"count": len(entries), "rows": rows}


def gathered_under(groups: Groups, entries: Sequence[Gathered]) -> dict[int, str]:
    """For the id of each member's alarm among these entries, the name of its group."""
    return {
        member.id: groups.sites[entry.alarm.site_id].name
        for entry in entries
        for member in entry.members
    }


def alarm_summary(entries: Sequence[Gathered], under: dict[int, str]) -> Parts | None:
    """The first of a site's entries, if it has any. One that a group has taken gives way."""
    if not entries:
        return None
    first = max(entries, key=lambda entry: (entry.alarm.id not in under, urgency(entry)))
    alarm, taken = first.alarm, first.alarm.id in under
    state = alarm.state.words
    if taken:
        state = "Cleared, with its group" if alarm.cleared_at else "With its group"
    elif waits(first) and not needs_operator(alarm):
        state = "Members unacknowledged"
    others = f"+{len(entries) - 1} open" * (len(entries) > 1)
    return {
        "tone": _tone(alarm),
        "words": alarm_words(alarm),
        "size": _size_words(alarm),
        "state": " · ".join(filter(None, [state, others])),
        "urgent": waits(first) and not taken,
        "quiet": taken or alarm.state is AlarmState.SHELVED or (_quiet(alarm) and not waits(first)),
    }


def _quiet(alarm: Alarm) -> bool:
    """A ramp too small to have asked for anyone. A bad feed is never quiet."""
    asked = alarm.large or alarm.awaits_acknowledgement or alarm.acknowledged_at is not None
    return alarm.kind == "ramp" and not asked


def _tone(alarm: Alarm) -> str:
    if alarm.cleared_at is not None:
        return "cleared"
    if isinstance(alarm.condition, Watch):
        return "up" if alarm.condition.direction > 0 else "down"
    return alarm.condition.key if alarm.kind == "ramp" else "fault"


def _size_words(alarm: Alarm) -> str:
    words = [alarm.size.words] if alarm.size else []
    if words and alarm.turns and alarm.cleared_at:
        words[0] += " in its largest swing"
    words += [text.counted(alarm.turns, "turn")] * bool(alarm.turns)
    said = " · ".join(words)
    return said[:1].upper() + said[1:]


def _row(alarm: Alarm, status: SiteStatus) -> Parts:
    zone, state = status.timezone, alarm.state.words
    if alarm.state is AlarmState.SHELVED and alarm.shelved_until:
        state += f" until {short_time(alarm.shelved_until, zone or 'UTC')}"
    elif alarm.state is AlarmState.ACKNOWLEDGED:
        state += f" by {alarm.acknowledged_by}"
    if alarm.note:
        state += f": {alarm.note}"
    # The banner has a feed alarm's cause, and a ramp's detail is older than its size.
    detail = COMMANDED * alarm.commanded if alarm.size else alarm.detail
    if detail and alarm.kind in ("ramp", "notification"):
        state += f" · {detail}"
    raised = f"{text.local(alarm.raised_at, None):%Y-%m-%dT%H:%MZ}"
    return {
        "id": alarm.id,
        "site": status.name,
        "condition": alarm.condition.key,
        "tone": _tone(alarm),
        "words": alarm_words(alarm),
        "size": _size_words(alarm),
        "raised": short_time(alarm.raised_at, zone),
        "state": state,
        # A notification is timed by the server's clock, and is not about the power.
        "replay": "" if alarm.kind == "notification" else f"/replay?site={status.id}&at={raised}",
        "waiting": needs_operator(alarm),
        "quiet": _quiet(alarm),
        "cleared": alarm.cleared_at is not None,
        "shelved": alarm.state is AlarmState.SHELVED,
    }
