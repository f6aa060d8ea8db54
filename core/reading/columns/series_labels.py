"""Long files, in which a column says which unit or region a row belongs to."""

import re
from collections.abc import Collection
from os.path import commonprefix

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from core.arrays import Indices, Mask
from core.errors import InputError
from core.reading import vocabulary as says
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.columns.column_lookup import find_column, fits_pattern
from core.reading.columns.number_text import is_missing, is_number
from core.reading.options import ReadOptions
from core.reading.table import TEXT, Table, listed, printable
from core.reading.unit_text import is_other_unit

_MOST_SERIES = 5_000
_JUST_WIND = re.compile(r"wi?nd|vind|eoli(en|enne|c[ao])|wiatr|tuuli|风电|风力|風力|풍력|ветер")
_BESIDE_TOTAL = {"grand", "island"}


def wanted_values(table: Table, options: ReadOptions) -> dict[int, list[str]]:
    """The values that the row filter keeps, by the position of their column."""
    wanted: dict[int, list[str]] = {}
    for name, value in options.where:
        column = find_column(table, name.strip())
        if column is None:
            raise InputError(
                f"There is no column {printable(name)!r} to filter by. "
                f"The columns are {listed(table.names)}.",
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
        for pattern in (value for value in values if "*" in value):
            matches = pc.or_(matches, fits_pattern(coded.dictionary, pattern))
        keep &= np.asarray(matches)[np.asarray(coded.indices)]
    return keep


def check_values_exist(table: Table, wanted: dict[int, list[str]]) -> None:
    """Refuse a filter value that no row has, and list those that there are."""
    for column, values in wanted.items():
        for value in values:
            if not matching_rows(table, {column: [value]}).any():
                raise InputError(
                    f"No row has {printable(value)!r} in {table.names[column]!r}. "
                    f"It holds {listed(_values(table, column))}.",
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
        values = _values(table, column)
        odd = [value for value in values if says.measures_no_power(value)]
        if 0 < len(odd) < len(values):
            raise InputError(
                f"{printable(odd[0])!r} is not power, so these rows cannot be summed.",
                "check {where}",
            )
        series = _combined(series, _codes(table, column))
    labels = list(several)
    free = [n for n in range(len(table.names)) if n not in taken and _could_label(table, n)]
    while True:
        label = _next_label(table, times, series, [n for n in free if n not in labels])
        if label is None:
            return series, labels
        # A plant's name or area may tell the rows apart, while only its fuel says what is wind.
        for column in sorted(set(free) - set(labels), key=lambda n: (n == label, n)):
            if (column == label or _tells_kinds(table, column)) and _odd_one(table, column):
                raise _which_series(table, column)
        if not options.sum_units:
            raise _which_series(table, label)
        labels.append(label)
        series = _combined(series, _codes(table, label))


def names_a_series(table: Table, column: int) -> bool:
    """Whether a column's name says that it identifies a turbine, farm or region."""
    name = table.names[column]
    measured = says.WEATHER_OR_MACHINE(name) or says.is_other_quantity(name) or says.POWER(name)
    identifier = (
        says.NUMBERING(name) or "name" in says.words(name) or says.words(name) == "generator"
    )
    return says.SERIES_LABEL(name) and not says.unit_in(name) and (identifier or not measured)


def naming_columns(table: Table, taken: Collection[int], *, summing: bool) -> list[int]:
    """The columns that say whose a feed's row is. One row must show it, so names decide."""

    def names_unit(column: int) -> bool:
        name = table.names[column]
        if says.ABOUT_UNITS(name) or not _could_label(table, column):
            return False
        if _holds_units(table, column):
            return False
        # Of "turbine 7" and "device signal 7", only the first is a name.
        last = says.words(name).rpartition(" ")[2]
        naming = (says.SERIES_LABEL, says.NUMBERING, says.OWN_NAME, says.IDENTIFIER)
        if all(map(is_number, table.samples[column])) and not any(one(last) for one in naming):
            return False
        # A plain "id" may as well number the messages, so it counts only where units are expected.
        if says.SIGNAL_LABEL(name) and any(map(_names_a_quantity, table.samples[column][:20])):
            return True
        return names_a_series(table, column) or (summing and says.OWN_NAME(name))

    found = [n for n in range(len(table.names)) if n not in taken and names_unit(n)]
    certain = [n for n in found if says.words(table.names[n]).split()[-1:] != ["id"]]
    return [n for n in found if n in certain or names_a_series(table, n)] or found


def _holds_units(table: Table, column: int) -> bool:
    """Of measure, such as kW. Single letters are more likely the names of turbines."""
    cells = set(table.samples[column])
    lettered = all(len(cell) == 1 and cell != "W" for cell in cells)
    return not lettered and all(says.is_unit(cell) or is_other_unit(cell) for cell in cells)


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
        named = names_a_series(table, column) or _tells_kinds(table, column)
        named = named and not _holds_units(table, column)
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
    """Whether a label names a total, a forecast or another quantity, and so no unit's output."""
    topics = (says.NOT_MEASURED, says.CAPACITY, says.measures_no_power)
    statistic = says.SPREAD(value) and (says.POWER(value) or says.unit_in(value))
    return _is_total(value) or bool(statistic) or any(one(value) for one in topics)


def _is_total(value: str) -> bool:
    """Such as "Sum" or "Farm total", but not a unit called "All Saints" or "System 2"."""
    rest = says.words(value)
    for topic in (says.TOTAL, says.WHOLE_SITE, says.WIND):
        rest = topic.removed_from(rest)
    return says.TOTAL(value) and set(rest.split()) <= _BESIDE_TOTAL


def _names_a_quantity(value: str) -> bool:
    return says.POWER(value) or says.measures_no_power(value)


def _is_just_wind(value: str) -> bool:
    """Then the values beside it are other fuels, whatever they are called."""
    own = says.subject(value) - {"onshore", "offshore"}
    return len(own) == 1 and bool(_JUST_WIND.fullmatch(min(own)))


def _tells_kinds(table: Table, column: int) -> bool:
    """Whether a column names fuels or quantities, of which only some are wind power."""
    values = {cell for cell in table.samples[column] if not is_missing(cell)}
    if len(values) < 2 or any(map(is_number, values)) or says.STATUS(table.names[column]):
        return False
    others = {one for one in values if says.is_other_fuel(one) or says.measures_no_power(one)}
    if any(map(_is_just_wind, values)):
        others |= {one for one in values if not says.WIND(one)}
    wanted = any(says.WIND(one) or says.POWER(one) or says.unit_in(one) for one in values - others)
    return bool(others) and wanted and not says.ABOUT_UNITS(table.names[column])


def _odd_one(table: Table, column: int) -> str | None:
    """A value that must not be added to the others."""
    values = _values(table, column)
    shared = set.intersection(*(set(says.words(value).split()) for value in values))
    own = {v: " ".join(w for w in says.words(v).split() if w not in shared) for v in values}
    some_wind = any(says.WIND(value) or says.POWER(value) for value in values)
    some_power = not all(map(says.measures_no_power, values))
    fuels = any(map(_is_just_wind, own.values()))
    for value in reversed(values):
        other_kind = fuels or says.is_other_fuel(own[value]) or says.OTHER_FLOW(own[value])
        other_unit = len(value) > 1 and is_other_unit(value)
        if cannot_be_summed(own[value]) or (some_wind and other_kind and not says.WIND(own[value])):
            return value
        if other_unit or (some_power and says.measures_no_power(value)):
            return value
    # Tags of one turbine, such as its power and its energy, differ in what they measure.
    kinds = {(says.ENERGY(value), says.RUNNING_TOTAL(value)) for value in own.values()}
    measured = [value for value in values if says.POWER(own[value])]
    if len(kinds) > 1 or (
        0 < len(measured) < len(values) and says.SIGNAL_LABEL(table.names[column])
    ):
        return next((value for value in values if value not in measured), values[-1])
    return None


def _which_series(table: Table, column: int) -> AmbiguousInputError:
    name, values, odd_one = table.names[column], _values(table, column), _odd_one(table, column)
    question = f"The file holds {len(values)} series, told apart by {name!r}."
    choices = [Choice(printable(value) or "(empty)", f"{name}={value}") for value in values]
    if odd_one is None:
        choices.insert(min(len(choices), 3), Choice("the sum of all", True, "sum_units"))
        return AmbiguousInputError(question, "where", choices)
    question += f" They cannot be summed: {printable(odd_one)!r} is not one unit's wind power."
    alike = [value for value in values if says.unlikeliness(value) == says.unlikeliness(values[0])]
    start, end = commonprefix(alike), commonprefix([value[::-1] for value in alike])[::-1]  # noqa: RUF071
    fitting = np.count_nonzero(fits_pattern(pa.array(values, TEXT), f"{start}*{end}"))
    if 1 < len(alike) == fitting < len(values):
        together = Choice(f"all {len(alike)} like these, to sum", f"{name}={start}*{end}")
        choices.insert(min(len(alike), 3), together)
    return AmbiguousInputError(question, "where", choices)


def _codes(table: Table, column: int) -> Indices:
    return np.asarray(table.text(column).dictionary_encode().indices).astype(np.int64)


def _combined(first: Indices, second: Indices) -> Indices:
    return pd.factorize(first * (int(second.max(initial=0)) + 1) + second)[0].astype(np.int64)


def _values(table: Table, column: int) -> list[str]:
    """The likeliest to be wind power first."""
    values = sorted(pc.unique(table.text(column))[:_MOST_SERIES].to_pylist())
    return sorted(values, key=says.unlikeliness)
