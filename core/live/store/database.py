"""How the database file is opened, brought to the newest format, and copied."""

import logging
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from core.errors import WindrampError
from core.live.store.formats import APPLICATION_ID, STEPS

log = logging.getLogger(__name__)

FILE_NAME = "windramp.sqlite"


class StateError(WindrampError):
    """The state folder cannot be used."""


def seconds(moment: datetime) -> int:
    """A moment as a column holds it."""
    return int(moment.timestamp())


def moment(seconds: int) -> datetime:
    """The moment that a column's value stands for."""
    return datetime.fromtimestamp(seconds, UTC)


def optional_moment(seconds: int | None) -> datetime | None:
    """The same for a column that may be NULL."""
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
    """Open or create the database, in the newest format. The caller must own its folder."""
    database = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
    try:
        is_new = not database.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]
        version = 0 if is_new else _checked_version(database, path)
        is_backup = database.execute("PRAGMA journal_mode").fetchone() != ("wal",)
        if version == 1 and is_backup:
            # That format holds the broker's name for the first server, which may still be running.
            database.execute(
                "UPDATE sites SET memory = json_remove(memory, :key) "
                "WHERE json_extract(memory, :key) IS NOT NULL",
                {"key": "$.position.client_id"},
            )
        database.execute("PRAGMA journal_mode = WAL")
        # NORMAL survives a killed process, but a power cut could undo an acknowledgement.
        database.execute("PRAGMA synchronous = FULL")
        database.execute("PRAGMA foreign_keys = ON")
        if version < len(STEPS):
            _migrate(database, path, version)
    except BaseException:
        database.close()
        raise
    return database


def _migrate(database: sqlite3.Connection, path: Path, version: int) -> None:
    """The copy is whole before anything changes, and then all steps are one transaction."""
    if version:
        kept = path.with_suffix(f".format-{version}.sqlite")
        log.warning(
            "Upgrading %s to format %d. %s keeps it as it was.", path, len(STEPS), kept.name
        )
        _copy(database, path, kept)
    with database:
        database.execute("BEGIN IMMEDIATE")
        for step in STEPS[version:]:
            step(database)
        database.execute(f"PRAGMA user_version = {len(STEPS)}")


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """Open the database for one consistent read, which does not hold up the writer."""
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
    with reading(path) as database:
        _checked_version(database, path)
        _copy(database, path, target)


def _copy(database: sqlite3.Connection, path: Path, target: Path) -> None:
    unfinished = target.with_name(f"{target.name}.part")

    def tidy() -> None:
        for ending in ("", "-journal", "-wal", "-shm"):
            with suppress(OSError):
                Path(f"{unfinished}{ending}").unlink()

    tidy()  # After a copy that was killed.
    try:
        with explained(target), closing(sqlite3.connect(unfinished)) as copy:
            database.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")
            if copy.execute("PRAGMA quick_check").fetchone() != ("ok",):
                raise StateError(f"{path} is damaged. Restore an earlier backup.")
        unfinished.replace(target)
    finally:
        tidy()


def _checked_version(database: sqlite3.Connection, path: Path) -> int:
    if database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise StateError(f"{path} is another program's database. Use another --state.")
    version: int = database.execute("PRAGMA user_version").fetchone()[0]
    if version > len(STEPS):
        raise StateError(
            f"{path} has format version {version}, but this windramp reads up to "
            f"{len(STEPS)}. Upgrade windramp."
        )
    return version
