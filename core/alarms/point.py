"""Turns a condition that comes and goes into the raising, worsening and clearing of alarms."""

from dataclasses import dataclass
from datetime import datetime

from core.alarms.records import Action, AlarmKind, Condition, Delivering, Fault
from core.alarms.settings import AlarmSettings
from core.labeling.classes import RampClass


@dataclass(frozen=True, slots=True)
class AlarmChange:
    """One thing that happened to an alarm, for the store to record."""

    kind: AlarmKind
    action: Action
    at: datetime
    condition: Condition
    probability: float | None
    detail: str
    backfilled: bool
    needs_acknowledgement: bool


@dataclass(slots=True)
class AlarmPoint:
    """Follows one kind of condition at one site.

    A site has one each for ramps, its feed and watches, with at most one alarm on.
    """

    kind: AlarmKind
    settings: AlarmSettings
    condition: Condition | None = None
    backfilled: bool = False

    def update(
        self,
        condition: Condition | None,
        at: datetime,
        *,
        old_data: bool,
        probability: float | None = None,
        detail: str = "",
    ) -> list[AlarmChange]:
        """Take the condition that holds at `at`, or None, and say what that changes."""
        changes = []

        def report(action: Action, about: Condition) -> None:
            needed = not self.backfilled and self._must_be_acknowledged(about)
            changes.append(
                AlarmChange(
                    self.kind, action, at, about, probability, detail, self.backfilled, needed
                )
            )

        before, self.condition = self.condition, condition
        if before is not None and (condition is None or _reverses(before, condition)):
            report(Action.CLEARED, before)
            before = None
        if condition is None:
            return changes
        if before is None:
            self.backfilled = old_data
            report(Action.RAISED, condition)
            return changes
        if condition is not before:
            report(Action.WORSENED if _rank(condition) > _rank(before) else Action.EASED, condition)
        if self.backfilled and not old_data:
            self.backfilled = False
            report(Action.ANNOUNCED, condition)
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
