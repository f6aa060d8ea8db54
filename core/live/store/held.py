"""The table of fine samples that sites still hold. Each is written once, not with every commit."""

import sqlite3
import struct
from collections.abc import Collection

from core.live.intake import Held

_PACKED = struct.Struct("<3q3d")


def change(
    database: sqlite3.Connection, site_id: str, gone: Collection[Held], new: Collection[Held]
) -> None:
    """Forget some samples, and then add others."""
    database.executemany(
        "DELETE FROM held WHERE site = ? AND start = ? AND stamp = ?",
        [(site_id, one.start, one.stamp) for one in gone],
    )
    database.executemany(
        "INSERT INTO held VALUES (?,?,?,?)",
        [(site_id, one.start, one.stamp, _PACKED.pack(*one)) for one in new],
    )


def select(database: sqlite3.Connection, site_id: str) -> list[Held]:
    """A site's samples, in order."""
    query = "SELECT packed FROM held WHERE site = ? ORDER BY start, stamp"
    return [Held(*_PACKED.unpack(packed)) for (packed,) in database.execute(query, (site_id,))]
