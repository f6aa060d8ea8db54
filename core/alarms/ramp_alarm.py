"""A site's ramp alarm: from its samples, its rows and the forecasts between them.

The monitor and the backtest both drive this, so they raise the same alarms.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple

from pydantic import BaseModel, Field

from core.alarms.gauge import Course
from core.alarms.moves import Move, MoveRule, Reading
from core.alarms.point import AlarmChange, AlarmPoint, Sizing
from core.alarms.records import COMMANDED
from core.alarms.rule import RampRule, chance_of
from core.alarms.settings import AlarmSettings
from core.alarms.situation import Measured
from core.alarms.size import Gauge, SizeRule, size_of
from core.forecasting.rows import Trend
from core.instants import HOUR, micros_of, moment_at
from core.labeling.settings import LabelSettings


class RowFacts(NamedTuple):
    """What an interval that has just ended brings to the alarm."""

    end: datetime
    step: timedelta
    power_mw: float
    capacity_mw: float
    trend: Trend
    chances: Sequence[float] | None
    """Those for the next step."""
    expected_mw: float
    """The change that the band expects, or 0 with none."""


class RampMemory(BaseModel):
    """What a ramp alarm carries over a restart."""

    rule: RampRule = Field(default_factory=RampRule)
    moves: MoveRule = Field(default_factory=MoveRule)
    move: Move | None = None
    """The measured move for which the ramp rule's alarm is on."""
    course: Course = Field(default_factory=Course)
    by_samples: bool = False
    """The course's leg is that move."""
    size: SizeRule = Field(default_factory=SizeRule)
    capacity_mw: float = 0
    curtailed: bool = False
    was_curtailed: bool = False
    """At some time since the last row."""
    commanded: bool = False
    """The alarm's swing came with the start or the end of curtailment."""


class RampAlarm:
    """Drives the rules in a `RampMemory`, and says what that does to the alarm."""

    def __init__(self, memory: RampMemory, settings: AlarmSettings) -> None:
        self.point = AlarmPoint("ramp", settings, size=memory.size.size)
        self._memory, self._settings = memory, settings
        self._untold_at: datetime | None = None
        """When a large move was measured that the alarm does not show yet."""
        self._sampled_at: int | None = None
        """The time of a sample that may have changed the alarm's size, until that is looked at."""

    @property
    def measured(self) -> Measured:
        """What power has done, in the very figures of the alarm."""
        memory, swing = self._memory, self._memory.size.swing
        newest = swing and memory.moves.reach(swing.ramp.direction)
        return Measured(
            memory.capacity_mw,
            swing or self._large_recent_move(),
            memory.size.expected_mw if swing else 0,
            memory.course.leg,
            memory.by_samples,
            memory.commanded,
            swing.ramp.direction * (swing.to_mw - newest.to_mw) if swing and newest else 0,
        )

    def sample(self, reading: Reading, labels: LabelSettings, *, curtailed: bool) -> None:
        """Take a good sample. `tell` reports what it changed, unless a forecast does so first."""
        memory, doubt = self._memory, self._memory.moves.doubt
        memory.curtailed, memory.was_curtailed = curtailed, memory.was_curtailed or curtailed
        memory.capacity_mw, self._sampled_at = reading.capacity_mw, reading.at
        if doubt and not doubt.fine and memory.moves.takes_back(reading):
            memory.size.release()
        move = memory.moves.take(reading, self._settings.measured_change_pu, labels)
        self._measured(move, reading.at)

    def expect(self, change_mw: float) -> None:
        """The band has been issued again for the newest row. `tell` reports what that changed."""
        self._memory.course.expected_mw = change_mw
        self._sampled_at = max((one.at for one in self._memory.moves.minutes[-1:]), default=None)

    def confirm(self, at: int, labels: LabelSettings) -> None:
        """No sample has come by this time to take back a sudden jump."""
        self._sampled_at = at
        self._measured(self._memory.moves.confirm(self._settings.measured_change_pu, labels), at)

    def tell(self, *, old_data: bool) -> list[AlarmChange]:
        """Raise, worsen or resize the alarm for what samples have shown."""
        if self._untold_at:
            return self._update(self._untold_at, None, old_data=old_data)
        if self._sampled_at is None:
            return []
        old_data |= self.point.condition is not None and self.point.backfilled
        return self._update(moment_at(self._sampled_at), None, old_data=old_data)

    def run_out(self, first_end: datetime, stop: datetime, step: timedelta) -> list[AlarmChange]:
        """Let the alarm fade over steps that had no row, by their ends, before `stop`."""
        rule, size, end, changes = self._memory.rule, self._memory.size, first_end, []
        while end < stop and (size.swing or not rule.at_rest) and rule.measured is None:
            rule.advance(None, Trend(), step, self._settings)
            changes += self._update(end, None, old_data=True, in_gap=True)
            end += step
        return changes

    def row(self, row: RowFacts, *, old_data: bool) -> list[AlarmChange]:
        """Take the interval that has just ended."""
        memory, leg = self._memory, _leg_of(row)
        # A collapse in an interval's last minutes hardly shows in its mean.
        just_moved = memory.move if memory.rule.measured is not None else None
        memory.by_samples = bool(just_moved and not (leg and leg.ramp is just_moved.ramp))
        memory.course = Course(
            just_moved if memory.by_samples else leg, row.power_mw, row.expected_mw
        )
        memory.rule.advance(row.chances, row.trend, row.step, self._settings)
        changes = self._update(row.end, row.chances, old_data=old_data)
        memory.was_curtailed = memory.curtailed
        return changes

    def between_rows(
        self, at: datetime, chances: Sequence[float], *, old_data: bool
    ) -> list[AlarmChange]:
        """Take chances that were issued again, from finer samples."""
        # The next sample may take a sudden jump back, and an alarm could not be.
        if self._memory.moves.doubt:
            return []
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
        memory.course.leg, memory.by_samples = move, True

    def _large_recent_move(self) -> Move | None:
        """With no alarm on, a move that the ramp rule would have alarmed is still news."""
        memory = self._memory
        least_mw = self._settings.measured_change_pu * memory.capacity_mw
        moves = [memory.course.gauge(memory.moves, way, 0)[0] for way in (-1, 1)]
        large = [move for move in moves if 0 < least_mw <= abs(move.change_mw)]
        return max(large, key=lambda move: move.since, default=None)

    def _update(
        self, at: datetime, chances: Sequence[float] | None, *, old_data: bool, in_gap: bool = False
    ) -> list[AlarmChange]:
        memory, size = self._memory, self._memory.size
        if memory.move and memory.move.ramp.direction != memory.rule.direction:
            memory.move = None
        at, self._untold_at = max(at, self._untold_at or at), None
        before, of_cleared = size.swing, size.largest and size_of(size.largest)
        gauge: Gauge = partial(memory.course.gauge, memory.moves)
        threshold_mw = self._settings.threshold_mw(memory.capacity_mw)
        if in_gap and before:
            # The newest sample is the one after the gap.
            gauge, threshold_mw = lambda way, earliest: (before, 0), None
        elif in_gap:
            threshold_mw = None
        else:
            self._sampled_at = None
        asks, joins = size.advance(
            memory.rule.alarm, gauge, micros_of(at), threshold_mw, self._settings
        )
        way = size.swing.ramp.direction if size.swing else 0
        memory.commanded = bool(way) and (memory.curtailed if way < 0 else memory.was_curtailed)
        move = memory.move if memory.rule.direction == way else None
        said = move and move.words, memory.commanded and COMMANDED
        return self.point.update(
            size.swing.ramp if size.swing else None,
            at,
            old_data=old_data,
            probability=chance_of(way, chances) if chances else None,
            detail=" ".join(words for words in said if isinstance(words, str)),
            sizing=Sizing(size.size, size.large, asks, joins, of_cleared),
        )


def _leg_of(row: RowFacts) -> Move | None:
    ramp, change_pu, hours = row.trend
    if ramp is None or not ramp.direction:
        return None
    at, from_mw = micros_of(row.end), row.power_mw - change_pu * row.capacity_mw
    return Move(ramp, at - round(hours * HOUR), at, from_mw, row.power_mw)
