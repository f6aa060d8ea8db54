"""Choose the measured power, and the capacity and outside forecast that go with it."""

from dataclasses import dataclass, field

from core.errors import InputError
from core.reading import vocabulary as says
from core.reading.columns.column_lookup import ask_for_column, find_column, named_columns
from core.reading.columns.number_text import is_missing, is_number
from core.reading.options import ReadOptions
from core.reading.table import Table
from core.reading.times.time_columns import TimeColumns

CURTAILMENT = ("setpoint", "available", "curtailed")
"""The signals of `core.sampling.curtailment`. Each has an option that ends in `_column`."""

_NOT_POWER = (says.NOT_MEASURED, says.CAPACITY, says.WEATHER_OR_MACHINE, says.OTHER_QUANTITY)


@dataclass(frozen=True)
class ValueColumns:
    """The positions of the power columns to sum, the outside forecast and the capacity."""

    power: tuple[int, ...]
    outside: int | None = None
    capacity: int | None = None
    curtailment: dict[str, int] = field(default_factory=dict)
    """The columns that show curtailment, by their name in `CURTAILMENT`."""

    @property
    def used(self) -> tuple[int, ...]:
        """The positions of all columns that are read as values."""
        beside = (self.outside, self.capacity, *self.curtailment.values())
        return (*self.power, *(n for n in beside if n is not None))


def find_value_columns(table: Table, time: TimeColumns, options: ReadOptions) -> ValueColumns:
    """Choose the value columns by the options, or else by name. Asks if the power is unclear."""
    filtered = {find_column(table, name) for name, _ in options.where}
    taken = {*time.used, *time.others, *filtered}
    numeric = [n for n in range(len(table.names)) if n not in taken and holds_numbers(table, n)]

    curtailment = {
        signal: named_columns(table, name, f"{signal}_column", numeric)[0]
        for signal in CURTAILMENT
        if (name := getattr(options, f"{signal}_column"))
    }
    numeric = [n for n in numeric if n not in curtailment.values()]
    outside = capacity = None
    if options.outlook_column and not (
        options.outlook_optional and find_column(table, options.outlook_column) is None
    ):
        outside = named_columns(table, options.outlook_column, "outlook_column", numeric)[0]
    if options.capacity_column and options.capacity_mw is None:
        capacity = named_columns(table, options.capacity_column, "capacity_column", numeric)[0]

    if options.power_column:
        power = named_columns(table, options.power_column, "power_column", numeric)
        if set(power) & set(time.used):
            raise ask_for_column(table, "That column holds the times.", "power_column", numeric)
        if set(power) & set(curtailment.values()):
            question = "One column cannot be both the power and a sign of curtailment."
            raise ask_for_column(table, question, "power_column", numeric)
    else:
        power = (_power(table, [n for n in numeric if n not in (outside, capacity)]),)
    if capacity is None and options.capacity_mw is None:
        capacity = _capacity(table, [n for n in numeric if n not in power], power)
    return ValueColumns(power, outside, capacity, curtailment)


def holds_numbers(table: Table, column: int) -> bool:
    """Whether a column is numeric. An empty one is: a feed's first row may have no value yet."""
    cells = [cell for cell in table.samples[column] if not is_missing(cell)]
    share = 0.1 if says.POWER(table.names[column]) else 0.5
    return sum(map(is_number, cells)) >= share * len(cells)


def _is_empty(table: Table, column: int) -> bool:
    return all(map(is_missing, table.samples[column]))


def _power(table: Table, numeric: list[int]) -> int:
    if not numeric:
        raise InputError(
            f"Found no column of numbers among {', '.join(map(repr, table.names[:12]))}. "
            "The file needs a column of power.",
            "{power_column} names it",
        )
    name = table.names
    if "power_mw" in name and name.index("power_mw") in numeric:
        return name.index("power_mw")
    possible = [n for n in numeric if not any(topic(name[n]) for topic in _NOT_POWER)]
    wind = [n for n in possible if says.WIND(name[n])]
    power = [n for n in possible if says.POWER(name[n]) or says.unit_in(name[n])]
    plain = [n for n in power if says.PLAIN_POWER.fullmatch(says.words(name[n]))]
    unnamed = [
        n
        for n in possible
        if not (says.COUNTER(name[n]) or says.TIME(name[n]) or says.SERIES_LABEL(name[n]))
    ]

    if set(wind) & set(power):
        best = wind
    elif wind or power:
        # A lone "wind" beside "power" is a wind speed.
        best = plain or [*wind, *power]
    else:
        best = [n for n in unnamed if says.VALUE(name[n])] or unnamed
        best = best or (possible if len(numeric) == 1 else [])
    for second_best in (_is_share, _is_energy, _is_empty):
        best = [n for n in best if not second_best(table, n)] or best

    filled = [n for n in numeric if not _is_empty(table, n)]
    if len(best) == 1 and (best[0] in filled or not set(filled) & set(unnamed)):
        return best[0]
    if len(best) > 1:
        question = "Several columns could be the measured wind power."
    else:
        question = "No column is clearly the measured wind power."
    likely = dict.fromkeys([*best, *wind, *power, *possible, *numeric])
    offer = [n for n in likely if n in filled] or numeric
    raise ask_for_column(table, question, "power_column", offer)


def _is_share(table: Table, column: int) -> bool:
    return says.unit_in(table.names[column]) in ("pu", "%")


def _is_energy(table: Table, column: int) -> bool:
    """Only where the same quantity is also there as power, under the same name."""
    name = table.names[column]
    if not (says.unit_in(name) or "").endswith("h"):
        return False
    return says.ENERGY(name) or says.words(name)[:-1] in map(says.words, table.names)


def _capacity(table: Table, numeric: list[int], power: tuple[int, ...]) -> int | None:
    """None unless one column is clearly the installed capacity of the chosen power."""
    if len(power) > 1:
        return None
    power_words = set(says.words(table.names[power[0]]).split())
    shared = {}
    for n in numeric:
        name = table.names[n]
        own = set(says.words(name).split())
        unrelated = says.NOT_MEASURED(name) or says.OTHER_QUANTITY(name) or _is_share(table, n)
        other_fleet = own & {"offshore", "onshore"} and power_words & {"offshore", "onshore"} - own
        if says.CAPACITY(name) and not (unrelated or other_fleet or says.WEATHER_OR_MACHINE(name)):
            shared[n] = len(own & power_words)
    best = [n for n, count in shared.items() if count == max(shared.values())]
    return best[0] if len(best) == 1 else None
