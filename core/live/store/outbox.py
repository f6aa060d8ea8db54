"""Messages, queued in the transaction that changes their alarm, and who has heard of which."""

import json
import sqlite3
from datetime import datetime

from core.alarms.records import Action, Alarm, AlarmState
from core.live.notify.audience import Heard, is_told
from core.live.notify.message import Message, alarm_body
from core.live.notify.settings import WebhookSettings
from core.live.settings import SiteSettings
from core.live.store.database import moment, seconds


def queue(
    database: sqlite3.Connection,
    webhooks: tuple[WebhookSettings, ...],
    site: SiteSettings,
    alarm: Alarm,
    action: Action,
    now: datetime,
    *,
    asks: bool = False,
) -> None:
    """Leave a message for each webhook that is to hear of this action.

    `asks` marks a change that asks for an operator. An alarm that was waiting does not show that.
    """
    if not webhooks:
        return
    found = database.execute("SELECT webhook, waiting FROM heard WHERE alarm = ?", (alarm.id,))
    heard = {name: Heard.WAITING if waiting else Heard.SETTLED for name, waiting in found}
    (zone,) = database.execute(
        "SELECT max(timezone) FROM sites WHERE id = ?", (site.id,)
    ).fetchone()
    for webhook in webhooks:
        told = is_told(webhook, alarm, action, heard.get(webhook.name, Heard.NOTHING), asks=asks)
        if not told and webhook.name not in heard:
            continue
        body = alarm_body(webhook, site, alarm, action, now, zone)
        text = json.dumps(body)
        database.execute(
            "REPLACE INTO heard VALUES (?,?,?,?)",
            (alarm.id, webhook.name, alarm.awaits_acknowledgement, text),
        )
        if told:
            database.execute(
                "INSERT INTO outbox (webhook, message_id, body, queued_at) VALUES (?,?,?,?)",
                (webhook.name, body["id"], text, seconds(now)),
            )
    if alarm.state is AlarmState.CLOSED:
        database.execute("DELETE FROM heard WHERE alarm = ?", (alarm.id,))


def oldest(database: sqlite3.Connection, webhook_name: str) -> Message | None:
    """The message that a webhook must deliver next."""
    found = database.execute(
        "SELECT id, message_id, body, queued_at FROM outbox WHERE webhook = ? ORDER BY id LIMIT 1",
        (webhook_name,),
    ).fetchone()
    return None if found is None else Message(found[0], found[1], found[2], moment(found[3]))


def standing(database: sqlite3.Connection, webhook_name: str, now: datetime) -> list[Message]:
    """The newest change of each alarm that a webhook has heard of, and that is still on."""
    found = database.execute(
        "SELECT body FROM heard JOIN alarms ON alarms.id = alarm "
        "WHERE webhook = ? AND cleared_at IS NULL ORDER BY alarm",
        (webhook_name,),
    ).fetchall()
    return [Message(None, json.loads(body)["id"], body, now) for (body,) in found]
