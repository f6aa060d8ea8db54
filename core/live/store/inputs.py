"""The table of inputs besides power: one row for each batch of values that arrived together."""

import sqlite3
from collections import defaultdict

import numpy as np

from core.inputs import Input, Inputs, InputUnit
from core.instants import SECOND

_TIMES = ("about", "length", "issued", "known")
PACKED = np.dtype([*((name, "<i8") for name in _TIMES), ("values", "<f8")])
"""One value, with its times in microseconds."""


def add(database: sqlite3.Connection, site_id: str, name: str, values: Input) -> None:
    """Store values that have arrived. Nothing stored is ever rewritten."""
    packed = np.empty(len(values), PACKED)
    for column in (*_TIMES, "values"):
        packed[column] = getattr(values, column)
    first, last = (int(about // SECOND) for about in values.about[[0, -1]])
    database.execute(
        "INSERT INTO inputs (site, name, unit, first_about, last_about, packed) "
        "VALUES (?,?,?,?,?,?)",
        (site_id, name, values.unit, first, last, packed.tobytes()),
    )


def select(database: sqlite3.Connection, site_id: str, first: int, last: int) -> Inputs:
    """At least the values about the time between two stamps, in each input's newest unit."""
    units: dict[str, InputUnit] = {}
    parts = defaultdict(list)
    for name, unit, packed in database.execute(
        "SELECT name, unit, packed FROM inputs WHERE site = ? AND last_about >= ? "
        "AND first_about <= ? ORDER BY +id",
        (site_id, first, last),
    ):
        units[name] = unit
        parts[name, unit].append(packed)
    return {name: _unpacked(unit, b"".join(parts[name, unit])) for name, unit in units.items()}


def _unpacked(unit: InputUnit, packed: bytes) -> Input:
    rows = np.frombuffer(packed, PACKED)
    about, length, issued, known = (rows[name] for name in _TIMES)
    return Input.of(unit, about, length, rows["values"], issued=issued, known=known)
