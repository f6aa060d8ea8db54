"""The one rule for whether a site's data can be trusted now, and what time it is there.

A site may look calm only if its newest good value is recent by every clock at hand: its own stamp,
the host's clock, and a steady clock that no one can set.
"""

from collections import deque
from datetime import datetime, timedelta
from typing import NamedTuple

from core.alarms.records import Alarm, Fault
from core.forecasting.rows import Row
from core.live.clock import DataClock, SteadyClock, in_words
from core.live.feeds.feed import Delivery
from core.live.settings import SiteSettings
from core.sampling.flags import Quality

CLOCK_SKEW = timedelta(minutes=2)

_LONGEST_PAUSE_IN_BACKLOG = timedelta(minutes=5)
# A fast feed is late once it has missed this many of its own beats, and no sooner than this.
_MISSED_BEATS, _SOONEST_LATE = 3, timedelta(minutes=1)
_FEWEST_BEATS = 3

_FAULT_OF = {
    Quality.FROZEN: (Fault.FROZEN, "The value has not changed for hours."),
    Quality.SENTINEL: (Fault.FAULTY, "The newest value is an error code or far below zero."),
    Quality.ABOVE_CAPACITY: (
        Fault.FAULTY,
        "The newest value is far above the site's capacity. Check the capacity and the unit.",
    ),
}

Trouble = tuple[Fault | None, str]
_TRUSTED: Trouble = None, ""


class _Good(NamedTuple):
    """The newest good sample: when it ended, and when it came by each of two clocks."""

    end: datetime
    arrived_at: datetime
    arrived_steady: float


class Freshness:
    """Watches one site's feed for silence, failure, bad values and clocks that disagree."""

    def __init__(
        self, site: SiteSettings, feed_lag_minutes: float, started_at: datetime, steady: SteadyClock
    ) -> None:
        rules = site.freshness
        self.lag = rules.lag(feed_lag_minutes)
        self.played = site.source != "live"
        self.by_stamp = site.by_stamp
        self.step = timedelta(minutes=15)
        self.sample_gap: timedelta | None = None
        """The usual time between samples, where they are finer than the step."""
        self.stamps_ahead: timedelta | None = None
        """How far the newest stamp that was delivered lay in the future."""
        self.finished = False
        self.problem: str | None = None
        self.broken: str | None = None
        self.missing = ""
        """Which members a group lacks, if that is too many."""
        self.played_until: datetime | None = None
        self.clock: DataClock | None = None
        self._steady, self._is_group = steady, site.feed.kind == "group"
        self._speed = site.speed
        self._late_after = timedelta(minutes=rules.late_after_minutes)
        self._late_by_rhythm = "late_after_minutes" not in rules.model_fields_set
        self._stale_after = timedelta(minutes=rules.stale_after_minutes)
        self._failed_after = timedelta(seconds=rules.failed_after_seconds)
        self.started_at = self._problem_since = self._newest_end = started_at
        self._started_steady = self._problem_steady = steady()
        self._heard = False
        self._backlog_at: datetime | None = None
        self._quality: Quality | None = None
        self._sample_quality = Quality.GOOD
        self._good: _Good | None = None
        self._beats: deque[timedelta] = deque(maxlen=16)

    def resume(self, alarm: Alarm) -> None:
        """Take up a feed alarm that was on before a restart, since a restart mends nothing."""
        if alarm.condition is Fault.FAILED:
            self.problem = alarm.detail
            self._problem_since = self.started_at - self._failed_after
        elif self._quality is None:
            overdue = self._stale_after if alarm.condition is Fault.STALE else self._late_after
            self._newest_end -= self.step + self.lag + overdue + timedelta(seconds=1)

    def hear(self, delivery: Delivery, now: datetime) -> None:
        """Note that the feed has delivered, or has reported a problem."""
        if self.problem is None:
            self._problem_since, self._problem_steady = now, self._steady()
        self._heard, self.problem = True, delivery.problem
        self._backlog_at, self.finished = now if delivery.backlog else None, delivery.finished
        self.played_until = delivery.played_until
        if self.played_until:
            self._follow(self.played_until, now)

    def see_sample(
        self, end: datetime, quality: Quality, arrived_at: datetime, *, usual: bool = True
    ) -> None:
        """Note the newest sample. One that is not `usual` says nothing of the feed's beat."""
        self._sample_quality = quality
        if quality is not Quality.GOOD:
            return
        if usual and self._good and (beat := arrived_at - self._good.arrived_at) > timedelta(0):
            self._beats.append(beat)
        self._good = _Good(end, arrived_at, self._steady())
        self._follow(end, arrived_at)

    def see_row(self, row: Row, arrived_at: datetime) -> None:
        """Note the newest row, and the wall time at which it came."""
        self._newest_end, self._quality = row.stamp + self.step, row.quality
        self._follow(self._newest_end, arrived_at)

    def forget_rows(self, now: datetime) -> None:
        """The stored rows were set aside, so the site starts again."""
        self._newest_end, self._quality, self.clock = now, None, None

    def silence(self, now: datetime) -> timedelta:
        """How long ago the newest good sample came, by whichever clock makes that longer."""
        good = self._good
        return self._since(now, good.arrived_at, good.arrived_steady) if good else timedelta(0)

    @property
    def in_backlog(self) -> bool:
        """Whether the last delivery had more behind it."""
        return self._backlog_at is not None

    def catching_up(self, now: datetime) -> bool:
        """Whether a backlog is being read. A feed that hangs in one must not escape its alarm."""
        if self.broken or self._backlog_at is None:
            return False
        return abs(now - self._backlog_at) <= _LONGEST_PAUSE_IN_BACKLOG

    def site_time(self, now: datetime) -> datetime:
        """The time at the site, which follows the data unless that is judged by its stamps."""
        return self.clock.at(now) if self.clock else now

    def data_time(self, now: datetime) -> datetime:
        """The same, but for feeds that are played together it moves only with their deliveries."""
        return self.played_until or self.site_time(now)

    def is_old(self, end: datetime, newest_delivered: datetime, now: datetime) -> bool:
        """Whether it is too late to tell anyone of an interval that ended at `end`."""
        if self.played:
            return self.catching_up(now)
        present = now - self.lag if self.by_stamp else newest_delivered
        return self.catching_up(now) or present - end > self.step + self._stale_after

    def may_alarm(self, now: datetime) -> bool:
        """Whether a fault may be alarmed yet: after a start, a feed gets a moment to catch up."""
        waited = self._since(now, self.started_at, self._started_steady)
        settled = self._heard or waited >= self._failed_after
        return self.broken is not None or (settled and not self.catching_up(now))

    def fault(self, now: datetime) -> Trouble:
        """What is wrong with the data now, if anything, and a sentence about it."""
        if self.broken:
            return Fault.FAILED, self.broken
        if (
            self.problem
            and self._since(now, self._problem_since, self._problem_steady) >= self._failed_after
        ):
            return Fault.FAILED, self.problem
        if self.missing:
            return Fault.INCOMPLETE, self.missing
        if self.played_until and not self.catching_up(now):
            if (verdict := self._gap_in_play(self.played_until)) != _TRUSTED:
                return verdict
        elif not self.played and not self.catching_up(now):
            for check in self._clocks, self._lateness:
                if (verdict := check(now)) != _TRUSTED:
                    return verdict
        return _FAULT_OF.get(self._quality or Quality.GOOD, _TRUSTED)

    def _gap_in_play(self, played_until: datetime) -> Trouble:
        """A lone replay skips its gaps. One that is played beside others has to sit them out."""
        if self._is_group:
            return _TRUSTED
        if self._good is None:
            return Fault.STALE, "Its data has not begun yet."
        overdue = played_until - self._good.end - (self.sample_gap or self.step) - self.lag
        if overdue < timedelta(0):
            return _TRUSTED
        fault = Fault.STALE if overdue > self._stale_after else Fault.LATE
        return _FAULT_OF.get(self._sample_quality, (fault, "Its data has a gap here."))

    def _clocks(self, now: datetime) -> Trouble:
        good = self._good
        if self.stamps_ahead:
            mend = "Check the source's time zone and both clocks."
            return Fault.CLOCK, f"The feed's stamps lie ahead of this server's clock. {mend}"
        went_back = good and self.silence(now) - (now - good.arrived_at) > CLOCK_SKEW
        rows_ahead = self.by_stamp and self._newest_end - self.step - now > CLOCK_SKEW
        if went_back or rows_ahead:
            return Fault.CLOCK, "This server's clock has gone back, so the data's age is not known."
        return _TRUSTED

    def _lateness(self, now: datetime) -> Trouble:
        overdue = self.site_time(now) - self._newest_end - self.step - self.lag
        late_after = self._late_after
        if good := self._good:
            gap = self.sample_gap or self.step
            by_stamp = self.site_time(now) - good.end - gap - self.lag
            overdue = max(overdue, by_stamp, self.silence(now) - gap - self.lag)
            if overdue <= late_after and (limit := self._longest_silence(gap)):
                overdue, late_after = self.silence(now), limit
        if overdue <= late_after:
            return _TRUSTED
        if self._sample_quality in _FAULT_OF and overdue <= self._stale_after:
            return _FAULT_OF[self._sample_quality]
        if late_after != self._late_after:
            return Fault.LATE, "The feed has fallen silent."
        stale = overdue > self._stale_after
        longest = in_words(self._stale_after if stale else late_after)
        detail = f"The next sample is overdue by more than {longest}."
        return Fault.STALE if stale else Fault.LATE, detail

    def _longest_silence(self, gap: timedelta) -> timedelta | None:
        """By the feed's own beat, which for one that delivers in batches is that of the batches."""
        if not (self._late_by_rhythm and self.sample_gap and len(self._beats) >= _FEWEST_BEATS):
            return None
        beat = max(gap, sorted(self._beats)[len(self._beats) * 3 // 4])
        limit = beat + max(_MISSED_BEATS * beat, _SOONEST_LATE)
        return limit if limit < self._late_after else None

    def _since(self, now: datetime, then: datetime, then_steady: float) -> timedelta:
        return max(now - then, timedelta(seconds=self._steady() - then_steady))

    def _follow(self, data_time: datetime, arrived_at: datetime) -> None:
        if self.by_stamp or (self.clock and self.clock.data_time > data_time):
            return
        self.clock = DataClock(data_time, arrived_at)
        if self.played:
            self.clock = DataClock(data_time, arrived_at, self._speed, self.sample_gap or self.step)
