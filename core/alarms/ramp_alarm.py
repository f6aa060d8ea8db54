"""A site's ramp alarm: from its samples, its rows and the forecasts between them.

The monitor and the backtest both drive this, so they raise the same alarms.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta

from pydantic import BaseModel, Field

from core.alarms.moves import Move, MoveRule, Reading
from core.alarms.point import AlarmChange, AlarmPoint
from core.alarms.records import COMMANDED
from core.alarms.rule import RampRule, chance_of
from core.alarms.settings import AlarmSettings
from core.forecasting.rows import Trend
from core.instants import moment_at
from core.labeling.settings import LabelSettings


class RampMemory(BaseModel):
    """What a ramp alarm carries over a restart."""

    rule: RampRule = Field(default_factory=RampRule)
    moves: MoveRule = Field(default_factory=MoveRule)
    move: Move | None = None
    """The measured move for which the alarm is on."""
    curtailed: bool = False
    was_curtailed: bool = False
    """At some time since the last row."""


class RampAlarm:
    """Drives the rules in a `RampMemory`, and says what that does to the alarm."""

    def __init__(self, memory: RampMemory, settings: AlarmSettings) -> None:
        self.point = AlarmPoint("ramp", settings)
        self._memory, self._settings = memory, settings
        self._untold_at: datetime | None = None

    def sample(self, reading: Reading, labels: LabelSettings, *, curtailed: bool) -> None:
        """Take a good sample. `tell` reports what it changed, unless a forecast does so first."""
        memory = self._memory
        memory.curtailed, memory.was_curtailed = curtailed, memory.was_curtailed or curtailed
        move = memory.moves.take(reading, self._settings.measured_change_pu, labels)
        self._measured(move, reading.at)

    def confirm(self, at: int, labels: LabelSettings) -> None:
        """No sample has come by this time to take back a sudden jump."""
        self._measured(self._memory.moves.confirm(self._settings.measured_change_pu, labels), at)

    def tell(self, *, old_data: bool) -> list[AlarmChange]:
        """Raise or worsen the alarm for a move that has been measured."""
        return self._update(self._untold_at, None, old_data=old_data) if self._untold_at else []

    def run_out(self, first_end: datetime, stop: datetime, step: timedelta) -> list[AlarmChange]:
        """Let the alarm fade over steps that had no row, by their ends, before `stop`."""
        rule, end, changes = self._memory.rule, first_end, []
        while end < stop and not rule.at_rest and rule.measured is None:
            rule.advance(None, Trend(), step, self._settings)
            changes += self._update(end, None, old_data=True)
            end += step
        return changes

    def row(
        self,
        end: datetime,
        step: timedelta,
        chances: Sequence[float] | None,
        trend: Trend,
        *,
        old_data: bool,
    ) -> list[AlarmChange]:
        """Take the next-step chances and the trend of the interval that has just ended."""
        self._memory.rule.advance(chances, trend, step, self._settings)
        changes = self._update(end, chances, old_data=old_data)
        self._memory.was_curtailed = self._memory.curtailed
        return changes

    def between_rows(
        self, at: datetime, chances: Sequence[float], *, old_data: bool
    ) -> list[AlarmChange]:
        """Take chances that were issued again, from finer samples."""
        self._memory.rule.consider(chances, self._settings)
        return self._update(at, chances, old_data=old_data)

    def _measured(self, move: Move | None, known_at: int) -> None:
        if move is None:
            return
        memory = self._memory
        if memory.move and memory.move.ramp.direction == move.ramp.direction:
            move = move._replace(since=memory.move.since, from_mw=memory.move.from_mw)
        memory.rule.measure(move.ramp)
        memory.move, self._untold_at = move, moment_at(known_at)

    def _update(
        self, at: datetime, chances: Sequence[float] | None, *, old_data: bool
    ) -> list[AlarmChange]:
        memory, way = self._memory, self._memory.rule.direction
        if memory.move and memory.move.ramp.direction != way:
            memory.move = None
        commanded = memory.curtailed if way < 0 else way and memory.was_curtailed
        said = memory.move and memory.move.words, commanded and COMMANDED
        at, self._untold_at = max(at, self._untold_at or at), None
        return self.point.update(
            memory.rule.alarm,
            at,
            old_data=old_data,
            probability=chance_of(way, chances) if chances else None,
            detail=" ".join(words for words in said if isinstance(words, str)),
        )
