"""ENTSO-E's market documents (IEC 62325): blocks of numbered points, each with its own start."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime
from xml.etree.ElementTree import Element

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.arrays import Indices
from core.errors import InputError
from core.instants import DAY, micros_of
from core.reading import limits
from core.reading.table import TEXT, NoRowsError, Table, printable
from core.reading.times.durations import duration_in

_PRODUCTION_TYPES = dict(
    enumerate(
        (
            *("Biomass", "Fossil Brown coal/Lignite", "Fossil Coal-derived gas", "Fossil Gas"),
            *("Fossil Hard coal", "Fossil Oil", "Fossil Oil shale", "Fossil Peat", "Geothermal"),
            *("Hydro Pumped Storage", "Hydro Run-of-river and poundage", "Hydro Water Reservoir"),
            *("Marine", "Nuclear", "Other renewable", "Solar", "Waste", "Wind Offshore"),
            *("Wind Onshore", "Other"),
        ),
        start=1,
    )
)
"""By the number of their code: B18 and B19 are wind."""
_QUANTITIES = {
    "A65": "Load",
    "A68": "Installed capacity",
    "A69": "Forecast",
    "A71": "Forecast",
    "A73": "Generation",
    "A74": "Generation",
    "A75": "Generation",
}
_LEAVES_OUT_REPEATS = "A03"
_MOST_STEPS_PER_POINT = 40_000
"""A year of quarter hours: a unit that stood still has a single point."""
_STEPS_IN_ANY_DOCUMENT = 1_000_000


@dataclass(frozen=True, eq=False)
class _Block:
    labels: dict[str, str]
    step: int
    starts: Indices
    quantities: pa.Array


def market_table(root: Element) -> Table:
    """A row for each time and series. What a plant consumes is left out."""
    every = root.findall("TimeSeries")
    if not every:
        reason = printable(root.findtext("Reason/text") or "it has no time series")
        error = NoRowsError if "no matching data" in reason.lower() else InputError
        raise error(f"The market document holds no data: {reason}")
    made = [one for one in every if one.find("outBiddingZone_Domain.mRID") is None]
    quantity = _QUANTITIES.get(_text(root, "type"), "Quantity")
    if not made and quantity == "Generation":
        quantity = "Consumption"
    # A measurement that is held to the end of its block must stop when the document was made.
    created = _text(root, "createdDateTime")
    until = _moment(created) if created and quantity == "Generation" else None
    blocks: list[_Block] = []
    points = sum(1 for _ in root.iter("Point"))
    room = min(limits.MAX_ROWS, _STEPS_IN_ANY_DOCUMENT + 100 * points)
    for series in made or every:
        labels, repeats = _labels(series), _text(series, "curveType") == _LEAVES_OUT_REPEATS
        for period in series.findall("Period"):
            if block := _block(period, labels, room, until, fills=repeats):
                blocks.append(block)
                room -= len(block.starts)
    if not blocks:
        raise NoRowsError("The market document holds no points with a quantity.")
    return _table(_finest(blocks), quantity)


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _labels(series: Element) -> dict[str, str]:
    code = _text(series, "MktPSRType/psrType")
    known = {f"B{number:02}": name for number, name in _PRODUCTION_TYPES.items()}
    unit = next((one.text for one in series if one.tag.lower().endswith("unit.name")), None)
    plant = ("MktPSRType/PowerSystemResources/name", "MktPSRType/PowerSystemResources/mRID")
    return {
        "Production type": known.get(code, code),
        "Area": next((one.text or "" for one in series if one.tag.endswith("_Domain.mRID")), ""),
        "Plant": next(filter(None, (_text(series, path) for path in plant)), "")
        or _text(series, "registeredResource.mRID"),
        "Unit": (unit or "").strip().replace("MAW", "MW").replace("KWT", "kW"),
    }


def _moment(text: str) -> int:
    try:
        moment = datetime.fromisoformat(text)
        return micros_of(moment if moment.tzinfo else moment.replace(tzinfo=UTC))
    except (ValueError, OverflowError):
        raise InputError(f"The market document has {printable(text)!r} for a time.") from None


def _block(
    period: Element, labels: dict[str, str], room: int, until: int | None, *, fills: bool
) -> _Block | None:
    points = {
        _text(point, "position"): _text(point, "quantity")
        for point in period.findall("Point")
        if point.find("quantity") is not None
    }
    if not points:
        return None
    resolution = _text(period, "resolution")
    if not (step := duration_in(resolution)) or step > DAY:
        raise InputError(f"A resolution of {printable(resolution)!r} is too coarse, or unknown.")
    start, end = (_moment(_text(period, f"timeInterval/{side}")) for side in ("start", "end"))
    size = (end - start) // step
    for position in points:
        if not (position.isascii() and position.isdigit() and len(position) <= 12):
            raise InputError(f"The market document has {printable(position)!r} for a position.")
        if not 1 <= int(position) <= size:
            raise InputError(f"The market document has a point {position} in a block of {size}.")
    given = np.array(list(map(int, points))) - 1
    order = np.argsort(given, kind="stable")
    stop = size if until is None else min(size, (until - start) // step)
    stop = max(stop, int(given.max()) + 1)
    most = min(room, _MOST_STEPS_PER_POINT * len(points))
    limits.check_limit(stop, most, "steps for so few points")
    # Empty rows keep the block's step plain, however few of its points are there.
    places = np.arange(stop)
    last = given[order].searchsorted(places, side="right") - 1
    known = (last >= 0) & (fills | (given[order][last] == places))
    quantities = pa.array([*points.values(), ""], TEXT).take(
        np.where(known, order[last], len(points))
    )
    return _Block(labels, step, start + places * step, quantities)


def _finest(blocks: list[_Block]) -> list[_Block]:
    """A series may come in two resolutions at once. The finer one holds where it has values."""
    covered: dict[tuple[str, ...], dict[int, list[Indices]]] = defaultdict(dict)
    for block in blocks:
        valued = block.starts[np.asarray(pc.binary_length(block.quantities)) > 0]
        covered[tuple(block.labels.values())].setdefault(block.step, []).append(valued)
    starts = {
        key: {step: np.sort(np.concatenate(parts)) for step, parts in own.items()}
        for key, own in covered.items()
    }
    limits.check_limit(len({block.step for block in blocks}), 20, "resolutions")
    kept = []
    for block in blocks:
        free = np.ones(len(block.starts), bool)
        for step, finer in starts[tuple(block.labels.values())].items():
            if step < block.step:
                free &= finer.searchsorted(block.starts) == finer.searchsorted(
                    block.starts + block.step
                )
        kept.append(
            _Block(block.labels, block.step, block.starts[free], block.quantities.filter(free))
        )
    return kept


def _table(blocks: list[_Block], quantity: str) -> Table:
    owners = np.repeat(np.arange(len(blocks)), [len(block.starts) for block in blocks])
    starts = np.concatenate([block.starts for block in blocks])
    columns = {"Time": pa.array(starts, pa.timestamp("us", "UTC"))}
    for label in blocks[0].labels:
        if any(names := [printable(block.labels[label]) for block in blocks]):
            columns[label] = pa.array(names, TEXT).take(owners)
    units = {block.labels["Unit"] for block in blocks}
    if len(units) == 1 and columns.pop("Unit", None) is not None:
        quantity += f" ({printable(units.pop())})"
    columns[quantity] = pa.concat_arrays([block.quantities for block in blocks])
    return Table(list(columns), list(columns.values()), "XML market document")
