"""What a message says. Its body is the JSON webhook's, and the other kinds are made from that."""

import json
import uuid
from datetime import datetime
from typing import Any, NamedTuple

from core.alarms.records import COMMANDED, Action, Alarm, Delivering
from core.instants import iso_time, short_time
from core.live.notify.settings import WebhookSettings
from core.live.settings import SiteSettings

TEST = "test"
"""The event, the source and the alarm's kind in a test message."""

Body = dict[str, Any]


class Message(NamedTuple):
    """A body that waits to be delivered."""

    number: int | None
    """Its place in the outbox. A test or a repeat has none."""
    id: str
    body: str
    queued_at: datetime

    @property
    def content(self) -> Body:
        """The body, with stand-ins for the keys that an earlier release did not store."""
        stored: Body = json.loads(self.body)
        return {"title": stored["text"], "lines": [], "link": None} | stored


def alarm_body(
    receiver: WebhookSettings,
    site: SiteSettings,
    alarm: Alarm,
    action: Action,
    now: datetime,
    data_zone: str | None,
) -> Body:
    """Put a change to an alarm in words. `data_zone` is None if the site's stamps name no zone."""
    event, source = Action.RAISED if action is Action.ANNOUNCED else action, site.source
    mark = "" if source == "live" else f" ({source})"
    # Its reader may have been told of one direction only, and the alarm may end in the other.
    about = "Ramps up and down" if alarm.cleared_at and alarm.turns else alarm.condition.words
    title = f"{site.shown_name}{mark}: {about} ({event.value})"
    wall_zone = data_zone or site.timezone or "UTC"
    by_wall_clock = source == "live" and alarm.kind in ("feed", "notification")
    zone = wall_zone if by_wall_clock else data_zone
    times = f"Raised {short_time(alarm.raised_at, zone)}"
    if alarm.cleared_at:
        times += f", cleared {short_time(alarm.cleared_at, zone)}"
    if source == "live" and event not in (Action.RAISED, Action.CLEARED):
        times += f", {event.value} {short_time(now, wall_zone)}"
    lines = [_what_happened(alarm, zone), f"{times}."]
    body = _body(receiver, site, title, lines, now)
    if action is Action.ACKNOWLEDGED:
        # Not in `text`, which receivers pass on to chat services unescaped.
        note = f": {alarm.note}" if alarm.note else "."
        body["lines"].append(_one_line(f"Acknowledged by {alarm.acknowledged_by}{note}"))
    if alarm.shelved_until:
        body["lines"].append(f"Shelved until {short_time(alarm.shelved_until, wall_zone)}.")
    return body | {"event": event.value, "source": source, "alarm": alarm.as_json()}


def trial_message(receiver: WebhookSettings, site: SiteSettings, now: datetime) -> Message:
    """A message that says that it is a test, with every key that a real one has."""
    title = "TEST from windramp: this is not an alarm"
    lines = [
        f"Sent to {receiver.name} at {short_time(now, site.timezone or 'UTC')}. Nothing is wrong."
    ]
    blank = Alarm(
        id=0,
        site_id=site.id,
        condition=Delivering.FAILED,
        probability=None,
        detail="",
        raised_at=now,
        cleared_at=None,
        awaits_acknowledgement=False,
        acknowledged_by=None,
        acknowledged_at=None,
        note="",
        shelved_until=None,
        backfilled=False,
    )
    alarm = blank.as_json() | {"kind": TEST, "condition": TEST, "message": title}
    body = _body(receiver, site, title, lines, now)
    body |= {"event": TEST, "source": TEST, "alarm": alarm}
    return Message(None, body["id"], json.dumps(body), now)


def _body(
    receiver: WebhookSettings, site: SiteSettings, title: str, lines: list[str], now: datetime
) -> Body:
    title, lines = _one_line(title), [_one_line(line) for line in lines if line]
    link = receiver.public_url and f"{receiver.public_url.rstrip('/')}/?site={site.id}"
    return {
        "id": str(uuid.uuid4()),
        "at": iso_time(now),
        "text": " ".join(part for part in (f"{title}.", *lines, link) if part),
        "title": title,
        "lines": lines,
        "link": link,
    }


def _what_happened(alarm: Alarm, zone: str | None) -> str:
    if alarm.size is None:
        return alarm.detail
    words = alarm.size.words
    if alarm.cleared_at and alarm.turns:
        words = f"its largest swing: {words}"
    since = f", counted from {short_time(alarm.size.since, zone)}" if alarm.size.moved_mw else ""
    return f"{words[0].upper()}{words[1:]}{since}. {COMMANDED if alarm.commanded else ''}"


def _one_line(text: str) -> str:
    """A line break in a name or a note could pass for a mail header, or for a line of ours."""
    return " ".join(text.split())
