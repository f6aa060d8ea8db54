"""Webhook messages, queued in the transaction that changes their alarm."""

import json
import sqlite3
import uuid
from datetime import datetime
from typing import NamedTuple

from core.alarms.records import Action, Alarm
from core.instants import iso_time
from core.live.notify.settings import WebhookSettings
from core.live.settings import SiteSettings
from core.live.status import source_of
from core.live.store.database import moment, seconds


class Message(NamedTuple):
    """A webhook body that waits to be delivered."""

    number: int
    id: str
    body: str
    queued_at: datetime


def queue(
    database: sqlite3.Connection,
    webhooks: tuple[WebhookSettings, ...],
    site: SiteSettings,
    alarm: Alarm,
    action: Action,
    now: datetime,
) -> None:
    """Leave a message for each webhook that wants to hear of this action."""
    # Whoever heard of an alarm must also hear of its end, so a shelf does not hold that back.
    silenced = alarm.shelved_until and action not in (Action.SHELVED, Action.CLEARED)
    if alarm.backfilled or silenced:
        return
    event = Action.RAISED if action is Action.ANNOUNCED else action
    source = source_of(site)
    mark = "" if source == "live" else f" ({source})"
    for webhook in webhooks:
        covers_site = webhook.sites is None or site.id in webhook.sites
        wanted = (
            webhook.watches
            if alarm.kind == "watch"
            else alarm.critical or not webhook.critical_only
        )
        if alarm.kind == "notification":
            # Whoever can still be reached must hear that another cannot.
            wanted = not alarm.detail.startswith(f"{webhook.name}: ")
        if not (covers_site and wanted):
            continue
        message_id = str(uuid.uuid4())
        body = {
            "id": message_id,
            "event": event.value,
            "at": iso_time(now),
            "source": source,
            "text": f"{site.name or site.id}{mark}: {alarm.condition.words} ({event.value})",
            "alarm": alarm.as_json(),
        }
        database.execute(
            "INSERT INTO outbox (webhook, message_id, body, queued_at) VALUES (?,?,?,?)",
            (webhook.name, message_id, json.dumps(body), seconds(now)),
        )


def oldest(database: sqlite3.Connection, webhook_name: str) -> Message | None:
    """The message that a webhook must deliver next."""
    found = database.execute(
        "SELECT id, message_id, body, queued_at FROM outbox WHERE webhook = ? ORDER BY id LIMIT 1",
        (webhook_name,),
    ).fetchone()
    return None if found is None else Message(found[0], found[1], found[2], moment(found[3]))
