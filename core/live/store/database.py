"""The schema, and how the database file is opened and copied."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from core.errors import WindrampError

FILE_NAME = "windramp.sqlite"
SCHEMA_VERSION = 1
APPLICATION_ID = 0x57524D50

# Times are whole seconds since 1970 in UTC.
_SCHEMA = f"""
BEGIN;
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
PRAGMA user_version = {SCHEMA_VERSION};
COMMIT;
"""


class StateError(WindrampError):
    """The state folder cannot be used."""


def seconds(moment: datetime) -> int:
    return int(moment.timestamp())


def moment(seconds: int) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def optional_moment(seconds: int | None) -> datetime | None:
    return None if seconds is None else moment(seconds)


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn what SQLite says about the disk into a cause and a mend."""
    try:
        yield
    except sqlite3.DatabaseError as error:
        name = getattr(error, "sqlite_errorname", "")
        if name == "SQLITE_FULL":
            text = f"The disk that holds {path} is full. Free some space."
        elif name.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT")):
            text = f"{path} is damaged or no database. Restore a backup, or use another --state."
        elif name.startswith("SQLITE_BUSY"):
            text = f"Another program holds a lock on {path}. Close it."
        elif name.startswith(("SQLITE_IOERR", "SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_PERM")):
            text = f"Cannot use {path}: {error}. Check its permissions, and that the disk has room."
        else:
            raise
        raise StateError(text) from None


def open_for_writing(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
    try:
        is_new = not database.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]
        if not is_new:
            _check_version(database, path)
        database.execute("PRAGMA journal_mode = WAL")
        # NORMAL survives a killed process, but a power cut could undo an acknowledgement.
        database.execute("PRAGMA synchronous = FULL")
        database.execute("PRAGMA foreign_keys = ON")
        if is_new:
            database.executescript(_SCHEMA)
    except BaseException:
        database.close()
        raise
    return database


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """One consistent view. In WAL mode it neither waits for the writer nor holds it up."""
    address = f"{path.absolute().as_uri()}?mode=ro"
    with explained(path), closing(sqlite3.connect(address, uri=True)) as database:
        database.execute("BEGIN")
        yield database


def back_up(folder: Path, target: Path) -> None:
    """Copy the state to a new file, also while a server is writing to it."""
    path = folder / FILE_NAME
    if not path.is_file():
        raise StateError(f"{folder} holds no {FILE_NAME}. Name the server's state folder.")
    if target.exists():
        raise StateError(f"{target} exists already. Name a new file.")
    unfinished = target.with_name(f"{target.name}.part")
    try:
        with reading(path) as database:
            _check_version(database, path)
            with explained(target), closing(sqlite3.connect(unfinished)) as copy:
                database.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")
                if copy.execute("PRAGMA quick_check").fetchone() != ("ok",):
                    raise StateError(f"{path} is damaged. Restore an earlier backup.")
        unfinished.replace(target)
    finally:
        if unfinished.exists():
            unfinished.unlink()


def _check_version(database: sqlite3.Connection, path: Path) -> None:
    if database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise StateError(f"{path} is another program's database. Use another --state.")
    version = database.execute("PRAGMA user_version").fetchone()[0]
    if version > SCHEMA_VERSION:
        raise StateError(
            f"{path} has format version {version}, but this windramp reads up to "
            f"{SCHEMA_VERSION}. Upgrade windramp."
        )
