"""The tables of alarms and of their history."""

import sqlite3
from collections.abc import Sequence
from typing import Any

from core.alarms.point import AlarmChange
from core.alarms.records import CONDITIONS, Action, Alarm, AlarmEvent, Size
from core.live.store.database import moment, optional_moment, seconds

OPEN = "(cleared_at IS NULL OR awaits_acknowledgement)"
QUIET = "(kind = 'watch' AND NOT awaits_acknowledgement AND acknowledged_at IS NULL)"


def select(
    database: sqlite3.Connection, where: str, values: Sequence[object], limit: int | None = None
) -> list[Alarm]:
    """The alarms that match `where`, newest first.

    `where` is SQL written in this package, never a user's text.
    """
    found = database.execute(
        "SELECT id, site, condition, probability, detail, raised_at, cleared_at, "
        "awaits_acknowledgement, acknowledged_by, acknowledged_at, note, shelved_until, "
        "backfilled, moved_mw, moved_since, expected_mw, large, turns "
        # The plus keeps SQLite from walking the whole table in order instead of using an index.
        f"FROM alarms WHERE {where} ORDER BY {'id' if limit else '+id'} DESC LIMIT ?",
        (*values, -1 if limit is None else limit),
    )
    return [_alarm(columns) for columns in found]


def events(
    database: sqlite3.Connection, where: str, values: Sequence[object], limit: int | None
) -> list[AlarmEvent]:
    """The history of the alarms that match `where`, newest first."""
    found = database.execute(
        "SELECT alarm, site, at, action, event.condition, user, event.note "
        f"FROM alarm_events AS event JOIN alarms ON alarms.id = alarm WHERE {where} "
        "ORDER BY event.id DESC LIMIT ?",
        (*values, -1 if limit is None else limit),
    )
    return [
        AlarmEvent(alarm, site, moment(at), Action(action), CONDITIONS[condition], user, note)
        for alarm, site, at, action, condition, user, note in found
    ]


def apply(database: sqlite3.Connection, site_id: str, change: AlarmChange) -> int:
    """Record what the monitor saw, and return the alarm's id."""
    if change.action is Action.RAISED:
        return _raise(database, site_id, change)
    query = "SELECT id, turns FROM alarms WHERE site = ? AND kind = ? AND cleared_at IS NULL"
    alarm_id, turns = database.execute(query, (site_id, change.kind)).fetchone()
    turned = {"turns": turns + (change.action is Action.TURNED)}
    update(database, alarm_id, _news(change) | _size(change) | turned)
    return int(alarm_id)


def update(database: sqlite3.Connection, alarm_id: int, columns: dict[str, object]) -> None:
    """Set columns of one alarm. Their names come from this package, never from a user."""
    assignments = ", ".join(f"{column} = ?" for column in columns)
    database.execute(f"UPDATE alarms SET {assignments} WHERE id = ?", (*columns.values(), alarm_id))


def log(database: sqlite3.Connection, event: AlarmEvent) -> None:
    """Add a line to an alarm's history."""
    database.execute(
        "INSERT INTO alarm_events (alarm, at, action, condition, user, note) VALUES (?,?,?,?,?,?)",
        (
            event.alarm_id,
            seconds(event.at),
            event.action,
            event.condition.key,
            event.user,
            event.note,
        ),
    )


def _raise(database: sqlite3.Connection, site_id: str, change: AlarmChange) -> int:
    # A feed that comes and goes stays on its shelf. A new ramp is always news.
    (shelved_until,) = database.execute(
        "SELECT max(shelved_until) FROM alarms INDEXED BY alarms_shelved "
        "WHERE shelved_until IS NOT NULL AND site = ? AND kind = ? AND kind = 'feed'",
        (site_id, change.kind),
    ).fetchone()
    inserted = database.execute(
        "INSERT INTO alarms (site, kind, condition, probability, detail, raised_at, "
        "awaits_acknowledgement, shelved_until, backfilled) VALUES (?,?,?,?,?,?,?,?,?)",
        (
            site_id,
            change.kind,
            change.condition.key,
            change.probability,
            change.detail,
            seconds(change.at),
            change.needs_acknowledgement,
            shelved_until,
            change.backfilled,
        ),
    )
    assert inserted.lastrowid is not None
    if size := _size(change):
        update(database, inserted.lastrowid, size)
    return inserted.lastrowid


def _size(change: AlarmChange) -> dict[str, object]:
    if change.size is None:
        return {}
    moved_mw, since, expected_mw = change.size
    return {"moved_mw": moved_mw, "moved_since": seconds(since), "expected_mw": expected_mw} | (
        {} if change.action is Action.CLEARED else {"large": change.large}
    )


def _news(change: AlarmChange) -> dict[str, object]:
    if change.action is None:
        return {}
    if change.action is Action.CLEARED:
        return {"cleared_at": seconds(change.at)}
    columns: dict[str, object] = {
        "condition": change.condition.key,
        "probability": change.probability,
        "detail": change.detail,
        "backfilled": change.backfilled,
    }
    if change.needs_acknowledgement and change.action is not Action.EASED:
        columns.update(awaits_acknowledgement=True, acknowledged_by=None, acknowledged_at=None)
    asks_again = change.action is Action.TURNED and change.needs_acknowledgement
    if change.kind == "ramp" and (change.action is Action.WORSENED or asks_again):
        columns.update(shelved_until=None)
    return columns


def _alarm(columns: Sequence[Any]) -> Alarm:
    alarm_id, site_id, condition, probability, detail, raised, cleared = columns[:7]
    awaits, acknowledged_by, acknowledged_at, note, shelved_until, backfilled = columns[7:13]
    moved_mw, moved_since, expected_mw, large, turns = columns[13:]
    return Alarm(
        id=alarm_id,
        site_id=site_id,
        condition=CONDITIONS[condition],
        probability=probability,
        detail=detail,
        raised_at=moment(raised),
        cleared_at=optional_moment(cleared),
        awaits_acknowledgement=bool(awaits),
        acknowledged_by=acknowledged_by,
        acknowledged_at=optional_moment(acknowledged_at),
        note=note,
        shelved_until=optional_moment(shelved_until),
        backfilled=bool(backfilled),
        size=None if moved_mw is None else Size(moved_mw, moment(moved_since), expected_mw),
        large=bool(large),
        turns=turns,
    )
