"""Choose the column of measured power on the evidence of its name, or the columns to sum."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np
import pyarrow as pa

from core.advice import Advice
from core.errors import InputError
from core.reading import vocabulary as says
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.columns.number_text import is_missing, is_number, plain_numbers, unit_after
from core.reading.columns.series_labels import naming_columns
from core.reading.columns.stated_units import unit_column, unit_in_title
from core.reading.options import ReadOptions
from core.reading.table import TEXT, Table, as_written, listed, printable
from core.reading.unit_text import stated_unit

_NAMES_IN_A_MESSAGE = 12


def choose_power(
    table: Table, numeric: list[int], options: ReadOptions, *, feed: bool
) -> tuple[int, ...]:
    """The power among the `numeric` columns, or with `sum_units` a column for each unit."""
    name = table.names
    if not numeric:
        raise InputError(
            f"Found no column of numbers among {listed(name, _NAMES_IN_A_MESSAGE)}. "
            "The file needs a column of power.",
            "{power_column} names it",
        )
    if "power_mw" in name and name.index("power_mw") in numeric:
        return (name.index("power_mw"),)
    possible = [n for n in numeric if not says.is_not_power(name[n])]
    own = [n for n in possible if not _is_of_the_document(table, n)]
    possible = own if any(_could_be_power(table, n) for n in own) else possible
    wind = [n for n in possible if says.WIND(name[n])]
    power = [n for n in possible if says.POWER(name[n]) or _names_a_unit(name[n])]
    unnamed = [n for n in possible if n not in (*wind, *power) and _could_be_power(table, n)]
    best, sure = _best(table, numeric, wind, power, unnamed, options)
    if not (wind or power or unnamed) and len(numeric) == 1 and not _is_share(table, numeric[0]):
        best, sure = possible, True

    filled = [n for n in numeric if not _is_empty(table, n)]
    with_values = [n for n in best if n in filled] or best
    units = (
        _units_among(table, best, feed=feed) if len(with_values) > 1 or options.sum_units else []
    )
    if units and options.sum_units:
        return tuple(units)
    best = with_values
    if len(best) == 1 and sure and (best[0] in filled or not set(filled) & set(unnamed)):
        return (best[0],)
    if not (wind or power or unnamed) and not any(map(_is_about_power, (name[n] for n in numeric))):
        names = listed([name[n] for n in numeric], _NAMES_IN_A_MESSAGE)
        raise InputError(
            f"The file holds no power: nothing in the names {names} says so.",
            "if one of them is the power, name it with {power_column}",
        )
    whole_first = sorted(best, key=lambda n: bool(units) and n in units)
    likely = dict.fromkeys([*whole_first, *wind, *power, *unnamed, *possible, *numeric])
    raise _which_column(table, best, units, [n for n in likely if n in filled] or numeric)


def check_summable(table: Table, columns: tuple[int, ...]) -> None:
    """Refuse to add columns that a user named, if they are of unlike quantities."""
    if len(columns) == 1:
        return
    names = [table.names[n] for n in columns]
    other = [name for name in names if says.measures_no_power(name)]
    if other and len(other) < len(names):
        raise InputError(
            f"{other[0]!r} is not power, so these columns cannot be summed.", "check {power_column}"
        )


def refuse_other_signal(table: Table, power: int) -> None:
    """Refuse a plain column of values, if the tag beside it says that they are no power."""
    if says.POWER(table.names[power]) or says.WIND(table.names[power]):
        return
    for name, cells in zip(table.names, table.samples, strict=True):
        signals = set(cells) - {""}
        if not signals or not says.SIGNAL_LABEL(name) or any(map(is_number, signals)):
            continue
        if all(says.measures_no_power(one) for one in signals) and not says.SERIES_LABEL(
            re.sub("(?i)tag", "", name)
        ):
            raise InputError(
                f"These rows hold no power: {name!r} says {printable(min(signals))!r}.",
                "if they do, name their column with {power_column}",
            )


def _best(
    table: Table,
    numeric: list[int],
    wind: list[int],
    power: list[int],
    unnamed: list[int],
    options: ReadOptions,
) -> tuple[list[int], bool]:
    """The likeliest columns, and whether there is evidence that they are power at all."""
    name = table.names
    measurements = [n for n in numeric if says.measures_no_power(name[n])]
    among_fuels = any(says.is_other_fuel(name[n]) and n not in measurements for n in numeric)
    plain = [n for n in power if says.PLAIN_POWER.fullmatch(says.words(as_written(name[n])))]
    sure = True
    if set(wind) & set(power) or (wind and among_fuels and not plain):
        best = wind
    elif wind or power:
        # A lone "wind" beside "power", or among the weather, is a wind speed.
        best = plain or [*wind, *power]
        weather = [name[n] for n in measurements if says.WEATHER_OR_MACHINE(name[n])]
        speeds = any(says.speed_unit_in(one) or "speed" in says.words(one) for one in weather)
        sure = bool(power or not weather or speeds) or _has_unit(table, best[0], options)
    elif values := [n for n in unnamed if says.VALUE(name[n])]:
        best = [n for n in values if says.words(as_written(name[n])) == "value"] or values
    else:
        best = unnamed
        sure = not measurements or any(_has_unit(table, n, options) for n in unnamed[:1])
    second_best: tuple[Callable[[Table, int], bool], ...]
    second_best = (_is_share, _is_counter, _is_energy)
    for lesser in second_best:
        best = [n for n in best if not lesser(table, n)] or best
    return _best_of_each_subject(table, best), sure


def _best_of_each_subject(table: Table, columns: list[int]) -> list[int]:
    """Of one turbine's or site's columns, the mean of its active power."""

    def merit(n: int) -> tuple[bool, ...]:
        name = table.names[n]
        return (not says.ONE_MOMENT(name), says.ACTIVE(name), says.MEAN(name))

    top: dict[frozenset[str], tuple[bool, ...]] = {}
    for n in columns:
        if not _is_empty(table, n):
            whose = says.subject(table.names[n])
            top[whose] = max(top.get(whose, ()), merit(n))
    return [n for n in columns if merit(n) >= top.get(says.subject(table.names[n]), ())]


def _units_among(table: Table, columns: list[int], *, feed: bool) -> list[int]:
    """The columns that each hold another turbine or farm. Empty unless that is clear."""
    subjects = {n: says.subject(as_written(table.names[n])) for n in columns}
    if len(columns) < 2:
        return []
    shared = frozenset.intersection(*subjects.values())
    numbers = {n: _numbers(table.names[n], own - shared) for n, own in subjects.items()}
    numbered = sum(map(bool, numbers.values())) >= 2

    def is_total(n: int) -> bool:
        own = " ".join(subjects[n] - shared)
        named = says.TOTAL(own) or (numbered and (not own or says.WHOLE_SITE(own)))
        return named and not numbers[n]

    units = [n for n in columns if not is_total(n)]
    total = _sum_of_the_others(table, units)
    units = [n for n in units if n != total]
    again = Counter(numbers[n] for n in units if numbers[n]) + Counter(subjects[n] for n in units)
    if len(units) < 2 or max(again.values()) > 1 or any(subjects[n] == shared for n in units):
        return []
    if len({says.unit_in(table.names[n]) for n in units} - {None}) > 1:
        return []
    # Where each row is one turbine's, its columns are more likely two measures of that turbine.
    long = feed or naming_columns(table, columns, summing=True)
    return [] if long and not all(numbers[n] for n in units) else units


def _numbers(name: str, own: frozenset[str]) -> tuple[str, ...]:
    """What numbers a unit, with the word before it: "wtg 01" or "formosa1"."""
    found = re.findall(r"((?:[^\W\d]+ )?)(\w*\d\w*)", says.words(name))
    return tuple(before * word.isdigit() + word for before, word in found if word in own)


def _sum_of_the_others(table: Table, columns: list[int]) -> int | None:
    """A total under any name shows in its values."""
    if len(columns) < 3:
        return None
    cells = pa.array([cell for n in columns for cell in table.samples[n]], TEXT)
    values = plain_numbers(cells).reshape(len(columns), -1)
    values = values[:, ~np.isnan(values).any(axis=0)]
    values = values[:, values.sum(axis=0) > 0]
    if values.shape[1] < 3:
        return None
    largest = int(values.sum(axis=1).argmax())
    shares = values[largest] / values.sum(axis=0)
    # A meter at the grid reads a few per cent less than the turbines.
    return columns[largest] if (np.abs(shares - 0.495) < 0.01).mean() > 0.8 else None


def _which_column(
    table: Table, best: list[int], units: list[int], offer: list[int]
) -> AmbiguousInputError:
    choices = [Choice(table.names[n], table.names[n]) for n in offer]
    if len(best) < 2:
        question = "No column is clearly the measured wind power."
        return AmbiguousInputError(question, "power_column", choices)
    question = "Several columns could be the measured wind power."
    names = [as_written(table.names[n]) for n in best]
    families = Counter(
        f"{one}*" if names.count(one) > 1 else re.sub(r"\d+", "*", one, count=1) for one in names
    )
    sums = [Choice(f"the sum of {n} columns", one) for one, n in families.items() if n > 1]
    if units:
        sums = [Choice(f"the sum of {len(units)} columns", True, "sum_units")]
    if sums:
        fleet = "to forecast each as a site of its own, `ahead` and a replay take {fleet}"
        question = Advice(question, fleet)
    place = len(best) if len(best) == 2 else len(set(best) - set(units)) * bool(units)
    return AmbiguousInputError(
        question, "power_column", [*choices[:place], *sums, *choices[place:]]
    )


def _names_a_unit(name: str) -> bool:
    """Humidity is in per cent too, so a share needs a word that says of what."""
    unit = says.unit_in(name)
    return unit is not None and (unit != "%" or says.SHARE_OF_CAPACITY(name))


def _has_unit(table: Table, column: int, options: ReadOptions) -> bool:
    """Whether anything gives a column a unit that could be of power."""
    in_cells = any(unit_after(cell) not in (None, "%") for cell in table.samples[column])
    stated = options.unit or stated_unit(table.names[column]) or unit_in_title(table, column)
    return bool(stated or in_cells or unit_column(table, column, ()) is not None)


def _is_about_power(name: str) -> bool:
    return (_names_a_unit(name) or says.POWER(name) or says.NOT_MEASURED(name)) and not (
        says.measures_no_power(name)
    )


def _could_be_power(table: Table, column: int) -> bool:
    name = table.names[column]
    if says.NUMBERING(name) or says.TIME(name) or _is_share(table, column):
        return False
    # "Turbine" holds the turbines' numbers, and "Turbine 7" what that one made.
    fractions = any(is_number(cell) and not cell.isdigit() for cell in table.samples[column])
    return not says.SERIES_LABEL(name) or fractions or any(map(str.isdigit, name))


def _is_empty(table: Table, column: int) -> bool:
    return all(map(is_missing, table.samples[column]))


def _is_share(table: Table, column: int) -> bool:
    return says.unit_in(table.names[column]) in ("pu", "%")


def _is_counter(table: Table, column: int) -> bool:
    return says.RUNNING_TOTAL(table.names[column])


def _is_energy(table: Table, column: int) -> bool:
    """Only where the same quantity is also there as power, under the same name."""
    name = table.names[column]
    if not (says.unit_in(name) or "").endswith("h"):
        return False
    return says.ENERGY(name) or says.words(name)[:-1] in map(says.words, table.names)


def _is_of_the_document(table: Table, column: int) -> bool:
    """A total or the like from outside the records, which only repeats in each of them."""
    cells = table.samples[column]
    return table.names[column] in table.inherited and len(set(cells)) == 1 < len(cells)
