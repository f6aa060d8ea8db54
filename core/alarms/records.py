"""Alarms and their states, after ISA-18.2."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Literal, NamedTuple

from core.instants import iso_time
from core.labeling.classes import RampClass

AlarmKind = Literal["ramp", "feed", "watch", "notification"]

COMMANDED = "Commanded: curtailment."


class Fault(StrEnum):
    """Why a site's data cannot be trusted now, mildest first."""

    LATE = "late"
    FAULTY = "faulty"
    CLOCK = "clock"
    FROZEN = "frozen"
    STALE = "stale"
    INCOMPLETE = "incomplete"
    """Too much of a group is missing."""
    FAILED = "failed"

    @property
    def key(self) -> str:
        """The name in routes and in the database."""
        return self.value

    @property
    def words(self) -> str:
        """The name for people."""
        if self is Fault.INCOMPLETE:
            return "Members are missing"
        if self is Fault.CLOCK:
            return "Clocks disagree"
        return "Feed has failed" if self is Fault.FAILED else f"Data is {self.value}"


class Watch(StrEnum):
    """A large move that is likely within three hours."""

    FALL = "watch_fall"
    RISE = "watch_rise"

    @classmethod
    def of(cls, direction: int) -> "Watch | None":
        """The watch for -1 or 1; None for 0."""
        return {-1: cls.FALL, 1: cls.RISE}.get(direction)

    @property
    def key(self) -> str:
        """The name in routes and in the database."""
        return self.value

    @property
    def words(self) -> str:
        """The name for people."""
        return f"Watch for a large {self.name.lower()}"

    @property
    def direction(self) -> int:
        """-1 for a fall and 1 for a rise."""
        return 1 if self is Watch.RISE else -1


class Delivering(StrEnum):
    """What can be wrong with telling people elsewhere."""

    FAILED = "notification_failed"

    @property
    def key(self) -> str:
        """The name in routes and in the database."""
        return self.value

    @property
    def words(self) -> str:
        """The name for people."""
        return "A notification was not delivered"


Condition = RampClass | Fault | Watch | Delivering
_ALL: list[Condition] = [*RampClass, *Fault, *Watch, *Delivering]
CONDITIONS = {condition.key: condition for condition in _ALL}


class AlarmState(StrEnum):
    """Where an alarm stands with its operator."""

    UNACKNOWLEDGED = "unacknowledged"
    ACKNOWLEDGED = "acknowledged"
    ACTIVE = "active"
    """Under way, and of a kind that needs no acknowledgement."""
    CLEARED_UNACKNOWLEDGED = "cleared_unacknowledged"
    SHELVED = "shelved"
    CLOSED = "closed"

    @property
    def words(self) -> str:
        """The name for people."""
        return self.value.replace("_", ", ").capitalize()


class Action(StrEnum):
    """What can happen to an alarm, as its history records it."""

    RAISED = "raised"
    ANNOUNCED = "announced"
    """Raised in old data, and still under way once the data caught up."""
    WORSENED = "worsened"
    EASED = "eased"
    TURNED = "turned"
    """The power has swung the other way, and the same alarm goes on."""
    CLEARED = "cleared"
    ACKNOWLEDGED = "acknowledged"
    SHELVED = "shelved"
    UNSHELVED = "unshelved"


class Size(NamedTuple):
    """How far a ramp has gone and is expected to go on. A fall is negative."""

    moved_mw: float
    since: datetime
    """When the power was last at the level that `moved_mw` counts from."""
    expected_mw: float = 0

    @property
    def words(self) -> str:
        """Such as "fell 62 MW, 15 MW more expected"."""
        digits = 0 if abs(self.moved_mw + self.expected_mw) >= 10 else 1
        moved, more = (f"{abs(mw):,.{digits}f}" for mw in (self.moved_mw, self.expected_mw))
        falls = self.moved_mw + self.expected_mw < 0
        if not (moved + more).strip("0."):
            return "no change measured"
        if not moved.strip("0."):
            return f"a {'fall' if falls else 'rise'} of {more} MW expected"
        expected = f", {more} MW more expected" if more.strip("0.") else ""
        return f"{'fell' if falls else 'rose'} {moved} MW{expected}"


@dataclass(frozen=True, slots=True)
class Alarm:
    """One stored alarm.

    `raised_at` and `cleared_at` are on the site's clock; what people do is in wall time.
    """

    id: int
    site_id: str
    condition: Condition
    """For a ramp, the worst class that it reached."""
    probability: float | None
    """For a ramp, the chance of one in this direction when it was raised or worsened."""
    detail: str
    raised_at: datetime
    cleared_at: datetime | None
    awaits_acknowledgement: bool
    acknowledged_by: str | None
    acknowledged_at: datetime | None
    note: str
    shelved_until: datetime | None
    backfilled: bool
    """It arose in old data, so nobody was told."""
    size: Size | None = None
    """Of a ramp's newest swing while it is on, and of its largest once it has cleared."""
    large: bool = False
    """Its ramp has reached the size at which the site asks for an operator."""
    turns: int = 0
    """How often the power has swung the other way within it."""

    @property
    def kind(self) -> AlarmKind:
        """What it is about: a ramp, the feed, the hours ahead or a notification."""
        if isinstance(self.condition, Watch):
            return "watch"
        if isinstance(self.condition, Delivering):
            return "notification"
        return "feed" if isinstance(self.condition, Fault) else "ramp"

    @property
    def commanded(self) -> bool:
        """Whether its ramp came with the start or the end of curtailment."""
        return self.kind == "ramp" and self.detail.endswith(COMMANDED)

    @property
    def critical(self) -> bool:
        """Whether its ramp reached a critical class."""
        return isinstance(self.condition, RampClass) and self.condition.critical

    @property
    def state(self) -> AlarmState:
        """Where it stands with its operator."""
        cleared = self.cleared_at is not None
        if cleared and not self.awaits_acknowledgement:
            return AlarmState.CLOSED
        if self.shelved_until is not None:
            return AlarmState.SHELVED
        if self.awaits_acknowledgement:
            return AlarmState.CLEARED_UNACKNOWLEDGED if cleared else AlarmState.UNACKNOWLEDGED
        return AlarmState.ACTIVE if self.acknowledged_at is None else AlarmState.ACKNOWLEDGED

    def as_json(self) -> dict[str, object]:
        """The public form, for routes and webhooks."""
        return {
            "id": self.id,
            "site": self.site_id,
            "kind": self.kind,
            "condition": self.condition.key,
            "message": self.condition.words,
            "detail": self.detail,
            "critical": self.critical,
            "probability": self.probability,
            "state": self.state.value,
            "raised_at": iso_time(self.raised_at),
            "cleared_at": iso_time(self.cleared_at),
            "acknowledged_by": self.acknowledged_by,
            "acknowledged_at": iso_time(self.acknowledged_at),
            "note": self.note,
            "shelved_until": iso_time(self.shelved_until),
            "backfilled": self.backfilled,
            "large": self.large,
            "moved_mw": self.size and round(self.size.moved_mw, 3),
            "expected_mw": self.size and round(self.size.expected_mw, 3),
        }


@dataclass(frozen=True, slots=True)
class AlarmEvent:
    """One line of an alarm's history. `at` is wall time, and `user` is None for the monitor."""

    alarm_id: int
    site_id: str
    at: datetime
    action: Action
    condition: Condition
    user: str | None
    note: str
