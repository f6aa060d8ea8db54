"""A site's history as a whole, across its tables: adding to it, setting it aside, forgetting it."""

import sqlite3
from datetime import datetime
from uuid import uuid4

from core.live.store import alarms, held, inputs, issues, samples
from core.live.store.changes import SavedSite, SiteChanges
from core.live.store.database import seconds

# An update writes only the pages that differ, where REPLACE would move the whole row.
_SAVE_SITE = "INSERT INTO sites VALUES (?,?,?,?,?,?,?) ON CONFLICT (id) DO UPDATE SET " + ", ".join(
    f"{name} = excluded.{name}" for name in SavedSite._fields
)


def add(database: sqlite3.Connection, change: SiteChanges) -> None:
    """Store all of a change but its alarms."""
    site_id = change.site_id
    if change.saved:
        database.execute(_SAVE_SITE, (site_id, *change.saved))
    if change.updates:
        samples.add(database, site_id, change.model_id, change.updates)
    if change.issues:
        issues.add(database, site_id, change.issues)
    if change.band_state:
        issues.save_state(database, site_id, change.band_state)
    if change.neighbours_state:
        issues.save_state(database, issues.of_neighbours(site_id), change.neighbours_state)
    for gone, new in change.held:
        held.change(database, site_id, gone, new)
    for name, arrived in change.inputs:
        inputs.add(database, site_id, name, arrived)


def set_aside(database: sqlite3.Connection, site_id: str, first: datetime) -> None:
    """Keep the rows from `first` on in the database, under a name that no site can have."""
    values = f"{site_id} set aside {uuid4().hex[:8]}", site_id, seconds(first)
    for table in ("samples", "issues"):
        database.execute(f"UPDATE {table} SET site = ? WHERE site = ? AND stamp >= ?", values)
    database.execute("DELETE FROM band_states WHERE site = ?", (site_id,))


def forget(database: sqlite3.Connection, site_id: str, before: datetime) -> None:
    """Delete what is older, but for alarms that are still open."""
    values = site_id, seconds(before)
    database.execute("DELETE FROM samples WHERE site = ? AND stamp < ?", values)
    database.execute("DELETE FROM issues WHERE site = ? AND stamp < ?", values)
    database.execute("DELETE FROM inputs WHERE site = ? AND last_about < ?", values)
    database.execute(
        f"DELETE FROM alarms WHERE site = ? AND raised_at < ? AND NOT {alarms.OPEN}", values
    )
