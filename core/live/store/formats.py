"""Each format of the state database, as the step that leads to it from the one before.

A new database takes every step in turn, so there is one way to each format. A released step never
changes. Times in columns are whole seconds since 1970 in UTC.
"""

import json
import sqlite3
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from core.inputs import OUTSIDE, Input
from core.instants import MINUTE, TICK, micros_of
from core.live.store import inputs

APPLICATION_ID = 0x57524D50

_FORMAT_1 = f"""
CREATE TABLE sites (
    id TEXT PRIMARY KEY,
    origin TEXT NOT NULL,
    step_seconds INTEGER,
    classes INTEGER,
    timezone TEXT,
    memory TEXT NOT NULL,
    snapshot BLOB
);
CREATE TABLE samples (
    site TEXT NOT NULL,
    stamp INTEGER NOT NULL,
    power_mw REAL,
    capacity_mw REAL NOT NULL,
    quality INTEGER NOT NULL,
    provisional INTEGER,
    open_since INTEGER,
    rate_mw_per_h REAL,
    forecasts BLOB NOT NULL,
    p_onset REAL,
    used_outlook INTEGER NOT NULL,
    model TEXT NOT NULL,
    label INTEGER,
    PRIMARY KEY (site, stamp)
) WITHOUT ROWID;
CREATE TABLE alarms (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    site TEXT NOT NULL,
    kind TEXT NOT NULL,
    condition TEXT NOT NULL,
    probability REAL,
    detail TEXT NOT NULL,
    raised_at INTEGER NOT NULL,
    cleared_at INTEGER,
    awaits_acknowledgement INTEGER NOT NULL,
    acknowledged_by TEXT,
    acknowledged_at INTEGER,
    note TEXT NOT NULL DEFAULT '',
    shelved_until INTEGER,
    backfilled INTEGER NOT NULL
);
CREATE INDEX alarms_by_site ON alarms (site, raised_at);
CREATE UNIQUE INDEX alarms_active ON alarms (site, kind) WHERE cleared_at IS NULL;
CREATE INDEX alarms_open ON alarms (site) WHERE cleared_at IS NULL OR awaits_acknowledgement;
CREATE INDEX alarms_shelved ON alarms (shelved_until) WHERE shelved_until IS NOT NULL;
CREATE TABLE alarm_events (
    id INTEGER PRIMARY KEY,
    alarm INTEGER NOT NULL REFERENCES alarms ON DELETE CASCADE,
    at INTEGER NOT NULL,
    action TEXT NOT NULL,
    condition TEXT NOT NULL,
    user TEXT,
    note TEXT NOT NULL
);
CREATE INDEX alarm_events_by_alarm ON alarm_events (alarm);
CREATE TABLE outbox (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    webhook TEXT NOT NULL,
    message_id TEXT NOT NULL,
    body TEXT NOT NULL,
    queued_at INTEGER NOT NULL
);
CREATE INDEX outbox_by_webhook ON outbox (webhook);
PRAGMA application_id = {APPLICATION_ID};
"""

# An issued_at of NULL is the end of the row's interval, which spares rewriting years of rows.
# The times of `held` are in microseconds.
# `heard` has the newest change, sent or not, of each open alarm that a receiver has heard of.
_FORMAT_2 = """
ALTER TABLE samples ADD COLUMN issued_at INTEGER;
ALTER TABLE samples ADD COLUMN held_back_mw REAL;
ALTER TABLE samples RENAME COLUMN used_outlook TO used_outside;
ALTER TABLE alarms ADD COLUMN moved_mw REAL;
ALTER TABLE alarms ADD COLUMN moved_since INTEGER;
ALTER TABLE alarms ADD COLUMN expected_mw REAL;
ALTER TABLE alarms ADD COLUMN large INTEGER NOT NULL DEFAULT 0;
ALTER TABLE alarms ADD COLUMN turns INTEGER NOT NULL DEFAULT 0;
CREATE TABLE inputs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    site TEXT NOT NULL,
    name TEXT NOT NULL,
    unit TEXT NOT NULL,
    first_about INTEGER NOT NULL,
    last_about INTEGER NOT NULL,
    packed BLOB NOT NULL
);
CREATE INDEX inputs_by_site ON inputs (site, last_about);
CREATE TABLE issues (
    site TEXT NOT NULL,
    stamp INTEGER NOT NULL,
    issued_at INTEGER NOT NULL,
    packed BLOB NOT NULL,
    PRIMARY KEY (site, stamp, issued_at)
) WITHOUT ROWID;
CREATE TABLE band_states (site TEXT PRIMARY KEY, state BLOB NOT NULL);
CREATE TABLE held (
    site TEXT NOT NULL,
    start INTEGER NOT NULL,
    stamp INTEGER NOT NULL,
    packed BLOB NOT NULL,
    PRIMARY KEY (site, start, stamp)
) WITHOUT ROWID;
CREATE TABLE heard (
    alarm INTEGER NOT NULL REFERENCES alarms ON DELETE CASCADE,
    webhook TEXT NOT NULL,
    waiting INTEGER NOT NULL,
    body TEXT NOT NULL,
    PRIMARY KEY (alarm, webhook)
);
"""


def _to_format_1(database: sqlite3.Connection) -> None:
    _run(database, _FORMAT_1)


def _to_format_2(database: sqlite3.Connection) -> None:
    _run(database, _FORMAT_2)
    for site_id, text in database.execute("SELECT id, memory FROM sites").fetchall():
        memory = json.loads(text)
        if intake := memory.get("intake"):
            _convert_intake(database, site_id, intake)
        query = "SELECT model FROM samples WHERE site = ? ORDER BY stamp DESC LIMIT 1"
        if newest := database.execute(query, (site_id,)).fetchone():
            memory["model_name"] = [newest[0], None]
        database.execute("UPDATE sites SET memory = ? WHERE id = ?", (json.dumps(memory), site_id))


STEPS: tuple[Callable[[sqlite3.Connection], None], ...] = (_to_format_1, _to_format_2)


def _run(database: sqlite3.Connection, script: str) -> None:
    """One statement at a time, since `executescript` would commit the transaction around it."""
    for statement in script.split(";")[:-1]:
        database.execute(statement)


def _convert_intake(database: sqlite3.Connection, site_id: str, intake: dict[str, Any]) -> None:
    """Keep the samples of the open interval, the grid of the stamps and the outside forecast."""

    def micros(text: str) -> int:
        return micros_of(datetime.fromisoformat(text))

    duration = TypeAdapter(timedelta).validate_python
    length, step = (duration(intake[key]) // TICK for key in ("sample_step", "step"))
    if outside := intake.pop("outlooks"):
        about, values = np.array(list(map(micros, outside))), np.array(list(outside.values()))
        if known := Input.of("MW", about, length or step, values):
            inputs.add(database, site_id, OUTSIDE, known)
    if length < MINUTE:
        length, intake["sample_step"] = 0, "PT0S"
    if (anchor := intake.pop("anchor")) and length:
        phase = micros(anchor) % length
        intake |= {"grid": [length, phase, phase], "phase": phase * (length == step)}
    capacity_mw = intake["capacity_mw"] or float("nan")
    held = sorted((micros(stamp), mw) for stamp, mw in intake.pop("open_power_mw").items())
    intake["held"] = [[start, start, length, mw, capacity_mw] for start, mw in held]
    del intake["open_interval"]
