"""Read a file with a column for each farm as a fleet."""

import csv
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from core.advice import Advice
from core.arrays import Floats
from core.errors import InputError
from core.reading.ambiguity import AmbiguousInputError
from core.reading.formats.sources import Source, load_tables
from core.reading.options import ReadOptions
from core.reading.reader import Reading, read_tables
from core.reading.table import Table, printable
from core.series import PowerSeries, minutes

TOTAL = "total"
"""The name of the farms' sum."""

_LARGEST_LIST_BYTES = 1_000_000
_FORMS = "Write NAME=MW,NAME=MW, or name a CSV or JSON file of column names and capacities"
_OF_ONE_SITE = (
    "power_column",
    "capacity_mw",
    "capacity_column",
    "setpoint_column",
    "available_column",
    "curtailed_column",
    "outlook_column",
    "forecast_file",
)


def fleet_capacities(spec: str) -> dict[str, float]:
    """Each farm's column and its capacity in MW, from the value of `--fleet`.

    That is `NAME=MW,NAME=MW`, or the path of a file: CSV with a name and a capacity on each line,
    or JSON with one object of them.
    """
    if "=" in spec and not _is_file(spec):
        return checked_capacities(_pair(one) for one in spec.split(",") if one.strip())
    text = _listed_text(spec)
    return checked_capacities(_json_pairs(text) if text[:1] in "{[" else _csv_pairs(text))


def checked_capacities(pairs: Iterable[tuple[Any, Any]]) -> dict[str, float]:
    """A user's names and capacities as a fleet. Each must be there once, with MW above zero."""
    capacities: dict[str, float] = {}
    for column, value in pairs:
        name, capacity_mw = str(column).strip(), _number(value)
        if not name:
            raise InputError(f"A farm of the fleet has no name. {_FORMS}.")
        if name in capacities:
            raise InputError(f"The fleet names {printable(name)!r} twice.")
        if name.casefold() == TOTAL:
            raise InputError(f"{name!r} is the name of the fleet's sum. List only the farms.")
        if not 0 < capacity_mw < math.inf:
            raise InputError(
                f"The capacity of {printable(name)!r} cannot be {printable(str(value))!r}. "
                "It must be a number of MW above zero, such as 48.3."
            )
        capacities[name] = capacity_mw
    if len(capacities) < 2:
        raise InputError(f"A fleet needs at least two farms. {_FORMS}.")
    return capacities


def _is_file(spec: str) -> bool:
    try:
        return Path(spec).is_file()
    except OSError:  # A long list is too long for a file's name.
        return False


def _pair(item: str) -> tuple[str, str]:
    name, equals, value = item.rpartition("=")
    if not equals:
        raise InputError(f"{printable(item)!r} in the fleet is not NAME=MW. Decimals take a point.")
    return name, value


def _number(value: Any) -> float:
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _listed_text(path: str) -> str:
    try:
        with Path(path).open("rb") as file:
            content = file.read(_LARGEST_LIST_BYTES + 1)
        if len(content) > _LARGEST_LIST_BYTES:
            raise InputError(f"{printable(path)} is too large for a list of farms. {_FORMS}.")
        text = content.decode("utf-8-sig").strip()
    except (OSError, UnicodeError) as error:
        cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8 text"
        raise InputError(f"Cannot read the fleet {printable(path)!r}: {cause}. {_FORMS}.") from None
    if not text:
        raise InputError(f"The fleet {printable(path)!r} is empty. {_FORMS}.")
    return text


def _json_pairs(text: str) -> Iterable[tuple[Any, Any]]:
    form = 'The fleet\'s JSON must be one object, such as {"north": 30, "south": 48.3}'
    try:
        # Pairs, since a dict would hide a name that is there twice.
        pairs = json.loads(text, object_pairs_hook=tuple)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{form} ({error}).") from None
    if not isinstance(pairs, tuple):
        raise InputError(f"{form}.")
    return pairs


def _csv_pairs(text: str) -> Iterable[tuple[Any, Any]]:
    lines = [line for line in text.splitlines() if line.strip()]
    delimiter = next((mark for mark in ";\t" if mark in lines[0]), ",")
    try:
        rows = list(csv.reader(lines, delimiter=delimiter))
    except csv.Error as error:
        raise InputError(f"The fleet is no CSV ({error}). {_FORMS}.") from None
    for row, line in zip(rows, lines, strict=False):
        if len(row) != 2:
            raise InputError(
                f"Each line of the fleet must hold a name and MW, not {printable(line)!r}."
            )
    # A first line with a digit in its capacity, or with none, is a farm with a slip and no header.
    header = rows[0][1].strip() and not any(map(str.isdigit, rows[0][1]))
    point = str.maketrans(",", ".") if delimiter == ";" else {}
    return [(name, value.translate(point)) for name, value in rows[bool(header) :]]


def check_fleet_options(options: ReadOptions) -> None:
    """Refuse what names one site's column or capacity."""
    for option in _OF_ONE_SITE:
        if getattr(options, option) is not None:
            raise not_for_fleets(option)


def read_fleet(
    source: Source, options: ReadOptions, capacities: Mapping[str, float]
) -> dict[str, Reading]:
    """Each farm's column, on one grid and with its capacity. An error names its farm."""
    check_fleet_options(options)
    tables = load_tables(source, options)
    readings = {name: _read_farm(tables, options, name, mw) for name, mw in capacities.items()}
    readers: dict[str, str] = {}
    for name, reading in readings.items():
        column = reading.report.understood["Power column"]
        if readers.setdefault(column, name) != name:
            raise InputError(f"{readers[column]!r} and {name!r} are the same column of the fleet.")
    return _on_one_grid(readings)


def not_for_fleets(option: str) -> InputError:
    """The error for an option that speaks of a single site."""
    return InputError(Advice("is for one site, not for a fleet. Leave it out.", subject=option))


def about_farm(name: str, error: InputError) -> InputError:
    """The same error, led by the farm's name. A fleet has no flags for one farm's column or MW."""
    mends = [
        mend.replace("{capacity_mw}", "the list of the fleet")
        for mend in error.advice.mends
        if "{power_column}" not in mend
    ]
    cause = f"{printable(name)}: {error.advice.cause}"
    return error if error.advice.subject else InputError(cause, *mends)


def _read_farm(tables: list[Table], options: ReadOptions, name: str, capacity_mw: float) -> Reading:
    own = options.model_copy(update={"power_column": name, "capacity_mw": capacity_mw})
    try:
        return read_tables(tables, own)
    except AmbiguousInputError as error:
        if error.option != "power_column":
            raise
        columns = ", ".join(choice.label for choice in error.choices[:30])
        raise InputError(f"{error.question} The fleet can name: {columns}.") from None
    except InputError as error:
        raise about_farm(name, error) from None


def _on_one_grid(readings: dict[str, Reading]) -> dict[str, Reading]:
    (first_name, first), *_ = readings.items()
    step, every = first.series.step, [reading.series for reading in readings.values()]
    for name, series in zip(readings, every, strict=True):
        if series.step != step or (series.start - first.series.start) % step:
            raise InputError(
                f"The farms of a fleet must share their times, but {first_name!r} has a value "
                f"every {minutes(step)} minutes from {first.series.start:%H:%M}, and {name!r} "
                f"every {minutes(series.step)} from {series.start:%H:%M}."
            )
    start = min(series.start for series in every)
    rows = max((series.start - start) // step + len(series) for series in every)
    return {
        name: replace(one, series=_padded(one.series, (one.series.start - start) // step, rows))
        for name, one in readings.items()
    }


def _padded(series: PowerSeries, before: int, rows: int) -> PowerSeries:
    assert series.capacity_mw is not None
    added = before, rows - before - len(series)
    power_mw: Floats = np.pad(series.power_mw, added, constant_values=np.nan)
    return replace(
        series,
        start=series.start - before * series.step,
        power_mw=power_mw,
        capacity_mw=np.pad(series.capacity_mw, added, mode="edge"),
    )
