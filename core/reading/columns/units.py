"""Find the unit of a column, and convert to MW."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from core.inputs import InputUnit
from core.reading import vocabulary as says
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.columns.number_text import unit_after
from core.reading.columns.stated_units import (
    known_unit_in_title,
    refuse_other_quantity,
    which_unit,
)
from core.reading.columns.value_columns import ValueColumns
from core.reading.options import ReadOptions
from core.reading.table import Table
from core.reading.unit_text import StatedUnit, per_mw, stated_unit

_LARGEST_FLEET_MW = 150_000
_M_PER_S: dict[str, float] = {"m/s": 1, "km/h": 1 / 3.6, "kn": 1852 / 3600, "mph": 0.44704}
_LARGEST_FARM_MW = 1_000


@dataclass(frozen=True)
class Units:
    """The unit of each value column, and in `source` how the power's was found."""

    power: str
    source: str
    outside: str
    capacity: str
    curtailment: dict[str, str]
    """Of the set-point and the available power."""

    @property
    def outside_unit(self) -> InputUnit:
        """What the outside forecast is in, once it has been converted."""
        return input_unit(self.outside)

    @property
    def stated_power(self) -> str | None:
        """The power's unit, unless it was only assumed."""
        return None if self.source.startswith("assumed") else self.power

    @property
    def need_step(self) -> bool:
        """Whether a column holds energy, which takes the interval's length to become power."""
        units = (self.power, self.outside, *self.curtailment.values())
        return any(unit.endswith("Wh") for unit in units)


def input_unit(unit: str) -> InputUnit:
    """What an outside forecast in this unit is converted to."""
    return "m/s" if unit in _M_PER_S else "MW"


def converted(
    values: Floats, unit: str, hours: Floats | float, capacity_mw: Floats | None
) -> Floats:
    """An outside forecast in MW, or in m/s if it is of wind speed."""
    if unit in _M_PER_S:
        return values * _M_PER_S[unit]
    return to_mw(values, unit, hours, capacity_mw)


def to_mw(values: Floats, unit: str, hours: Floats | float, capacity_mw: Floats | None) -> Floats:
    """Convert values in `unit` to MW. Energy needs the `hours` of a row, a share the capacity."""
    if unit in ("pu", "%"):
        if capacity_mw is None:
            raise InputError(
                "The values are a share of capacity, and the capacity is unknown.",
                "give it in MW with {capacity_mw}",
            )
        return values * capacity_mw / (100 if unit == "%" else 1)
    if unit.endswith("h"):
        return values / (per_mw(unit) * hours)
    return values if unit == "MW" else values / per_mw(unit)


def find_units(
    table: Table,
    columns: ValueColumns,
    power: Floats,
    own: Sequence[str],
    options: ReadOptions,
    *,
    bare: bool,
) -> Units:
    """Find the value columns' units from the options, the file's words or the values' size.

    `power` is as written, without error codes, and `own` are the units that its rows name for
    themselves. `bare` says that the rows have no times.
    """
    unit, source = _power_unit(table, columns, power[~np.isnan(power)], own, options, bare=bare)
    outside = "MW"
    if columns.outside is not None:
        outside = options.forecast_unit or forecast_unit(table, columns.outside) or unit
    capacity = (columns.capacity is not None and _unit_beside(table, columns.capacity)) or unit
    if capacity in ("pu", "%", "MWh", "GWh"):
        capacity = "MW"
    curtailment = {
        signal: _unit_beside(table, column) or unit
        for signal, column in columns.curtailment.items()
        if signal != "curtailed"
    }
    return Units(unit, source, outside, capacity.removesuffix("h"), curtailment)


def forecast_unit(table: Table, column: int) -> str | None:
    """The unit that an outside forecast's column names. Asks if it is not understood."""
    name = table.names[column]
    stated = stated_unit(name)
    if stated and not stated.unit and not says.speed_unit_in(name):
        raise which_unit(f"{name!r} names", stated, "forecast_unit", ("MW", "kW", "m/s", "km/h"))
    return _in_cells(table, column) or says.forecast_unit_in(name)


def _unit_beside(table: Table, column: int) -> str | None:
    name = table.names[column]
    if (stated := stated_unit(name)) and not stated.unit:
        raise InputError(
            f"The unit of {name!r} is not fully understood. Write it in the header as MW or kW."
        )
    return _in_cells(table, column) or says.unit_in(name)


def _in_cells(table: Table, column: int) -> str | None:
    units = {unit for cell in table.samples[column] if (unit := unit_after(cell))}
    if len(units) > 1:
        raise InputError(
            f"{table.names[column]!r} mixes the units {sorted(units)}. Export it in one unit."
        )
    return next(iter(units), None)


def _in_headers(table: Table, columns: ValueColumns, options: ReadOptions) -> str | None:
    names = [table.names[n] for n in columns.power]
    named = set(map(says.unit_in, names)) - {None}
    if len(named) > 1:
        raise InputError(
            "The columns to sum have different units.", "choose one with {power_column}"
        )
    for name in () if options.unit else names:
        if (stated := stated_unit(name)) and not stated.unit:
            raise which_unit(f"{name!r} names", stated)
    return next(iter(named), None)


def _power_unit(
    table: Table,
    columns: ValueColumns,
    power: Floats,
    own: Sequence[str],
    options: ReadOptions,
    *,
    bare: bool,
) -> tuple[str, str]:
    unit = _in_headers(table, columns, options)
    name = table.names[columns.power[0]]
    in_cells = any(map(unit_after, table.samples[columns.power[0]])) or columns.unit_from is None
    if not options.unit:
        refuse_other_quantity(table, columns.unit_from)
    if own:
        where = "the cells" if in_cells else repr(table.names[columns.unit_from or 0])
        if unit and not (options.unit or in_cells or unit in own):
            both = StatedUnit(f"{unit} or {own[0]}")
            raise which_unit(f"{name!r} and {where} say", both, offer=(unit, own[0]))
        plain = options.unit or unit or own[0]
        others = " and ".join(one for one in own if one != plain)
        return plain, f"from {where}" + (f"; some values are in {others}" if others else "")
    if options.unit:
        return options.unit, "given"
    high = float(np.quantile(power[:: len(power) // 10_000 + 1], 0.99)) if len(power) else 0.0
    if unit and not (unit == "pu" and high > 2):
        return unit, "from the header"
    if titled := known_unit_in_title(table, columns.power[0]):
        return titled, "from the title"

    capacity = options.capacity_mw
    looks_per_unit = 0 < high <= 1.05 and (capacity is None or capacity > 2)
    if looks_per_unit and bare and capacity:
        return "pu", "assumed, as no value is above 1"
    at_a_site = any(map(says.WEATHER_OR_MACHINE, table.names))
    ceiling = 5 * capacity if capacity else _LARGEST_FARM_MW if at_a_site else _LARGEST_FLEET_MW
    offer: tuple[str, ...]
    if says.ENERGY(name) or options.energy:
        offer = ("MWh", "kWh", "MW", "kW")
    elif unit == "pu":
        offer = ("%", "pu", "MW")
    elif high > ceiling:
        offer = ("kW", "MW", "kWh", "W")
    elif looks_per_unit and len(power) >= 20:
        offer = ("pu", "MW")
    else:
        return "MW", "assumed, as the file names none"
    raise AmbiguousInputError(
        f"{name!r} names no unit, and its values reach about {high:,.6g}.",
        "unit",
        [Choice("share of capacity" if one == "pu" else one, one) for one in offer],
    )
