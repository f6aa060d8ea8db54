"""Turns a condition that comes and goes into the raising, worsening and clearing of alarms."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from core.alarms.records import Action, AlarmKind, Condition, Delivering, Fault, Size
from core.alarms.settings import AlarmSettings
from core.labeling.classes import RampClass


class Sizing(NamedTuple):
    """What the size rule says of a ramp alarm."""

    size: Size | None = None
    large: bool = False
    asks: bool = False
    """It has just become large, or has grown markedly."""
    joins: bool = False
    """The power has turned, and the alarm goes on."""
    of_cleared: Size | None = None
    """The largest swing of the alarm that was on before."""


_NO_SIZE = Sizing()


@dataclass(frozen=True, slots=True)
class AlarmChange:
    """One thing that happened to an alarm, for the store to record."""

    kind: AlarmKind
    action: Action | None
    """None if only its size is new, which is no event."""
    at: datetime
    condition: Condition
    probability: float | None
    detail: str
    backfilled: bool
    needs_acknowledgement: bool
    size: Size | None = None
    large: bool = False


@dataclass(slots=True)
class AlarmPoint:
    """Follows one kind of condition at one site.

    A site has one each for ramps, its feed and watches, with at most one alarm on.
    """

    kind: AlarmKind
    settings: AlarmSettings
    condition: Condition | None = None
    backfilled: bool = False
    size: Size | None = None

    def update(
        self,
        condition: Condition | None,
        at: datetime,
        *,
        old_data: bool,
        probability: float | None = None,
        detail: str = "",
        sizing: Sizing = _NO_SIZE,
    ) -> list[AlarmChange]:
        """Take the condition that holds at `at`, or None, and say what that changes."""
        changes = []

        def report(action: Action | None, about: Condition, *, asks: bool = False) -> None:
            size = sizing.of_cleared if action is Action.CLEARED else sizing.size
            asks |= action not in (None, Action.TURNED) and self._must_be_acknowledged(about)
            said = about, probability, detail, self.backfilled, asks and not self.backfilled
            changes.append(AlarmChange(self.kind, action, at, *said, size, sizing.large))

        before, self.condition = self.condition, condition
        resized, self.size = sizing.size != self.size, sizing.size
        turned = before is not None and condition is not None and _reverses(before, condition)
        if before is not None and (condition is None or (turned and not sizing.joins)):
            report(Action.CLEARED, before)
            before = None
        if condition is None:
            return changes
        if before is None:
            self.backfilled = old_data
            report(Action.RAISED, condition, asks=sizing.asks)
            return changes
        if turned:
            report(Action.TURNED, condition, asks=sizing.asks)
        elif sizing.asks or _rank(condition) > _rank(before):
            report(Action.WORSENED, condition, asks=sizing.asks)
        elif condition is not before:
            report(Action.EASED, condition)
        elif resized:
            report(None, condition)
        if self.backfilled and not old_data:
            self.backfilled = False
            report(Action.ANNOUNCED, condition, asks=sizing.large)
        return changes

    def _must_be_acknowledged(self, condition: Condition) -> bool:
        critical, chosen = (
            isinstance(condition, RampClass) and condition.critical,
            self.settings.acknowledge,
        )
        return self.kind in chosen or (critical and "critical" in chosen)


def _reverses(before: Condition, after: Condition) -> bool:
    if isinstance(before, Fault | Delivering) or isinstance(after, Fault | Delivering):
        return False
    return before.direction != after.direction


def _rank(condition: Condition) -> int:
    if isinstance(condition, Fault):
        return list(Fault).index(condition)
    return isinstance(condition, RampClass) and condition.critical
