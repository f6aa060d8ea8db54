"""What a source shows of itself: how to read it, and whether a file can be followed."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np

from core.errors import InputError
from core.live.setup.listening import head_of
from core.live.setup.questions import CAPACITY, Ask, answered, settle, zone_question
from core.reading.ambiguity import AmbiguousInputError
from core.reading.lines import LineReader, ParsedLines
from core.reading.options import ReadOptions
from core.reading.outside import read_outside, run_files
from core.reading.reader import read_series
from core.sampling.quality import check_capacity
from core.series import PowerSeries

Parse = Callable[[ReadOptions], ParsedLines]

# What today's rows show, those of another day may not: 03/04, or 1.234.
_MAY_BE_LOST = {"date_order": ("dmy", "mdy"), "decimal": (".", ",")}


def feed_options(parse: Parse, options: ReadOptions, ask: Ask) -> ReadOptions:
    """All that a live site must be told to read such rows, with the site's capacity."""
    options, parsed = settle(parse, options, ask)
    if not any(record.power_mw is not None for record in parsed.records):
        cause = (
            f" The first is skipped, as {parsed.bad_lines[0].reason}." if parsed.bad_lines else ""
        )
        raise InputError(f"The source has no row with a power value to learn from.{cause}")
    if options.capacity_mw is None and options.capacity_column is None:
        known = next(filter(None, (one.capacity_mw for one in reversed(parsed.records))), None)
        options = _with(options, capacity_mw=known) if known else answered(options, CAPACITY, ask)
    if parsed.zone_assumed:
        options = answered(options, zone_question("the feed"), ask)
    options, parsed = settle(parse, options, ask)
    values = np.array([(one.power_mw, one.capacity_mw) for one in parsed.records], np.float64)
    check_capacity(*values.T)
    for field, values_to_try in _MAY_BE_LOST.items():
        fitting = [one for one in values_to_try if _agrees(parse, options, parsed, {field: one})]
        options = _with(options, **{field: fitting[0]}) if len(fitting) == 1 else options
    return options


def export_options(
    path: Path, options: ReadOptions, ask: Ask, *, needs_zone: bool
) -> tuple[ReadOptions, PowerSeries]:
    """The same for a finished file. Its capacity is asked for only if it gives none."""

    def read(options: ReadOptions) -> PowerSeries:
        return read_series(path, options).series

    options, series = settle(read, options, ask)
    asked = options
    if series.capacity_mw is None:
        asked = answered(asked, CAPACITY, ask)
    if needs_zone and series.timezone is None:
        asked = answered(asked, zone_question(path.name), ask)
    if asked != options:
        options, series = settle(read, asked, ask)
    assert series.capacity_mw is not None
    check_capacity(series.power_mw, series.capacity_mw)
    return options, series


def forecast_options(path: Path, options: ReadOptions, ask: Ask) -> ReadOptions:
    """The same for a file of an outside forecast, or the last in a folder of runs."""
    runs = list(run_files(path)) if path.is_dir() else [path]
    if not runs:
        return options
    read = partial(read_outside, runs[-1])
    found, reading = settle(read, _with(options, timezone=None), ask)
    if reading.zoned:
        return found
    if options.timezone:
        return _with(found, timezone=options.timezone)
    return answered(found, zone_question("the outside forecast"), ask)


def first_rows(path: Path, options: ReadOptions) -> ParsedLines:
    """The start of a file, as a feed that follows it would read it."""
    try:
        head = head_of(path, options.encoding)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    reader = LineReader.learn(head, options)
    return reader.read(head[reader.data_offset :], None) if reader else ParsedLines([], [], 0)


def can_be_followed(path: Path, options: ReadOptions) -> bool:
    """Whether it is text with a row on each line, and the oldest first."""
    try:
        records = first_rows(path, options).records
    except InputError as error:
        return isinstance(error, AmbiguousInputError)
    return bool(records) and records[0].stamp <= records[-1].stamp


def age_of(series: PowerSeries, now: datetime) -> timedelta:
    """How long ago its last value ended."""
    last = int(np.flatnonzero(~np.isnan(series.power_mw))[-1])
    return now - series.start - (last + 1) * series.step


def _with(options: ReadOptions, **values: object) -> ReadOptions:
    return options.model_copy(update=values)


def _agrees(parse: Parse, options: ReadOptions, parsed: ParsedLines, more: dict[str, str]) -> bool:
    with suppress(InputError):
        rows = [record[:2] for record in parse(_with(options, **more)).records]
        return rows == [record[:2] for record in parsed.records]
    return False
