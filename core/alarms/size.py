"""The size rule: how many MW an alarm is about, and whether that is worth an operator's answer."""

from collections.abc import Callable
from dataclasses import dataclass

from core.alarms.moves import Move
from core.alarms.records import Size
from core.alarms.settings import AlarmSettings
from core.instants import MINUTE, moment_at
from core.labeling.classes import TOLERANCE_PU, RampClass

GROWTH = 2
"""An alarm asks again at this many times the size at which it last asked."""

Gauge = Callable[[int, int], tuple[Move, float]]
"""From a direction and the earliest start, to the move that way and the MW still expected."""


@dataclass(slots=True)
class SizeRule:
    """Follows the ramp rule's alarm, and holds it on once it is large, so that swings join it."""

    swing: Move | None = None
    """That of the alarm which is on, with the alarm's class. Its end is the furthest so far."""
    expected_mw: float = 0
    largest: Move | None = None
    large: bool = False
    asked_mw: float = 0
    held_until: int | None = None

    @property
    def size(self) -> Size | None:
        """Of the newest swing."""
        return self.swing and size_of(self.swing, self.expected_mw)

    def advance(
        self,
        ruled: RampClass | None,
        gauge: Gauge,
        at: int,
        threshold_mw: float | None,
        settings: AlarmSettings,
    ) -> tuple[bool, bool]:
        """Take the ramp rule's alarm. Returns whether to ask, and whether a swing has joined."""
        large = self._large_way(gauge, threshold_mw)
        if self.held_until is not None and at + (not large) > self.held_until:
            self.release()
        held, before = self.held_until is not None, self._way
        way = large or (before if held else 0 if ruled is None else ruled.direction)
        if way != before and not held:
            self.swing, self.largest, self.large = None, None, False
        if not way:
            return False, False
        size_mw = self._follow(way, ruled, gauge)
        asks = bool(large) and size_mw >= GROWTH * self.asked_mw
        if large:
            self.large, self.held_until = True, at + round(settings.hold_minutes * MINUTE)
        if asks:
            self.asked_mw = size_mw
        return asks, held and way != before

    def release(self) -> None:
        """End the hold. The alarm now lasts only as long as the ramp rule keeps it on."""
        self.held_until, self.asked_mw = None, 0

    @property
    def _way(self) -> int:
        return self.swing.ramp.direction if self.swing else 0

    def _earliest(self, way: int) -> int:
        """A swing back starts within the swing that it follows."""
        return self.swing.since if self.swing and way != self._way else 0

    def _large_way(self, gauge: Gauge, threshold_mw: float | None) -> int:
        """If power has gone far both ways, the later counts."""
        if threshold_mw is None:
            return 0
        large = [
            (move.since, way)
            for way in (-1, 1)
            for move, expected_mw in [gauge(way, self._earliest(way))]
            if abs(move.change_mw + expected_mw) >= threshold_mw * (1 - TOLERANCE_PU)
        ]
        return max(large, default=(0, 0))[1]

    def _follow(self, way: int, ruled: RampClass | None, gauge: Gauge) -> float:
        move, expected_mw = gauge(way, self._earliest(way))
        before, goal_mw = self.swing, move.to_mw + expected_mw
        critical = ruled is not None and ruled.direction == way and ruled.critical
        critical |= before is not None and before.ramp.critical
        if before and way == self._way:
            if way * before.from_mw <= way * move.from_mw:
                move = move._replace(since=before.since, from_mw=before.from_mw)
            if way * before.to_mw > way * move.to_mw and move.since == before.since:
                move = move._replace(at=before.at, to_mw=before.to_mw)
        self.swing = move._replace(ramp=RampClass.of(way, critical=critical))
        self.expected_mw = way * max(way * (goal_mw - move.to_mw), 0)
        if self.largest is None or abs(move.change_mw) >= abs(self.largest.change_mw):
            self.largest = self.swing
        return abs(move.change_mw + self.expected_mw)


def size_of(move: Move, expected_mw: float = 0) -> Size:
    """A move as an alarm records it."""
    return Size(move.change_mw, moment_at(move.since), expected_mw)
