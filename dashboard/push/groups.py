"""Which sites a group sums, and which of their alarms gather under its own."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from core.alarms.records import Alarm, AlarmState
from core.live.status import SiteStatus


class Gathered(NamedTuple):
    """One entry of an alarm list: an alarm, with the alarms of members that count as part of it."""

    alarm: Alarm
    members: tuple[Alarm, ...] = ()

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        """Its own alarm first, and then its members'."""
        return self.alarm, *self.members


class Groups:
    """How some sites nest. A member that is not among them is left out."""

    def __init__(self, statuses: Iterable[SiteStatus]) -> None:
        self.sites = {status.id: status for status in statuses}
        self._within = {key: self._reach(key) for key, one in self.sites.items() if one.members}
        self._above: dict[str, list[str]] = defaultdict(list)
        for group in sorted(self._within, key=lambda key: -len(self._within[key])):
            for member in self._within[group]:
                self._above[member].append(group)

    def within(self, site_id: str) -> set[str]:
        """A group's members, theirs, and so on. Empty for a single site."""
        return self._within.get(site_id, set())

    def above(self, site_id: str) -> list[str]:
        """The groups that hold a site, largest first."""
        return self._above.get(site_id, [])

    def outline(self) -> list[tuple[str, int]]:
        """Each group once with its depth, a nested one after the first group that holds it."""
        depths: dict[str, int] = {}

        def visit(group: str, depth: int) -> None:
            if group in self._within and group not in depths:
                depths[group] = depth
                for member in self.sites[group].members:
                    visit(member, depth + 1)

        for group in self._within:
            if not self.above(group):
                visit(group, 0)
        return list(depths.items())

    def gather(self, alarms: Iterable[Alarm]) -> list[Gathered]:
        """Put each ramp alarm under that of the largest group that had one at the time.

        Every alarm is in exactly one entry.
        """
        heads: list[Alarm] = []
        members: dict[int, list[Alarm]] = defaultdict(list)
        ramps: dict[str, list[Alarm]] = defaultdict(list)
        # Largest first, so that whatever an alarm could gather under is known by its turn.
        for alarm in sorted(alarms, key=lambda a: (-len(self.within(a.site_id)), a.raised_at)):
            groups = self.above(alarm.site_id) if alarm.kind == "ramp" else []
            found = (_head_of(alarm, ramps[group]) for group in groups)
            if head := next(filter(None, found), None):
                members[head.id].append(alarm)
                continue
            heads.append(alarm)
            if alarm.kind == "ramp":
                ramps[alarm.site_id].append(alarm)
        return [Gathered(head, tuple(members[head.id])) for head in heads]

    def open_alarms(self, site_id: str | None = None) -> list[Gathered]:
        """The entries of all sites, or one site's own with what gathers under them."""
        ids = self.sites if site_id is None else [site_id, *self.within(site_id)]
        entries = self.gather(alarm for key in ids for alarm in self.sites[key].alarms)
        return [entry for entry in entries if site_id in (None, entry.alarm.site_id)]

    def _reach(self, group: str) -> set[str]:
        found: set[str] = set()
        waiting = list(self.sites[group].members)
        while waiting:
            member = waiting.pop()
            if member in self.sites and member not in found:
                found.add(member)
                waiting += self.sites[member].members
        return found


def _head_of(member: Alarm, ramps: Sequence[Alarm]) -> Alarm | None:
    """The first of a group's ramp alarms, given oldest first, that a member's belongs with."""
    last_before = max(bisect_right(ramps, member.raised_at, key=lambda a: a.raised_at) - 1, 0)
    for head in ramps[last_before:]:
        if member.cleared_at and member.cleared_at < _began(head):
            break
        overlaps = head.cleared_at is None or member.raised_at <= head.cleared_at
        if overlaps and not _would_hide(head, member):
            return head
    return None


def _began(alarm: Alarm) -> datetime:
    """The member that a front reaches first may be done before the sum has moved far enough."""
    return min(alarm.raised_at, alarm.size.since) if alarm.size else alarm.raised_at


def _would_hide(head: Alarm, member: Alarm) -> bool:
    """What goes on must not sit under what is over, nor what is heeded under what is shelved."""
    if head.cleared_at is not None and member.cleared_at is None:
        return True
    out_of_mind = AlarmState.SHELVED, AlarmState.CLOSED
    return head.state in out_of_mind and member.state not in out_of_mind
