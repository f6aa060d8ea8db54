"""Whether a site's data can be trusted now, and what time it is there."""

from datetime import datetime, timedelta

from core.alarms.records import Alarm, Fault
from core.forecasting.rows import Row
from core.live.clock import DataClock, in_words
from core.live.feeds.feed import Delivery
from core.live.settings import SiteSettings
from core.live.status import source_of
from core.sampling.flags import Quality

_LONGEST_PAUSE_IN_BACKLOG = timedelta(minutes=5)

_FAULT_OF = {
    Quality.FROZEN: (Fault.FROZEN, "The value has not changed for hours."),
    Quality.SENTINEL: (Fault.FAULTY, "The newest value is an error code or far below zero."),
    Quality.ABOVE_CAPACITY: (
        Fault.FAULTY,
        "The newest value is far above the site's capacity. Check the capacity and the unit.",
    ),
}


class Freshness:
    """Watches one site's feed for silence, failure and bad values."""

    def __init__(self, site: SiteSettings, feed_lag_minutes: float, started_at: datetime) -> None:
        rules = site.freshness
        lag_minutes = rules.publication_lag_minutes
        self.lag = timedelta(minutes=feed_lag_minutes if lag_minutes is None else lag_minutes)
        self.played = source_of(site) != "live"
        self.by_stamp = not self.played and rules.judge_by == "stamp"
        self.step = timedelta(minutes=15)
        self.finished = False
        self.problem: str | None = None
        self.broken: str | None = None
        self.clock: DataClock | None = None
        self._speed: float = getattr(site.feed, "speed", 1)
        self._late_after = timedelta(minutes=rules.late_after_minutes)
        self._stale_after = timedelta(minutes=rules.stale_after_minutes)
        self._failed_after = timedelta(seconds=rules.failed_after_seconds)
        self._started_at = self._problem_since = self._newest_end = started_at
        self._heard = False
        self._backlog_at: datetime | None = None
        self._quality: Quality | None = None

    def resume(self, alarm: Alarm) -> None:
        """Take up a feed alarm that was on before a restart.

        A restart mends nothing, so an alarm that was on stays on.
        """
        if alarm.condition is Fault.FAILED:
            self.problem = alarm.detail
            self._problem_since = self._started_at - self._failed_after
        elif self._quality is None:
            overdue = self._stale_after if alarm.condition is Fault.STALE else self._late_after
            self._newest_end -= self.step + self.lag + overdue + timedelta(seconds=1)

    def hear(self, delivery: Delivery, now: datetime) -> None:
        """Note that the feed has delivered, or has reported a problem."""
        if self.problem is None:
            self._problem_since = now
        self._heard, self.problem = True, delivery.problem
        self._backlog_at, self.finished = now if delivery.backlog else None, delivery.finished

    def see(self, row: Row, arrived_at: datetime) -> None:
        """Note the newest row, and the wall time at which it came."""
        self._newest_end, self._quality = row.stamp + self.step, row.quality
        if self.played:
            self.clock = DataClock(self._newest_end, arrived_at, self._speed, stops_after=self.step)
        elif not self.by_stamp:
            self.clock = DataClock(self._newest_end, arrived_at)

    def catching_up(self, now: datetime) -> bool:
        """Whether a backlog is being read.

        A feed that hangs in the middle of its backlog must not escape its alarm.
        """
        if self.broken or self._backlog_at is None:
            return False
        return now - self._backlog_at <= _LONGEST_PAUSE_IN_BACKLOG

    def site_time(self, now: datetime) -> datetime:
        """The time at the site, which follows the data unless that is judged by its stamps."""
        return self.clock.at(now) if self.clock else now

    def is_old(self, end: datetime, newest_delivered: datetime, now: datetime) -> bool:
        """Whether it is too late to tell anyone of an interval that ended at `end`."""
        if self.played:
            return self.catching_up(now)
        present = now - self.lag if self.by_stamp else newest_delivered
        return self.catching_up(now) or present - end > self.step + self._stale_after

    def may_alarm(self, now: datetime) -> bool:
        """Whether a fault may be alarmed yet.

        Just after a start, or with a backlog, the feed deserves a moment to catch up.
        """
        settled = self._heard or now - self._started_at >= self._failed_after
        return self.broken is not None or (settled and not self.catching_up(now))

    def fault(self, now: datetime) -> tuple[Fault | None, str]:
        """What is wrong with the data now, if anything, and a sentence about it."""
        if self.broken:
            return Fault.FAILED, self.broken
        if self.problem and now - self._problem_since >= self._failed_after:
            return Fault.FAILED, self.problem
        overdue = self.site_time(now) - self._newest_end - self.step - self.lag
        if not self.played and not self.catching_up(now) and overdue > self._late_after:
            stale = overdue > self._stale_after
            limit = self._stale_after if stale else self._late_after
            detail = f"The next sample is overdue by more than {in_words(limit)}."
            return Fault.STALE if stale else Fault.LATE, detail
        return _FAULT_OF.get(self._quality or Quality.GOOD, (None, ""))
