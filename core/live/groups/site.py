"""What a group's site does besides what every site does."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from core.alarms.gauge import Course
from core.alarms.moves import MoveRule, Reading
from core.instants import SECOND, micros_of, moment_at
from core.live.site import Site
from core.live.status import Contribution, SiteStatus
from core.live.store.changes import SiteChanges
from core.sampling.group_sum import GroupSum

_WORTH_A_NOTE_PU = 0.005


class GroupState(NamedTuple):
    """What a group has to say of its members."""

    drivers: tuple[Contribution, ...] = ()
    lacking: str = ""
    """Names those without good data, and their share."""
    fading_mw: float = 0
    """What an estimate was wrong by, and is still in the sum."""


class GroupSite(Site):
    """Its deliveries come from a `Group`."""

    group = GroupState()

    def glimpse(self, reading: Reading, now: datetime, changes: SiteChanges) -> SiteChanges:
        """Take a group's power between its rows, which comes from its members' finer samples."""
        self._present.glimpse(reading, now)
        self._ramps.sample(reading, self._samples.labels, curtailed=self.memory.curtailed)
        changes.alarms += self._ramps.tell(old_data=self._is_old(moment_at(reading.at), now))
        return self._finished(changes, save=True)

    def status(self, now: datetime) -> SiteStatus:
        """With what it has to say of its members."""
        assert self.settings.feed.kind == "group"
        return replace(
            super().status(now),
            members=self.settings.feed.members,
            drivers=self.group.drivers,
            estimated="" if self.freshness.missing else self.group.lacking,
        )

    def _change_origin(self) -> None:
        """A member that joins or leaves is no move."""
        super()._change_origin()
        memory = self.memory
        memory.group, memory.lacking, memory.moves = GroupSum(), [], MoveRule()
        memory.course, memory.last_sample = Course(), None
        self._forecasts.forget_the_past()
        if self.latest and self._saved.step_seconds:
            memory.position["next"] = (
                micros_of(self.latest.stamp) + self._saved.step_seconds * SECOND
            )

    def _notes(self, now: datetime) -> Iterable[str]:
        if abs(self.group.fading_mw) >= _WORTH_A_NOTE_PU * (self.capacity_mw or 1):
            yield (
                f"The sum is {abs(self.group.fading_mw):,.3g} MW off, as a member that was "
                "estimated has returned. That fades slowly, so that it is no ramp."
            )
        yield from super()._notes(now)
