"""A short way for a feed's rows that are just like one that was read in full.

Reading in full costs milliseconds whatever the length, and a feed mostly brings one row at a time.
Any row that is unusual in any way is left to the full reader.
"""

import json
import re
from collections.abc import Sequence
from datetime import UTC, datetime

from core.reading import vocabulary as says
from core.reading.columns.number_text import reads_either_way
from core.reading.records import Record, RecordReader
from core.reading.unit_text import per_mw
from core.sampling.error_codes import POSSIBLE_CODES

_STAMP = re.compile(
    r"20\d\d-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?(Z|[+-]\d\d:\d\d)?", re.ASCII
)
_NUMBER = re.compile(r"-?(0|[1-9]\d{0,8})(\.\d{1,17})?", re.ASCII)
# Outside these a value may be an error code or a counter's, which only the full reader can tell.
_LOWEST_WRITTEN, _HIGHEST_SHARE = -99, 1.2
_MOST_EXAMPLES = 1000


class PlainRows:
    """Knows rows by example. Only a row's stamp, its power and numbers with no role may differ."""

    def __init__(self) -> None:
        self._rows: RecordReader | None = None
        self._names: Sequence[str] = ()
        self._free: set[int] = set()
        self._examples: dict[tuple[object, ...], Record] = {}

    def learn(
        self, rows: RecordReader, names: Sequence[str], cells: Sequence[str], record: Record
    ) -> None:
        """Take a row that gave this record, if the short way gives the same."""
        before = self._rows
        if not (before and _reads_alike(before, rows) and names == self._names):
            self._names, self._examples = names, {}
            roles = {*rows.layout.used, *rows.labels, *rows.wanted, rows.layout.values.unit_from}
            roles |= {n for n, name in enumerate(names) if says.CLOCK_CHANGE_FLAG(name)}
            self._free = set(range(len(names))) - roles
        self._rows = rows if _is_simple(rows) else None
        if len(self._examples) < _MOST_EXAMPLES and (key := self._key(cells)):
            self._examples[key] = record
            if self.read(names, cells, record.end) != record:
                del self._examples[key]

    def read(self, names: Sequence[str], cells: Sequence[str], end: int) -> Record | None:
        """The row's record, or None if it has to be read in full."""
        rows, key = self._rows, names == self._names and self._key(cells)
        if rows is None or not key or (example := self._examples.get(key)) is None:
            return None
        cell = cells[rows.layout.values.power[0]]
        if rows.options.decimal is None and reads_either_way(cell):
            return None
        written = float(cell)
        power_mw = written if rows.units.power == "MW" else written / per_mw(rows.units.power)
        highest_mw = _HIGHEST_SHARE * (example.capacity_mw or 0)
        plausible = written > _LOWEST_WRITTEN and power_mw <= highest_mw
        # Beside a quality mark, a zero can mean that there is no value.
        if not plausible or written in POSSIBLE_CODES or (rows.layout.values.marks and not written):
            return None
        try:
            stamp = datetime.fromisoformat(cells[rows.layout.time.date[0]])
        except ValueError:
            return None
        if stamp.tzinfo is None and rows.clock.zone not in (None, "UTC"):
            return None
        rows.largest, rows.last_mw = max(rows.largest, written), power_mw
        stamp = stamp.astimezone(UTC) if stamp.tzinfo else stamp.replace(tzinfo=UTC)
        return example._replace(stamp=stamp, power_mw=power_mw, end=end)

    def _key(self, cells: Sequence[str]) -> tuple[object, ...] | None:
        """All that must be as in the example, which includes the stamp's offset."""
        if self._rows is None or len(cells) != len(self._names):
            return None
        time, power = self._rows.layout.time.date[0], self._rows.layout.values.power[0]
        if not ((stamp := _STAMP.fullmatch(cells[time])) and _NUMBER.fullmatch(cells[power])):
            return None
        rest = (
            None if n in self._free and _NUMBER.fullmatch(cell) else cell
            for n, cell in enumerate(cells)
            if n != time and n != power
        )
        return stamp[3], *rest


def json_cells(text: str | bytes) -> tuple[list[str], list[str]] | None:
    """The keys and values of a JSON object of nothing but texts and numbers."""
    try:
        found = json.loads(text, parse_float=str, parse_int=str)
    except (ValueError, RecursionError):
        return None
    flat = isinstance(found, dict) and all(isinstance(value, str) for value in found.values())
    return (list(found), list(found.values())) if flat else None


def _is_simple(rows: RecordReader) -> bool:
    time, values = rows.layout.time, rows.layout.values
    one_stamp = time.form == "text" and len(time.used) == 1 and not rows.clock.ends
    one_value = len(values.power) == 1 and not values.curtailment
    alone = values.outside is None and values.capacity is None
    as_power = rows.units.power in ("MW", "kW", "W") and rows.options.decimal in (None, ".")
    return one_stamp and one_value and alone and as_power


def _reads_alike(one: RecordReader, other: RecordReader) -> bool:
    parts = "layout", "clock", "units", "labels", "wanted"
    return all(getattr(one, part) == getattr(other, part) for part in parts)
