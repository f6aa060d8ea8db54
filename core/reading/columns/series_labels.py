"""Long files, in which a column says which unit or region a row belongs to."""

from collections.abc import Collection

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from core.arrays import Indices, Mask
from core.errors import InputError
from core.reading import vocabulary as says
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.columns.column_lookup import find_column
from core.reading.columns.number_text import is_missing, is_number
from core.reading.options import ReadOptions
from core.reading.table import TEXT, Table, printable

_MOST_SERIES = 5_000
_TOTALS = {"total", "all", "sum", "gesamt", "summe", "all island", "system"}


def wanted_values(table: Table, options: ReadOptions) -> dict[int, list[str]]:
    """The values that the row filter keeps, by the position of their column."""
    wanted: dict[int, list[str]] = {}
    for name, value in options.where:
        column = find_column(table, name.strip())
        if column is None:
            raise InputError(
                f"There is no column {printable(name)!r} to filter by. "
                f"The columns are {_listed(table.names)}.",
                "check {where}",
            )
        wanted.setdefault(column, []).append(value.strip())
    return wanted


def matching_rows(table: Table, wanted: dict[int, list[str]]) -> Mask:
    """Mark the rows that have a wanted value in every filtered column, ignoring case."""
    keep = np.ones(len(table), bool)
    for column, values in wanted.items():
        coded = table.text(column).dictionary_encode()
        texts = pc.utf8_lower(coded.dictionary)
        matches = pc.is_in(texts, pc.utf8_lower(pa.array(values, TEXT)))
        keep &= np.asarray(matches)[np.asarray(coded.indices)]
    return keep


def check_values_exist(table: Table, wanted: dict[int, list[str]]) -> None:
    """Refuse a filter value that no row has, and list those that there are."""
    for column, values in wanted.items():
        for value in values:
            if not matching_rows(table, {column: [value]}).any():
                raise InputError(
                    f"No row has {printable(value)!r} in {table.names[column]!r}. "
                    f"It holds {_listed(_values(table, column))}.",
                    "give {where} one of these",
                )


def find_series(
    table: Table, times: Indices, taken: Collection[int], options: ReadOptions
) -> tuple[Indices, list[int]]:
    """Number each row's series, and name the columns that tell them apart.

    Asks which series is meant, unless the options say to sum them.
    """
    several = [n for n, values in wanted_values(table, options).items() if len(set(values)) > 1]
    series = np.zeros(len(table), np.int64)
    for column in several:
        series = _combined(series, _codes(table, column))
    labels = list(several)
    free = [n for n in range(len(table.names)) if n not in taken and _could_label(table, n)]
    while True:
        label = _next_label(table, times, series, [n for n in free if n not in labels])
        if label is None:
            return series, labels
        values = _values(table, label)
        odd_one = next(filter(cannot_be_summed, values), None)
        if not options.sum_units or odd_one:
            raise _which_series(table.names[label], values, odd_one)
        labels.append(label)
        series = _combined(series, _codes(table, label))


def names_a_series(table: Table, column: int) -> bool:
    """Whether a column's name says that it identifies a turbine, farm or region."""
    name = table.names[column]
    measured = says.WEATHER_OR_MACHINE(name) or says.OTHER_QUANTITY(name) or says.POWER(name)
    identifier = says.COUNTER(name) or "name" in says.words(name) or says.words(name) == "generator"
    return says.SERIES_LABEL(name) and not says.unit_in(name) and (identifier or not measured)


def naming_columns(table: Table, taken: Collection[int], *, summing: bool) -> list[int]:
    """The columns that say whose a feed's row is. One row must show it, so names decide."""

    def names_unit(column: int) -> bool:
        name = table.names[column]
        if says.ABOUT_UNITS(name) or not _could_label(table, column):
            return False
        if all(map(says.is_unit, table.samples[column])):
            return False
        # Of "turbine 7" and "device signal 7", only the first is a name.
        last = says.words(name).rpartition(" ")[2]
        naming = (says.SERIES_LABEL, says.COUNTER, says.OWN_NAME, says.IDENTIFIER)
        if all(map(is_number, table.samples[column])) and not any(one(last) for one in naming):
            return False
        # A plain "id" may as well number the messages, so it counts only where units are expected.
        return names_a_series(table, column) or (summing and says.OWN_NAME(name))

    found = [n for n in range(len(table.names)) if n not in taken and names_unit(n)]
    certain = [n for n in found if says.words(table.names[n]).split()[-1:] != ["id"]]
    return [n for n in found if n in certain or names_a_series(table, n)] or found


def _could_label(table: Table, column: int) -> bool:
    name = table.names[column]
    if says.CLOCK_CHANGE_FLAG(name) or says.REVISION(name):
        return False
    return not any(is_number(cell) and not cell.isdigit() for cell in table.samples[column])


def _next_label(table: Table, times: Indices, series: Indices, free: list[int]) -> int | None:
    if not free:
        return None
    moments = _combined(series, pd.factorize(times)[0])
    distinct = int(moments.max(initial=-1)) + 1
    repeats = len(moments) - distinct
    merits = {}
    for column in free:
        named = names_a_series(table, column)
        if not (named or repeats > len(moments) / 10):
            continue
        codes = _codes(table, column)
        count = int(codes.max(initial=0)) + 1
        if not 1 < count <= _MOST_SERIES:
            continue
        explained = int(_combined(moments, codes).max()) + 1 - distinct
        wordy = not all(is_number(cell) or is_missing(cell) for cell in table.samples[column])
        most_at_once = np.bincount(moments).max()
        if named and (wordy or count <= 2 * most_at_once):
            # Units whose clocks differ by seconds share no stamp, but still take turns.
            fits = explained > 0 or _take_turns(times, series, codes)
        elif wordy:
            fits = explained > repeats / 5 and count <= 4 * most_at_once
        else:
            fits = explained > 0.9 * repeats and count <= 1.5 * most_at_once
        if fits:
            merits[column] = (named, wordy, explained, -column)
    return max(merits, key=merits.__getitem__, default=None)


def _take_turns(times: Indices, series: Indices, codes: Indices) -> bool:
    order = np.lexsort((times, series))
    changes = (np.diff(codes[order]) != 0) & (np.diff(series[order]) == 0)
    return bool(changes.sum() > max(len(codes) / 10, codes.max()))


def cannot_be_summed(value: str) -> bool:
    """Whether a label names a total, a forecast or a capacity, and so no unit's output."""
    return says.words(value) in _TOTALS or says.NOT_MEASURED(value) or says.CAPACITY(value)


def _which_series(name: str, values: list[str], odd_one: str | None) -> AmbiguousInputError:
    question = f"The file holds {len(values)} series, told apart by {name!r}."
    choices = [Choice(printable(value) or "(empty)", f"{name}={value}") for value in values]
    if odd_one:
        question += f" They cannot be summed: {printable(odd_one)!r} is not one unit's output."
    else:
        choices.insert(min(len(choices), 8), Choice("the sum of all", True, "sum_units"))
    return AmbiguousInputError(question, "where", choices)


def _codes(table: Table, column: int) -> Indices:
    return np.asarray(table.text(column).dictionary_encode().indices).astype(np.int64)


def _combined(first: Indices, second: Indices) -> Indices:
    return pd.factorize(first * (int(second.max(initial=0)) + 1) + second)[0].astype(np.int64)


def _values(table: Table, column: int) -> list[str]:
    return sorted(pc.unique(table.text(column))[:_MOST_SERIES].to_pylist())


def _listed(texts: Collection[str]) -> str:
    shown = ", ".join(repr(printable(text)) for text in list(texts)[:20])
    return shown + (f" and {len(texts) - 20} more" if len(texts) > 20 else "")
