"""Where a replay stands, and how it moves."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

from core.evaluation.ramp_review import nearest_sample
from core.evaluation.selection import midnight
from dashboard import text
from dashboard.analyst.dataset import Dataset

_SHORTEST_TICK_SECONDS = 0.25
# A tab that was hidden, or on another page, carries on from where it was.
_LONGEST_TICK_SECONDS = 2.0


@dataclass
class Playback:
    """One tab's place in a dataset, and whether it is playing."""

    dataset: Dataset
    stamp: datetime
    """Of the newest sample on screen."""
    since: datetime
    """The running scores count from here."""
    moved_at: float | None = None
    """While playing, the reading of a seconds clock at the last move."""
    remark: str = ""
    calendar_open: bool = False

    @classmethod
    def at(cls, dataset: Dataset, now: datetime, remark: str = "") -> "Playback":
        """A paused replay with the operator's clock as near to `now` as the data allows."""
        playback = cls(dataset, now, now)
        playback.go_to(now, remark)
        return playback

    @property
    def now(self) -> datetime:
        """The operator's clock: a sample arrives as its interval ends."""
        return self.stamp + self.dataset.timeline.step

    @property
    def day(self) -> date:
        """The date on the operator's clock, in the data's zone."""
        return text.local(self.now, self.dataset.timeline.timezone).date()

    @property
    def playing(self) -> bool:
        """Whether the replay moves on by itself."""
        return self.moved_at is not None

    @property
    def at_start(self) -> bool:
        """Whether the first sample is the newest on screen."""
        return bool(self.stamp == self.dataset.timeline.stamps[0])

    @property
    def at_end(self) -> bool:
        """Whether the last sample is on screen."""
        return bool(self.stamp == self.dataset.timeline.stamps[-1])

    def go_to(self, now: datetime, remark: str = "") -> None:
        """Set the operator's clock near `now`, and count the scores from that day's midnight."""
        timeline = self.dataset.timeline
        self.stamp, self.remark = nearest_sample(timeline, now - timeline.step), remark
        self.since = midnight(self.day, timeline.timezone)

    def step(self, steps: int) -> None:
        """Move by some samples, back if negative, without restarting the running scores."""
        since, day = self.since, self.day
        self.go_to(self.now + steps * self.dataset.timeline.step, self.remark)
        self.since = min(since, self.since)
        if self.day != day:
            self.remark = ""

    def tick_seconds(self, per_second: timedelta) -> float:
        """The real seconds between redraws, when `per_second` of data plays each second."""
        return max(self.dataset.timeline.step / per_second, _SHORTEST_TICK_SECONDS)

    def advance(self, seconds: float, per_second: timedelta) -> None:
        """Move as far as is due at this reading of the clock, and stop at the end."""
        if self.moved_at is None:
            return
        longest = max(self.tick_seconds(per_second), _LONGEST_TICK_SECONDS)
        elapsed = min(seconds - self.moved_at, longest)
        if steps := round(elapsed * per_second / self.dataset.timeline.step):
            self.step(steps)
            self.moved_at = None if self.at_end else seconds


def day_start(day: date, dataset: Dataset) -> datetime:
    """The first moment of a day at which a sample arrives, if the day has one."""
    timeline = dataset.timeline
    start = midnight(day, timeline.timezone)
    power = timeline.between(start - timeline.step, start + timedelta(hours=25)).table["power_mw"]
    first = power.first_valid_index()
    return first.astimezone(UTC) + timeline.step if isinstance(first, datetime) else start
