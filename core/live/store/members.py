"""What a group reads of its members: their rows and issues over a short time, all at once."""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from core.instants import SECOND
from core.sampling.flags import Quality

_OF_SITES = "site IN (SELECT value FROM json_each(?)) AND stamp >= ? AND stamp < ?"


class MemberRow(NamedTuple):
    """A good row. It starts at `start`, in microseconds."""

    start: int
    power_mw: float
    capacity_mw: float
    held_back_mw: float | None


def rows(
    database: sqlite3.Connection, site_ids: Sequence[str], first: int, stop: int
) -> dict[str, list[MemberRow]]:
    """Each site's good rows that start from `first` and before `stop`, in order."""
    found = defaultdict(list)
    for site_id, *row in database.execute(
        f"SELECT site, stamp * {SECOND}, power_mw, capacity_mw, held_back_mw FROM samples "
        f"WHERE {_OF_SITES} AND quality = {Quality.GOOD.value} ORDER BY site, stamp",
        (json.dumps(site_ids), first // SECOND, stop // SECOND),
    ):
        found[site_id].append(MemberRow(*row))
    return found


def issues(
    database: sqlite3.Connection, site_ids: Sequence[str], first: int, stop: int
) -> dict[tuple[str, int], bytes]:
    """The newest issue of each such row, packed, by its site and its start."""
    found = database.execute(
        f"SELECT site, stamp * {SECOND}, packed FROM issues WHERE {_OF_SITES} "
        "ORDER BY site, stamp, issued_at",
        (json.dumps(site_ids), first // SECOND, stop // SECOND),
    )
    return {(site_id, start): packed for site_id, start, packed in found}
