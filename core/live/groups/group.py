"""Feeds a group's site from its members.

It reads their rows back from the store, so a restart or a member's backlog needs no queue.
"""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta

from core.alarms.moves import Reading
from core.forecasting.ahead import has_band
from core.inputs import OUTSIDE, Input
from core.instants import DAY, SECOND, TICK, micros_of, moment_at
from core.live.feeds.feed import Delivery, Sample
from core.live.groups import words
from core.live.groups.neighbours import LiveNeighbours, unpacked
from core.live.groups.settings import KnownGroup
from core.live.groups.site import GroupSite, GroupState
from core.live.groups.summing import held_back_mw, part_of, summed_outside
from core.live.site import Site
from core.live.store.changes import SiteChanges
from core.live.store.store import Store
from core.reading.outside import joined

# Enough for the band to have adapted, and quick to read.
_LONGEST_CATCH_UP = 14 * DAY
_MOST_AT_ONCE = 250
_BETWEEN_GLIMPSES = 5 * SECOND


class Group:
    """Closes an interval once every member has it, or once the few that lack it are overdue."""

    def __init__(
        self, site: GroupSite, members: Sequence[Site], neighbours: Sequence[Site], store: Store
    ) -> None:
        """`neighbours` are the farms that warn each other under this group."""
        assert isinstance(site.settings.feed, KnownGroup)
        self.site, self._settings = site, site.settings.feed
        self._members, self._farms, self._store = members, neighbours, store
        self.member_ids = [member.settings.id for member in members]
        self._wait = timedelta(minutes=self._settings.wait_minutes)
        self._neighbours: LiveNeighbours | None = None
        self._move_began: tuple[int, dict[str, float]] | None = None
        site.freshness.lag = max(member.freshness.lag for member in members) + self._wait

    def advance(self, now: datetime, of_farms: list[SiteChanges]) -> SiteChanges:
        """What the members' last commit, or time alone, changes about the group.

        What that changes about its farms is added to `of_farms`, to be committed with it.
        """
        site, members = self.site, self._members
        shown = site.group, site.freshness.missing
        played = {one.freshness.played_until for one in members if not one.freshness.broken}
        if len(played) > 1:  # The rest of this round is yet to be committed.
            return SiteChanges(site.settings.id)
        played_until, (starts, more) = next(iter(played), None), self._closable(now)
        backlog = more or any(member.freshness.catching_up(now) for member in members)
        samples, runs, sharpened = self._close(starts, now) if starts else ([], [], [])
        of_farms += sharpened
        site.freshness.missing = "" if backlog else self._missing(now)
        changes = SiteChanges(site.settings.id)
        news = (played_until, backlog) != (site.freshness.played_until, site.freshness.in_backlog)
        if starts or news:
            changes = site.take(self._delivery(starts, samples, runs, played_until, backlog), now)
        if starts and self._neighbours:
            changes.neighbours_state = self._neighbours.state()
        if not backlog and not site.freshness.missing and (reading := self._glimpse()):
            changes = site.glimpse(reading, now, changes)
        site.group = self._state(now)
        changes.shows_news = news or shown != (site.group, site.freshness.missing)
        return changes

    @property
    def _step(self) -> timedelta | None:
        """That of the group's history, or else the longest of its members."""
        if intake := self.site.memory.intake:
            return intake.sample_step
        return max((one.freshness.step for one in self._members if one.latest), default=None)

    def _closable(self, now: datetime) -> tuple[range, bool]:
        """The starts of the intervals that can be closed now, and whether more can after them."""
        members, step, start = self._members, self._step, self.site.memory.position.get("next")
        if step is None:
            return range(0), False
        length, ends = step // TICK, [member.rows_end for member in members]
        if start is None:
            heard = (
                one.latest or one.freshness.played or one.freshness.fault(now)[0] for one in members
            )
            if not (all(heard) and all(_is_settled(member, now) for member in members)):
                return range(0), False
            firsts = [(one.freshness.step, one.first_stamp) for one in members if one.first_stamp]
            longest = max(step for step, _ in firsts)
            start = min(micros_of(first) for step, first in firsts if step == longest)
        start += max(sorted(ends)[len(ends) // 2] - _LONGEST_CATCH_UP - start, 0) // length * length
        stop, present = start, max(one.freshness.data_time(now) for one in members if one.latest)
        while stop - start <= _MOST_AT_ONCE * length:
            end = stop + length
            behind = [one for one, theirs in zip(members, ends, strict=True) if theirs < end]
            small = words.share_of(behind, members) <= self._settings.bridge_share
            if not (small and all(self._gives_up_on(one, end, present, now) for one in behind)):
                return range(start, stop, length), False
            stop = end
        return range(start, stop - length, length), True

    def _gives_up_on(self, member: Site, end: int, present: datetime, now: datetime) -> bool:
        freshness = member.freshness
        overdue = present - moment_at(end) - freshness.lag >= self._wait
        # One that was given up on last time, and is still down, must not delay every interval.
        down = member.rows_end < end - freshness.step // TICK and freshness.fault(now)[0]
        return _is_settled(member, now) and bool(overdue or down)

    def _close(
        self, starts: range, now: datetime
    ) -> tuple[list[Sample], list[Input], list[SiteChanges]]:
        members, settings, memory = self._members, self._settings, self.site.memory
        length, step = starts.step, starts.step * TICK
        lengths = [member.freshness.step // TICK for member in members]
        rows = self._store.member_rows(self.member_ids, starts.start - max(lengths), starts.stop)
        sums_outside = settings.outside_forecast and not self.site.outside and has_band(step)
        wanted = {*self.member_ids * sums_outside, *(farm.settings.id for farm in self._farms)}
        packed = self._store.member_issues(sorted(wanted), starts.start, starts.stop)
        samples, runs = [], []
        for start in starts:
            parts = [
                part_of(rows.get(site_id, ()), each, start, length, member.capacity_mw or math.nan)
                for site_id, member, each in zip(self.member_ids, members, lengths, strict=True)
            ]
            power_mw, capacity_mw, _ = zip(*parts, strict=True)
            sum_mw = memory.group.take(start, power_mw, capacity_mw, settings.bridge_share)
            memory.lacking = [place for place, mw in enumerate(power_mw) if math.isnan(mw)]
            if math.isnan(sum_mw):
                continue
            total_mw = math.fsum(capacity_mw)
            samples.append(
                Sample(moment_at(start), sum_mw, None, total_mw, step, held_back_mw(parts))
            )
            if sums_outside:
                issues, member_mw = unpacked(packed, members, start, step), memory.group.member_mw
                run = summed_outside(issues, member_mw, parts, start, step, settings.bridge_share)
                runs += [run] if run else []
        if len(self._farms) < 2 or not has_band(step):
            return samples, runs, []
        if self._neighbours is None:
            state = self._store.neighbours_state(self.site.settings.id)
            self._neighbours = LiveNeighbours(self._farms, step, state)
        return samples, runs, self._neighbours.advance(starts, packed, now)

    def _delivery(
        self,
        starts: range,
        samples: list[Sample],
        runs: list[Input],
        played_until: datetime | None,
        backlog: bool,
    ) -> Delivery:
        zones = [member.timezone for member in self._members if member.latest]
        return Delivery(
            samples,
            position={"next": starts.stop} if starts else None,
            step=self._step,
            timezone=zones[0] if len(set(zones)) == 1 else "UTC",
            backlog=backlog,
            finished=all(member.freshness.finished for member in self._members),
            inputs={OUTSIDE: joined(runs)} if runs else {},
            played_until=played_until,
        )

    def _lacking(self, now: datetime) -> list[Site]:
        """The members that had no value in the last interval, or whose data is bad now."""
        lacking = set(self.site.memory.lacking)
        return [
            member
            for place, member in enumerate(self._members)
            if place in lacking or member.freshness.fault(now)[0]
        ]

    def _missing(self, now: datetime) -> str:
        lacking, members = self._lacking(now), self._members
        if words.share_of(lacking, members) <= self._settings.bridge_share:
            return ""
        return f"There is no good data from {words.named(lacking, members)}."

    def _glimpse(self) -> Reading | None:
        """The newest row, moved by what finer samples have shown since. Silence adds nothing."""
        row, memory = self.site.latest, self.site.memory
        if row is None or row.power_mw is None or memory.group.at != micros_of(row.stamp):
            return None
        end = memory.group.at + (self._step or timedelta(0)) // TICK
        newest, change_mw = 0, 0.0
        for place, member in enumerate(self._members):
            sample, minutes = member.memory.last_sample, member.memory.moves.minutes
            fresh = sample and sample.fine and minutes and minutes[-1].at >= end
            if fresh and place not in memory.group.estimated:
                newest = max(newest, minutes[-1].at)
                change_mw += minutes[-1].last_mw - memory.group.member_mw[place]
        shown = micros_of(memory.last_sample.end) if memory.last_sample else 0
        if newest < max(shown, end) + _BETWEEN_GLIMPSES:
            return None
        return Reading(newest, row.power_mw + change_mw, row.capacity_mw, fine=True)

    def _state(self, now: datetime) -> GroupState:
        move, lacking = self.site.measured.move, self._lacking(now)
        if move and (self._move_began is None or self._move_began[0] != move.since):
            longest = max(member.freshness.step for member in self._members) // TICK
            rows = self._store.member_rows(self.member_ids, move.since - longest, move.since)
            self._move_began = move.since, {name: one[-1].power_mw for name, one in rows.items()}
        present = [member for member in self._members if member not in lacking]
        return GroupState(
            words.drivers(move, self._move_began[1], present) if move and self._move_began else (),
            words.named(lacking, self._members) if lacking else "",
            self.site.memory.group.fading_mw,
        )


def _is_settled(member: Site, now: datetime) -> bool:
    """Whether it has all that it will have for now. Played members are always level."""
    return member.freshness.played or member.freshness.may_alarm(now)
