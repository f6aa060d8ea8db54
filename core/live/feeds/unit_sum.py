"""Sum units that report at their own moments. A sum that lacks one is never given."""

from bisect import insort
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise
from statistics import median_low

from pydantic import BaseModel, Field

from core.live.feeds.one_series import listed
from core.reading.columns.series_labels import cannot_be_summed
from core.reading.lines import Record

_USUAL_PERIOD_SECONDS = 60
_PAUSE_BETWEEN_ROUNDS = 0.6
"""In periods. Above a half, so that each period has at most one such pause."""
_SILENT_AFTER = 1.5
_SHORTEST_SILENCE_SECONDS = 10
_STRAY_BEYOND = 10
_MOST_WAITING = 2000


class _Unit(BaseModel, ser_json_inf_nan="constants"):
    newest: datetime
    gaps: list[float] = Field(default_factory=list)
    """The seconds between its last few values."""
    waiting: list[Record] = Field(default_factory=list)


class UnitSum(BaseModel, ser_json_inf_nan="constants"):
    """The units heard so far, and their rows that are in no sum yet."""

    units: dict[str, _Unit] = Field(default_factory=dict)

    def add(self, record: Record) -> None:
        """Put a unit's row in line."""
        stamp, measured = record.stamp, record.power_mw is not None
        if record.label not in self.units and not measured:
            return
        unit = self.units.setdefault(record.label, _Unit(newest=stamp))
        if measured:
            if stamp > unit.newest:
                unit.gaps = [*unit.gaps[-4:], (stamp - unit.newest).total_seconds()]
            unit.newest = stamp
        if unit.waiting and unit.waiting[-1].stamp >= stamp:
            # One stamp far in the future would otherwise hold up every sum.
            reach = _STRAY_BEYOND * self._period()
            unit.waiting = [
                one
                for one in unit.waiting
                if one.stamp != stamp and (one.stamp - stamp).total_seconds() < reach
            ]
        insort(unit.waiting, record, key=lambda one: one.stamp)

    def forget_values(self) -> None:
        """Keep the units, and none of their rows."""
        for unit in self.units.values():
            unit.waiting = []

    def rounds(self, count: int | None, *, whole: bool = False) -> Iterator[list[Record]]:
        """One row of every unit, for each round that is complete.

        With no `count`, all units are taken to be known once each has come twice, or at once if
        they came as a `whole` table.
        """
        self._retire(count)
        lines, period = [unit.waiting for unit in self.units.values()], self._period()
        known = len(lines) == count if count else whole or all(u.gaps for u in self.units.values())
        known = known and not self._totals()
        while known and lines and all(lines):
            newest = max(line[0].stamp for line in lines)
            for line in lines:
                while len(line) > 1 and line[1].stamp <= newest:
                    del line[0]
            stamps = sorted(line[0].stamp for line in lines)
            pauses = [(later - earlier).total_seconds() for earlier, later in pairwise(stamps)]
            if sum(pauses) > period or max(pauses, default=0) > _PAUSE_BETWEEN_ROUNDS * period:
                del min(lines, key=lambda line: line[0].stamp)[0]
            else:
                yield [line.pop(0) for line in lines]
        for line in lines:
            del line[: -max(_MOST_WAITING // len(lines), 4)]

    def standing(self, count: int | None) -> list[Record] | None:
        """The last row of every unit, where units report changes only."""
        self._retire(count)
        for unit in self.units.values():
            del unit.waiting[:-1]
        rows = [row for unit in self.units.values() for row in unit.waiting]
        return rows if len(rows) == len(self.units) == count and not self._totals() else None

    def problem(self, count: int | None, *, holds: bool) -> str | None:
        """Why there is no sum, where that is more than a round under way."""
        units = self.units
        if totals := self._totals():
            return f"{listed(totals)} is not one unit's output. Leave it out of the feed."
        if count and len(units) > count:
            return f"{len(units)} units report, but feed.unit_count is {count}."
        if count and 0 < len(units) < count and (holds or all(u.gaps for u in units.values())):
            return f"Only {len(units)} of {count} units have reported, so there is no sum."
        silent = self._silent()
        if holds:
            silent = [
                name
                for name, unit in units.items()
                if not unit.waiting or unit.waiting[-1].power_mw is None
            ]
        if not silent:
            return None
        return (
            f"No value from {listed(silent)}, so the sum is withheld. If a unit is gone for good, "
            "set feed.unit_count to the number that remain."
        )

    def _period(self) -> float:
        """Of the slowest unit. One gap may be an outage, so it counts only while none has more."""
        gaps = [unit.gaps for unit in self.units.values() if unit.gaps]
        if settled := [median_low(own) for own in gaps if len(own) > 1]:
            return max(settled)
        return min((own[0] for own in gaps), default=_USUAL_PERIOD_SECONDS)

    def _silent(self) -> list[str]:
        if not any(unit.gaps for unit in self.units.values()):
            return []
        lead = max(unit.newest for unit in self.units.values())
        patience = max(_SILENT_AFTER * self._period(), _SHORTEST_SILENCE_SECONDS)
        behind = {name: (lead - unit.newest).total_seconds() for name, unit in self.units.items()}
        return [name for name, seconds in behind.items() if seconds > patience]

    def _totals(self) -> list[str]:
        """Of a topic, only the levels that tell the units apart are their names."""
        levels = {name: set(name.split("/")) for name in self.units}
        shared = set.intersection(*levels.values()) if levels else set()
        return [name for name, own in levels.items() if any(map(cannot_be_summed, own - shared))]

    def _retire(self, count: int | None) -> None:
        """Units beyond the count that is set are gone for good, if they are silent."""
        if count and (surplus := len(self.units) - count) > 0:
            silent = self._silent()
            for name in silent if len(silent) == surplus else ():
                del self.units[name]


def total(rows: Sequence[Record], capacity_mw: float | None, *, outside_is_power: bool) -> Record:
    """The site's row from one of each unit. `capacity_mw` is the site's, if it is set."""

    def summed(values: list[float | None]) -> float | None:
        return None if None in values else sum(value or 0.0 for value in values)

    outside = summed([row.outside for row in rows])
    if outside is not None and not outside_is_power:
        outside /= len(rows)
    signals = [row.curtailment or {} for row in rows]
    return Record(
        max(row.stamp for row in rows),
        summed([row.power_mw for row in rows]),
        outside,
        capacity_mw or summed([row.capacity_mw for row in rows]),
        end=0,
        curtailment={
            name: sum(own.get(name, float("nan")) for own in signals) for name in signals[-1]
        },
    )
