"""The table of samples, each with the forecasts that it issued."""

import sqlite3
import struct
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from core.forecasting.rows import Forecast, Row, Update
from core.forecasting.timeline import TIME_COLUMNS, Timeline, empty_columns, probability_columns
from core.labeling.classes import RampClass
from core.live.store.database import moment, optional_moment, seconds
from core.sampling.flags import Quality

# A row's forecasts are packed one after another. These two describe the same bytes.
_FORECAST = struct.Struct("<HB5d")
_FORECASTS = np.dtype([("horizon", "<u2"), ("warning", "u1"), ("probabilities", "<f8", 5)])
_PLAIN_COLUMNS = list(empty_columns(0, ()))
_CLASSES: dict[int | None, RampClass] = {ramp.value: ramp for ramp in RampClass}
_ROW_COLUMNS = (
    "stamp, power_mw, capacity_mw, quality, provisional, open_since, rate_mw_per_h, forecasts, "
    "p_onset, used_outside, issued_at, held_back_mw"
)


def add(database: sqlite3.Connection, site_id: str, model_id: str, updates: list[Update]) -> None:
    """Store new rows and the revisions that they bring.

    A revision touches label and quality only: an issued forecast is never rewritten.
    """
    database.executemany(
        f"INSERT INTO samples (site, model, {_ROW_COLUMNS}) VALUES (?,?,?,?,?,?,?,?,?,?,?,?,?,?)",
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


def first_stamp(database: sqlite3.Connection, site_id: str) -> int | None:
    """The stamp of a site's oldest row, in seconds."""
    query = "SELECT min(stamp) FROM samples WHERE site = ?"
    stamp: int | None = database.execute(query, (site_id,)).fetchone()[0]
    return stamp


def newest_stamp(database: sqlite3.Connection, site_id: str, before: int) -> int | None:
    """The stamp of a site's last row before a time, in seconds."""
    query = "SELECT max(stamp) FROM samples WHERE site = ? AND stamp < ?"
    stamp: int | None = database.execute(query, (site_id, before)).fetchone()[0]
    return stamp


def newest_row(database: sqlite3.Connection, site_id: str, step_seconds: int) -> Row | None:
    """A site's newest row, as it was issued."""
    query = f"SELECT {_ROW_COLUMNS} FROM samples WHERE site = ? ORDER BY stamp DESC LIMIT 1"
    found = database.execute(query, (site_id,)).fetchone()
    return None if found is None else _row(found, step_seconds)


def timeline(
    database: sqlite3.Connection,
    site_id: str,
    stamps: tuple[int, int],
    step_seconds: int,
    timezone: str | None,
) -> Timeline | None:
    """The rows between two stamps, both included. Built by column, so that years load quickly."""
    found = database.execute(
        f"SELECT forecasts, stamp, {', '.join(_PLAIN_COLUMNS)} FROM samples "
        "WHERE site = ? AND stamp BETWEEN ? AND ? ORDER BY stamp",
        (site_id, *stamps),
    ).fetchall()
    if not found:
        return None
    packed, stored_stamps, *stored = zip(*found, strict=True)
    positions = (np.array(stored_stamps) - stored_stamps[0]) // step_seconds
    forecasts = np.frombuffer(b"".join(packed), _FORECASTS)
    rows = np.repeat(positions, [len(one) // _FORECAST.size for one in packed])
    horizons = np.unique(forecasts["horizon"]).tolist()
    columns = empty_columns(positions[-1] + 1, horizons)
    for name, cells in zip(_PLAIN_COLUMNS, stored, strict=True):
        values = np.array(cells, np.float64)
        known = ~np.isnan(values)
        values = values[known]
        columns[name][positions[known]] = values.astype("M8[s]") if name in TIME_COLUMNS else values
    unstated = np.isnat(columns["issued_at"][positions])
    ends = np.array(stored_stamps)[unstated] + step_seconds
    columns["issued_at"][positions[unstated]] = ends.astype("M8[s]")
    for horizon in horizons:
        chosen = forecasts["horizon"] == horizon
        columns[f"forecast_{horizon}"][rows[chosen]] = forecasts["warning"][chosen]
        for ramp, name in enumerate(probability_columns(horizon)):
            columns[name][rows[chosen]] = forecasts["probabilities"][chosen, ramp]
    start, step = moment(stored_stamps[0]), timedelta(seconds=step_seconds)
    return Timeline.from_columns(columns, start, step=step, classes=5, timezone=timezone)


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
        row.used_outside,
        seconds(row.issued_at),
        row.held_back_mw,
    )


def _row(columns: Sequence[Any], step_seconds: int) -> Row:
    stamp, power, capacity, quality, provisional, since, rate, packed, onset = columns[:-3]
    outside, issued_at, held_back_mw = columns[-3:]
    return Row(
        stamp=moment(stamp),
        issued_at=moment(issued_at or stamp + step_seconds),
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
        used_outside=bool(outside),
        held_back_mw=held_back_mw,
    )
