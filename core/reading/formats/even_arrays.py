"""Give times to the values of an array, in a document that names a start and an interval."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from itertools import groupby
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from core.errors import InputError
from core.instants import DAY, MINUTE, SECOND, TICK, moment_at
from core.reading import vocabulary as says
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.columns.number_text import plain_numbers
from core.reading.options import ReadOptions
from core.reading.table import TEXT, cell_text, printable
from core.reading.times.dates import NO_TIME, read_stamps, time_kind
from core.reading.times.durations import duration_in
from core.reading.times.time_numbers import read_time_numbers

PLACE = "\0place"
"""The key under which a record has its place in an array of plain values."""

_START = says.Topic("start begin", "from first t0 von debut inicio")
_END = says.Topic("", "end last stop until to bis ende fin")
_INTERVAL = says.Topic(
    "interval resolution granularity cadence aufloesung auflosung",
    "step freq(uency)? dt period delta",
)
_MOST_ARRAYS = 5_000


def with_times(records: list[dict[str, Any]], options: ReadOptions) -> list[dict[str, Any]]:
    """The records with a time in place of their `PLACE`, where their other fields allow it."""
    if not any(PLACE in record for record in records):
        return records
    number = np.cumsum([not record.get(PLACE) for record in records]).tolist()
    timed: list[dict[str, Any]] = []
    for array, group in groupby(range(len(records)), number.__getitem__):
        rows = [{k: v for k, v in records[n].items() if k != PLACE} for n in group]
        timed += _timed(rows, options) if array <= _MOST_ARRAYS else rows
    return timed


def _timed(rows: list[dict[str, Any]], options: ReadOptions) -> list[dict[str, Any]]:
    fixed = {k: cell_text(v) for k, v in rows[0].items() if rows[-1].get(k) == v}
    own_times = any(time_kind(cell_text(v)) for k, v in rows[0].items() if k not in fixed)
    starts, ends = (_moments(fixed, topic, options) for topic in (_START, _END))
    steps = [key for key in fixed if _INTERVAL(key) and key not in (*starts, *ends)]
    starts = starts or (_moments(fixed, says.TIME, options) if steps and not ends else {})
    if own_times or not starts or not (steps or ends or options.step_minutes):
        return rows
    first, zoned = list(starts.values())[-1]
    span = list(ends.values())[-1][0] - first if ends else None
    step = _step(((key, fixed[key]) for key in reversed(steps)), span, len(rows), options)
    if span is not None and (len(rows) - 1) * step > span + DAY / 24 * (not zoned):
        raise InputError(
            f"An array has {len(rows):,} values, more than fit between its start and its end."
        )
    try:
        start: datetime = moment_at(first)
        if options.timezone and not zoned:
            start, zoned = start.replace(tzinfo=ZoneInfo(options.timezone)).astimezone(UTC), True
        start = start if zoned else start.replace(tzinfo=None)
        stamps = [(start + n * step * TICK).isoformat() for n in range(len(rows))]
    except OverflowError:
        raise InputError("An array's start and interval give impossible years.") from None
    spent = {*starts, *ends, *steps}
    return [
        {"time": stamp} | {k: v for k, v in row.items() if k not in spent and k != "time"}
        for stamp, row in zip(stamps, rows, strict=True)
    ]


def _moments(
    fields: dict[str, str], topic: says.Topic, options: ReadOptions
) -> dict[str, tuple[int, bool]]:
    """The fields of this topic that hold a time: its microseconds, and whether they are in UTC."""
    found = {}
    for key, cell in fields.items():
        if not topic(key) or says.NOT_THE_SAMPLE_TIME(key) or len(cell) > 100:
            continue
        cells = pa.array([printable(cell)], TEXT)
        if time_kind(cell) in ("stamp", "date"):
            times = read_stamps(cells, options.date_order, options.start)
        else:
            times = read_time_numbers(plain_numbers(cells), "Unix time")
        if times.micros[0] != NO_TIME:
            offset = 0 if times.offset_s is None else int(times.offset_s[0]) * SECOND
            found[key] = int(times.micros[0]) - offset, times.offset_s is not None
    return found


def _step(
    stated: Iterable[tuple[str, str]], span: int | None, count: int, options: ReadOptions
) -> int:
    bare = ""
    for key, cell in stated:
        if step := duration_in(cell) or duration_in(f"{cell} {says.words(key).rpartition(' ')[2]}"):
            return step
        bare = bare or cell
    # An end may be the last value's stamp, or the end of its interval.
    fitting = [span // n for n in (count, count - 1) if n and span and span > 0 and span % n == 0]
    if re.fullmatch("[0-9]{1,9}", bare):
        readings = [int(bare) * size for size in (SECOND // 1000, SECOND, MINUTE, 60 * MINUTE)]
        fitting = [step for step in readings if step in fitting]
    else:
        readings, fitting = [], [step for step in fitting if step % MINUTE == 0 and DAY % step == 0]
    if len(fitting) == 1:
        return fitting[0]
    if options.step_micros:
        return options.step_micros
    likely = [step for step in fitting or readings if SECOND <= step <= DAY]
    if len(likely) == 1:
        return likely[0]
    likely = sorted(likely, key=lambda step: not MINUTE <= step <= 60 * MINUTE)
    offer = [step * TICK / timedelta(minutes=1) for step in likely] or [5, 10, 15, 30, 60]
    raise AmbiguousInputError(
        f"The values' interval{f', {printable(bare)!r},' * bool(bare)} is not clear.",
        "step_minutes",
        [Choice(f"{minutes:g} min", repr(minutes)) for minutes in offer],
    )
