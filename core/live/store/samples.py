"""The table of samples, each with the forecasts that it issued."""

import sqlite3
import struct
from collections.abc import Sequence
from typing import Any

from core.forecasting.rows import Forecast, Row, Update
from core.labeling.classes import RampClass
from core.labeling.flags import Quality
from core.live.store.database import moment, optional_moment, seconds

_FORECAST = struct.Struct("<HB5d")  # Horizon in minutes, warning class, five probabilities.
_CLASSES: dict[int | None, RampClass] = {ramp.value: ramp for ramp in RampClass}
_ROW_COLUMNS = (
    "stamp, power_mw, capacity_mw, quality, provisional, open_since, rate_mw_per_h, forecasts, "
    "p_onset, used_outlook"
)


def add(database: sqlite3.Connection, site_id: str, model_id: str, updates: list[Update]) -> None:
    """A revision touches label and quality only: an issued forecast is never rewritten."""
    database.executemany(
        f"INSERT INTO samples (site, model, {_ROW_COLUMNS}) VALUES (?,?,?,?,?,?,?,?,?,?,?,?)",
        [(site_id, model_id, *_columns(update.row)) for update in updates],
    )
    database.executemany(
        "UPDATE samples SET label = ?, quality = ? WHERE site = ? AND stamp = ?",
        [
            (revision.label, revision.quality, site_id, seconds(revision.stamp))
            for update in updates
            for revision in update.revisions
        ],
    )


def newest_stamp(database: sqlite3.Connection, site_id: str, before: int) -> int | None:
    query = "SELECT max(stamp) FROM samples WHERE site = ? AND stamp < ?"
    stamp: int | None = database.execute(query, (site_id, before)).fetchone()[0]
    return stamp


def between(
    database: sqlite3.Connection, site_id: str, start: int, stop: int
) -> tuple[list[Row], list[RampClass | None]]:
    """Rows and their labels, from `start` up to but not including `stop`."""
    found = database.execute(
        f"SELECT label, {_ROW_COLUMNS} FROM samples "
        "WHERE site = ? AND stamp >= ? AND stamp < ? ORDER BY stamp",
        (site_id, start, stop),
    ).fetchall()
    return [_row(columns[1:]) for columns in found], [_CLASSES.get(one[0]) for one in found]


def _columns(row: Row) -> tuple[object, ...]:
    return (
        seconds(row.stamp),
        row.power_mw,
        row.capacity_mw,
        row.quality,
        row.provisional,
        row.open_since and seconds(row.open_since),
        row.rate_mw_per_h,
        b"".join(
            _FORECAST.pack(forecast.horizon_minutes, forecast.warning, *forecast.probabilities)
            for forecast in row.forecasts
        ),
        row.p_onset,
        row.used_outlook,
    )


def _row(columns: Sequence[Any]) -> Row:
    stamp, power, capacity, quality, provisional, since, rate, packed, onset, outlook = columns
    return Row(
        stamp=moment(stamp),
        power_mw=power,
        capacity_mw=capacity,
        quality=Quality(quality),
        provisional=_CLASSES.get(provisional),
        open_since=optional_moment(since),
        rate_mw_per_h=rate,
        forecasts=tuple(
            Forecast(values[0], _CLASSES[values[1]], values[2:])
            for values in _FORECAST.iter_unpack(packed)
        ),
        p_onset=onset,
        used_outlook=bool(outlook),
    )
