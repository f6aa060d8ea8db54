"""Choose the measured power, and the capacity and outside forecast that go with it."""

from dataclasses import dataclass, field

from core.reading import vocabulary as says
from core.reading.columns.column_lookup import ask_for_column, find_column, named_columns
from core.reading.columns.number_text import is_missing, is_number
from core.reading.columns.power_choice import check_summable, choose_power, refuse_other_signal
from core.reading.columns.quality_marks import find_quality_columns
from core.reading.columns.stated_units import unit_column
from core.reading.options import ReadOptions
from core.reading.table import Table
from core.reading.times.time_columns import TimeColumns

CURTAILMENT = ("setpoint", "available", "curtailed")
"""The signals of `core.sampling.curtailment`. Each has an option that ends in `_column`."""


@dataclass(frozen=True)
class ValueColumns:
    """The positions of the power columns to sum, the outside forecast and the capacity."""

    power: tuple[int, ...]
    outside: int | None = None
    capacity: int | None = None
    curtailment: dict[str, int] = field(default_factory=dict)
    """The columns that show curtailment, by their name in `CURTAILMENT`."""
    quality: tuple[tuple[int, ...], ...] = ()
    """For each power column, those that mark its bad values."""
    unit_from: int | None = None
    """The column that names each row's unit. It may name the row's series as well."""

    def quality_of(self, place: int) -> tuple[int, ...]:
        """The quality columns of the power column at this place in `power`."""
        return self.quality[place] if self.quality else ()

    @property
    def marks(self) -> list[int]:
        """All quality columns."""
        return sorted({n for own in self.quality for n in own})

    @property
    def used(self) -> tuple[int, ...]:
        """The positions of all columns that are read as values."""
        beside = (self.outside, self.capacity, *self.curtailment.values())
        return (*self.power, *self.marks, *(n for n in beside if n is not None))


def find_value_columns(
    table: Table, time: TimeColumns, options: ReadOptions, *, feed: bool = False
) -> ValueColumns:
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
        likely = sorted(numeric, key=lambda n: says.unlikeliness(table.names[n]))
        power = named_columns(table, options.power_column, "power_column", likely)
        if set(power) & set(time.used):
            raise ask_for_column(table, "That column holds the times.", "power_column", numeric)
        if set(power) & set(curtailment.values()):
            question = "One column cannot be both the power and a sign of curtailment."
            raise ask_for_column(table, question, "power_column", numeric)
        check_summable(table, power)
    else:
        free = [n for n in numeric if n not in (outside, capacity)]
        free = [n for n in free if table.names[n] != options.quality_column]
        power = choose_power(table, free, options, feed=feed)
        refuse_other_signal(table, power[0])
    if capacity is None and options.capacity_mw is None:
        capacity = _capacity(table, [n for n in numeric if n not in power], power)
    beside = {outside, capacity, *curtailment.values()}
    quality = find_quality_columns(table, power, taken | beside, options)
    unit_from = unit_column(table, power[0], {*time.used, *time.others, *power})
    return ValueColumns(power, outside, capacity, curtailment, quality, unit_from)


def holds_numbers(table: Table, column: int) -> bool:
    """Whether a column is numeric. An empty one is: a feed's first row may have no value yet."""
    cells = [cell for cell in table.samples[column] if not is_missing(cell)]
    name = table.names[column]
    share = 0.1 if says.POWER(name) or says.unit_in(name) else 0.5
    return sum(map(is_number, cells)) >= share * len(cells)


def _capacity(table: Table, numeric: list[int], power: tuple[int, ...]) -> int | None:
    """None unless one column is clearly the installed capacity of the chosen power."""
    if len(power) > 1:
        return None
    power_words = set(says.words(table.names[power[0]]).split())
    shared = {}
    for n in numeric:
        name = table.names[n]
        own = set(says.words(name).split())
        unrelated = says.NOT_MEASURED(name) or says.SPREAD(name) or says.is_other_quantity(name)
        unrelated = unrelated or says.unit_in(name) in ("pu", "%")
        other_fleet = own & {"offshore", "onshore"} and power_words & {"offshore", "onshore"} - own
        if says.CAPACITY(name) and not (unrelated or other_fleet or says.WEATHER_OR_MACHINE(name)):
            shared[n] = len(own & power_words)
    best = [n for n, count in shared.items() if count == max(shared.values())]
    return best[0] if len(best) == 1 else None
