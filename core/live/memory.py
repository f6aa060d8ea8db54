"""What a site carries over a restart, besides its forecast streams."""

from datetime import datetime, timedelta
from typing import NamedTuple

from pydantic import Field

from core.alarms.ramp_alarm import RampMemory
from core.alarms.watch import WatchRule
from core.live.feeds.feed import Position, Sample
from core.live.intake import Intake, Skipped
from core.live.newest import LastSample, Reissued
from core.live.rhythm import Rhythm
from core.sampling.group_sum import GroupSum

_LONGEST_PLAIN_GAP = timedelta(days=1)


class Tally(NamedTuple):
    """How often something was skipped for one reason, and the last case."""

    total: int
    last_detail: str
    last_at: datetime


class Memory(RampMemory, ser_json_inf_nan="constants"):
    """It is saved as JSON, in the commit that stores what changed it."""

    position: Position = Field(default_factory=dict)
    waiting: list[Sample] = Field(default_factory=list)
    """The first samples, until there are enough to learn their step from."""
    pending: list[Sample] = Field(default_factory=list)
    """Rows of a polled table that are not final yet."""
    intake: Intake | None = None
    in_history: bool = False
    """Its history file has been begun, and not finished."""
    step_was_learnt: bool = True
    rhythm: Rhythm = Field(default_factory=Rhythm)
    last_sample: LastSample | None = None
    sample_arrived_at: datetime | None = None
    reissued: Reissued | None = None
    watch: WatchRule = Field(default_factory=WatchRule)
    group: GroupSum = Field(default_factory=GroupSum)
    lacking: list[int] = Field(default_factory=list)
    """The positions of the members that had no value in a group's last interval."""
    skipped: dict[str, Tally] = Field(default_factory=dict)
    arrived_at: datetime | None = None
    """When the newest row came."""
    unbroken_since: datetime | None = None
    """The first row after the last gap of over a day."""
    aged_until: datetime | None = None
    """The time from which retention counts back."""
    origin_from_state: str | None = None
    model_name: tuple[str, str | None] | None = None
    """History from format 1 names its model by an older fingerprint. That, and the model's own."""

    def count(self, skipped: Skipped, now: datetime) -> None:
        """Add one to the tally of its reason."""
        before = self.skipped.get(skipped.reason)
        self.skipped[skipped.reason] = Tally(before.total + 1 if before else 1, skipped.detail, now)

    def age(self, stamp: datetime, previous: datetime | None, step: timedelta) -> None:
        """Follow a new row. A leap may be a wrong clock, so retention only creeps after it."""
        leap = previous is not None and stamp - previous > _LONGEST_PLAIN_GAP
        if leap or self.unbroken_since is None:
            self.unbroken_since = stamp
        passed = step if leap or previous is None else stamp - previous
        self.aged_until = min((self.aged_until or previous or stamp) + 2 * passed, stamp)
