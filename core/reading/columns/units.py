"""Find the unit of a column, and convert to MW."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from core.inputs import InputUnit
from core.reading import vocabulary as says
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.columns.number_text import unit_after
from core.reading.columns.value_columns import ValueColumns
from core.reading.options import ReadOptions, SpeedUnit, Unit
from core.reading.table import Table

_PER_MW = {"W": 1e6, "kW": 1e3, "MW": 1.0, "GW": 1e-3}
_LARGEST_FLEET_MW = 150_000
_M_PER_S: dict[str, float] = {"m/s": 1, "km/h": 1 / 3.6, "kn": 1852 / 3600, "mph": 0.44704}
_LARGEST_FARM_MW = 1_000


@dataclass(frozen=True)
class Units:
    """The unit of each value column, and in `source` how the power's was found."""

    power: Unit
    source: str
    outside: Unit | SpeedUnit
    capacity: Unit
    curtailment: dict[str, Unit]
    """Of the set-point and the available power."""

    @property
    def outside_unit(self) -> InputUnit:
        """What the outside forecast is in, once it has been converted."""
        return input_unit(self.outside)

    @property
    def need_step(self) -> bool:
        """Whether a column holds energy, which takes the interval's length to become power."""
        units = (self.power, self.outside, *self.curtailment.values())
        return any(unit.endswith("Wh") for unit in units)


def input_unit(unit: Unit | SpeedUnit) -> InputUnit:
    """What an outside forecast in this unit is converted to."""
    return "m/s" if unit in _M_PER_S else "MW"


def converted(
    values: Floats, unit: Unit | SpeedUnit, hours: Floats | float, capacity_mw: Floats | None
) -> Floats:
    """An outside forecast in MW, or in m/s if it is of wind speed."""
    if unit in _M_PER_S:
        return values * _M_PER_S[unit]
    return to_mw(values, cast(Unit, unit), hours, capacity_mw)


def to_mw(values: Floats, unit: Unit, hours: Floats | float, capacity_mw: Floats | None) -> Floats:
    """Convert values in `unit` to MW. Energy needs the `hours` of a row, a share the capacity."""
    if unit in ("pu", "%"):
        if capacity_mw is None:
            raise InputError(
                "The values are a share of capacity, and the capacity is unknown.",
                "give it in MW with {capacity_mw}",
            )
        return values * capacity_mw / (100 if unit == "%" else 1)
    if unit.endswith("h"):
        return values / (_PER_MW[unit[:-1]] * hours)
    return values / _PER_MW[unit]


def find_units(
    table: Table, columns: ValueColumns, power: Floats, options: ReadOptions, *, bare: bool
) -> Units:
    """Find the value columns' units from the options, the file's words or the values' size.

    `power` is as written, without error codes. `bare` says that the rows have no times.
    """
    unit, source = _power_unit(table, columns, power[~np.isnan(power)], options, bare=bare)
    outside: Unit | SpeedUnit = "MW"
    if columns.outside is not None:
        outside = (
            options.forecast_unit or says.forecast_unit_in(table.names[columns.outside]) or unit
        )
    same_size: dict[Unit, Unit] = {"kW": "kW", "kWh": "kW", "W": "W", "Wh": "W", "GW": "GW"}
    stated = None if columns.capacity is None else says.unit_in(table.names[columns.capacity])
    curtailment = {
        signal: says.unit_in(table.names[column]) or unit
        for signal, column in columns.curtailment.items()
        if signal != "curtailed"
    }
    return Units(unit, source, outside, same_size.get(stated or unit, "MW"), curtailment)


def _power_unit(
    table: Table, columns: ValueColumns, power: Floats, options: ReadOptions, *, bare: bool
) -> tuple[Unit, str]:
    named = {says.unit_in(table.names[n]) for n in columns.power} - {None}
    if len(named) > 1:
        raise InputError(
            "The columns to sum have different units.", "choose one with {power_column}"
        )
    if options.unit:
        return options.unit, "given"
    name = table.names[columns.power[0]]
    high = float(np.quantile(power[:: len(power) // 10_000 + 1], 0.99)) if len(power) else 0.0
    if (unit := named.pop() if named else None) and not (unit == "pu" and high > 2):
        return unit, "from the header"

    in_cells = {unit_after(cell) for cell in table.samples[columns.power[0]]} - {""}
    if len(in_cells) > 1:
        raise InputError(f"{name!r} mixes the units {sorted(in_cells)}. Export it in one unit.")
    if in_cells and (stated := says.unit_in(in_cells.pop())):
        return stated, "from the cells"
    for other, cells in zip(table.names, table.samples, strict=True):
        filled = set(cells) - {""}
        about_unit = "unit" in says.words(other) or says.words(other) in ("uom", "einheit")
        if about_unit and len(filled) == 1 and says.is_unit(cell := filled.pop()):
            return says.unit_in(cell) or "MW", f"from {other!r}"
    in_title = {says.unit_in(line) for line in table.title} - {None, "%", "pu", "W"}
    if len(in_title) == 1 and (stated := in_title.pop()):
        return stated, "from the title"

    capacity = options.capacity_mw
    looks_per_unit = 0 < high <= 1.05 and (capacity is None or capacity > 2)
    if looks_per_unit and bare and capacity:
        return "pu", "assumed, as no value is above 1"
    at_a_site = any(map(says.WEATHER_OR_MACHINE, table.names))
    ceiling = 5 * capacity if capacity else _LARGEST_FARM_MW if at_a_site else _LARGEST_FLEET_MW
    offer: tuple[Unit, ...]
    if says.ENERGY(name):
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
