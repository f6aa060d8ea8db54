"""The tables of the hours ahead: each issue, and what each site's band has learnt."""

import sqlite3
from datetime import timedelta

import numpy as np

from core.forecasting.ahead import Ahead, Issues, issue_record
from core.instants import SECOND


def add(database: sqlite3.Connection, site_id: str, issues: list[Issues]) -> None:
    """Store new issues, one record each. Nothing issued is ever rewritten."""
    database.executemany(
        "INSERT INTO issues VALUES (?,?,?,?)",
        [
            (
                site_id,
                *(int(one[time][0]) // SECOND for time in ("start", "issued_at")),
                one.tobytes(),
            )
            for one in issues
        ],
    )


def select(
    database: sqlite3.Connection,
    site_id: str,
    stamps: tuple[int, int],
    step_seconds: int,
    timezone: str | None,
) -> Ahead | None:
    """The issues of the rows between two stamps, both included. None if there are none."""
    found = database.execute(
        "SELECT packed FROM issues WHERE site = ? AND stamp BETWEEN ? AND ? "
        "ORDER BY stamp, issued_at",
        (site_id, *stamps),
    ).fetchall()
    if not found:
        return None
    step = timedelta(seconds=step_seconds)
    return Ahead(
        np.frombuffer(b"".join(one for (one,) in found), issue_record(step)), step, timezone
    )


def of_neighbours(group_id: str) -> str:
    """The name under which a group keeps what its farms have learnt. No site can have it."""
    return f"{group_id} neighbours"


def save_state(database: sqlite3.Connection, site_id: str, state: bytes) -> None:
    """Keep what a site's band has learnt, in place of what it had."""
    database.execute(
        "INSERT INTO band_states VALUES (?,?) ON CONFLICT (site) "
        "DO UPDATE SET state = excluded.state",
        (site_id, state),
    )


def state(database: sqlite3.Connection, site_id: str) -> bytes | None:
    """What a site's band had learnt at the last commit."""
    found = database.execute("SELECT state FROM band_states WHERE site = ?", (site_id,)).fetchone()
    return None if found is None else bytes(found[0])
