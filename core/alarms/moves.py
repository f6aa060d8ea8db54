"""The rule for measured moves. It looks at samples alone, so it needs no forecast or history."""

from dataclasses import dataclass, field
from datetime import timedelta
from typing import NamedTuple

from core.instants import HOUR, MINUTE, SECOND, TICK
from core.labeling.classes import TOLERANCE_PU, RampClass
from core.labeling.settings import LabelSettings
from core.sampling.quality import is_back, is_sudden_zero

WINDOW = HOUR
"""A move counts if it happened within this time, or across a gap."""

REACH = 90 * MINUTE
"""How far back an alarm's size is looked for."""

_LONGEST_GAP = 24 * HOUR
# In samples this close together, waiting for the next one costs less than a false alarm.
_FAST = 20 * SECOND
_SHORTEST_SILENCE = 30 * SECOND


class Move(NamedTuple):
    """Power has gone from one level to another. Times are in microseconds."""

    ramp: RampClass
    since: int
    at: int
    from_mw: float
    to_mw: float

    @property
    def change_mw(self) -> float:
        """Negative for a fall."""
        return self.to_mw - self.from_mw

    @property
    def words(self) -> str:
        """A sentence for the alarm."""
        way, took = "rose" if self.ramp.direction > 0 else "fell", max(self.at - self.since, MINUTE)
        levels = f"from {self.from_mw:z,.4g} to {self.to_mw:z,.4g} MW"
        return f"Power {way} {levels} within {took / MINUTE:.0f} min."


class Reading(NamedTuple):
    """One good sample, at the time that it ended."""

    at: int
    power_mw: float
    capacity_mw: float
    fine: bool
    """It is shorter than the model's step."""


class _Minute(NamedTuple):
    at: int
    last_mw: float
    low_mw: float
    high_mw: float


@dataclass(slots=True)
class MoveRule:
    """Keeps recent power by the minute, and tells each large move once."""

    minutes: list[_Minute] = field(default_factory=list)
    counted_from: int | None = None
    """Where the last move that was told ended. The next one starts there or later."""
    doubt: Reading | None = None
    """A jump that only the next sample, or a short silence, can confirm."""

    def take(self, reading: Reading, change_pu: float, labels: LabelSettings) -> Move | None:
        """Take the next good sample. A move of `change_pu` of capacity is large."""
        told = None
        if self.minutes and reading.at < self.minutes[-1].at:
            self.rewind(reading.at)
        if self.doubt:
            told = None if self.takes_back(reading) else self.confirm(change_pu, labels)
            self.doubt = None
        if not self._is_doubtful(reading, change_pu):
            return self._add(reading, change_pu, labels) or told
        self.doubt = reading
        # The next whole step is too far off to wait for.
        return told if reading.fine else self._move_to(reading, change_pu, labels)

    def takes_back(self, after: Reading) -> bool:
        """Whether this sample shows that the doubtful one before it was false."""
        if (doubt := self.doubt) is None:
            return False
        before_mw, size_mw = self.minutes[-1].last_mw, doubt.capacity_mw
        if is_sudden_zero(before_mw / size_mw, doubt.power_mw / size_mw):
            return bool(is_back(before_mw / size_mw, after.power_mw / size_mw))
        return abs(after.power_mw - before_mw) < abs(after.power_mw - doubt.power_mw)

    def reach(self, way: int, earliest: int = 0) -> Move | None:
        """The move one way to the newest sample, from the furthest level within REACH."""
        if not self.minutes:
            return None
        doubt = self.doubt
        at, to_mw, *_ = doubt if doubt and not doubt.fine else self.minutes[-1]
        since, from_mw, earliest = at, to_mw, max(earliest, at - _LONGEST_GAP)
        for minute in reversed(self.minutes):
            level_mw = minute.low_mw if way > 0 else minute.high_mw
            if minute.at >= earliest and way * level_mw < way * from_mw:
                since, from_mw = minute.at, level_mw
        return Move(RampClass.of(way), since, at, from_mw, to_mw)

    def rewind(self, at: int) -> None:
        """The clock has gone back to `at`. What is known of power happened just before that."""
        shift = max(self.minutes[-1].at - at + SECOND, 0) if self.minutes else 0
        self.minutes = [minute._replace(at=minute.at - shift) for minute in self.minutes]
        self.counted_from = self.counted_from and self.counted_from - shift
        self.doubt = self.doubt and self.doubt._replace(at=at)

    def patience(self) -> timedelta | None:
        """The silence after which a doubtful fine sample counts as true, if there is one."""
        if self.doubt is None or not self.doubt.fine:
            return None
        gap = min(self.doubt.at - self.minutes[-1].at, 5 * MINUTE)
        return max(gap + gap // 4, _SHORTEST_SILENCE) * TICK

    def confirm(self, change_pu: float, labels: LabelSettings) -> Move | None:
        """Take the doubtful sample as true."""
        doubt, self.doubt = self.doubt, None
        move = self._add(doubt, change_pu, labels) if doubt else None
        return move if doubt and doubt.fine else None

    def _is_doubtful(self, reading: Reading, change_pu: float) -> bool:
        if not self.minutes:
            return False
        before, size_mw = self.minutes[-1], reading.capacity_mw
        jumps = abs(reading.power_mw - before.last_mw) >= change_pu / 2 * size_mw
        zero = is_sudden_zero(before.last_mw / size_mw, reading.power_mw / size_mw)
        return bool(zero) or (jumps and reading.at - before.at <= _FAST)

    def _add(self, reading: Reading, change_pu: float, labels: LabelSettings) -> Move | None:
        (at, power_mw, *_), minutes = reading, self.minutes
        move = self._move_to(reading, change_pu, labels)
        low_mw = high_mw = power_mw
        if minutes and minutes[-1].at // MINUTE == at // MINUTE:
            same = minutes.pop()
            if move is None:
                low_mw, high_mw = min(same.low_mw, power_mw), max(same.high_mw, power_mw)
        minutes.append(_Minute(at, power_mw, low_mw, high_mw))
        if move:
            self.counted_from = at
        return move

    def _move_to(self, reading: Reading, change_pu: float, labels: LabelSettings) -> Move | None:
        (at, power_mw, capacity_mw, _), minutes = reading, self.minutes
        # The value that stood as the window opened stays, so a move across a gap is seen.
        while minutes[1:] and minutes[1].at <= at - REACH:
            del minutes[0]
        opened = max((minute.at for minute in minutes if minute.at <= at - WINDOW), default=0)
        earliest = max(opened, at - _LONGEST_GAP, self.counted_from or 0)
        change_mw, since, from_mw = 0.0, at, power_mw
        for minute in minutes:
            if minute.at >= earliest:
                for level_mw in minute.low_mw, minute.high_mw:
                    if abs(power_mw - level_mw) >= abs(change_mw):
                        change_mw, since, from_mw = power_mw - level_mw, minute.at, level_mw
        share = abs(change_mw) / capacity_mw + TOLERANCE_PU
        if share < change_pu:
            return None
        critical = share * HOUR >= labels.critical_pu_per_h * (at - since)
        ramp = RampClass.of(1 if change_mw > 0 else -1, critical=critical)
        return Move(ramp, since, at, from_mw, power_mw)
