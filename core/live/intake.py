"""The sample rules: from whatever a feed sends to one value for each complete model interval."""

import math
import statistics
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, Field

from core.live.feeds.feed import Sample
from core.sampling.averaging import interval_mean, interval_of
from core.series import minutes

TELEMETRY = timedelta(0)
"""The sample step of a feed that is irregular, or faster than one sample a minute."""

CLOCK_SKEW = timedelta(minutes=2)
_MINUTE = timedelta(minutes=1)
_LONGEST_UNCONFIRMED_JUMP = timedelta(days=1)
_MOST_OUTLOOKS = 2000
_USUAL_STEPS_MINUTES = (5, 10, 15, 30, 60)


class Interval(NamedTuple):
    stamp: datetime
    power_mw: float
    capacity_mw: float


class Skipped(NamedTuple):
    reason: str
    detail: str


def learn_step(samples: Sequence[Sample]) -> timedelta | None:
    """The usual gap between the first few stamps, or None with too few to tell."""
    stamps = sorted({sample.stamp for sample in samples})[:32]
    if len(stamps) < 3:
        return None
    gaps = [later - earlier for earlier, later in pairwise(stamps)]
    counts = Counter(round(gap / _MINUTE) for gap in gaps)
    step = min(counts, key=lambda gap: (-counts[gap], gap)) * _MINUTE
    on_grid = [gap for gap in gaps if step and _off_grid(gap, step) < min(step / 10, _MINUTE)]
    if len(on_grid) >= 0.8 * len(gaps):
        return step
    typical_minutes = statistics.median(gap / _MINUTE for gap in gaps)
    if typical_minutes < 4:
        return TELEMETRY
    return min(_USUAL_STEPS_MINUTES, key=lambda usual: abs(usual - typical_minutes)) * _MINUTE


class Intake(BaseModel, ser_json_inf_nan="constants"):
    """Its fields are saved with every commit."""

    sample_step: timedelta
    step: timedelta
    capacity_mw: float | None = None
    anchor: datetime | None = None
    """A stamp on the grid of the samples."""
    closed_until: datetime | None = None
    """Intervals that start before this are final."""
    open_interval: datetime | None = None
    open_power_mw: dict[datetime, float] = Field(default_factory=dict)
    outlooks: dict[datetime, float] = Field(default_factory=dict)
    unconfirmed: Sample | None = None

    def take(self, sample: Sample, now: datetime) -> Iterator[Interval | Skipped]:
        """Holds a sample that leaps ahead until the next agrees: one wrong year would make all
        that follows it late."""
        if sample.power_mw is None:
            yield from self._place(sample)
            return
        held, self.unconfirmed = self.unconfirmed, None
        if held and timedelta(0) < sample.stamp - held.stamp <= _LONGEST_UNCONFIRMED_JUMP:
            yield from self._place(held)
        elif held and sample.stamp != held.stamp:
            yield Skipped("stray", f"{_text(held.stamp)} is far ahead of the rows around it")
        newest = self.open_interval or self.closed_until
        leaps = newest is not None and sample.stamp - newest > _LONGEST_UNCONFIRMED_JUMP
        if leaps and abs(sample.stamp - now) > timedelta(hours=2):
            self.unconfirmed = sample
        else:
            yield from self._place(sample)

    def published(self, table: list[Sample], now: datetime, lag: timedelta) -> list[Sample]:
        """Blank the end of a polled table: intervals still running, and zeros that may only be
        holding a place. A later poll brings them again."""
        stop = len(table)
        while stop:
            stamp, power_mw = table[stop - 1][:2]
            due = stamp + self.sample_step + (lag if power_mw == 0 else timedelta(0))
            if power_mw is not None and due <= now:
                break
            stop -= 1
        # What is known ahead comes first, so that it is there when an interval closes.
        outlooks = [one._replace(power_mw=None) for one in table if one.outlook is not None]
        return outlooks + table[:stop]

    def outlook_from(self, interval: datetime, steps: int) -> list[float]:
        """The outlook for this interval and the next `steps`; NaN where it is not known."""
        means = []
        for ahead in range(steps + 1):
            stamps = self._grid_stamps(interval + ahead * self.step)
            known = [self.outlooks[stamp] for stamp in stamps if stamp in self.outlooks]
            enough = known and 2 * len(known) >= len(stamps)
            means.append(float(np.cumsum(known)[-1]) / len(known) if enough else math.nan)
        return means

    def _place(self, sample: Sample) -> Iterator[Interval | Skipped]:
        stamp = self._on_grid(sample.stamp)
        if stamp is None:
            if sample.power_mw is not None:
                step = minutes(self.sample_step)
                yield Skipped("off-step", f"{_text(sample.stamp)} is off the {step}-minute step")
            return
        interval = self._interval_of(stamp)
        newest = self.open_interval or self.closed_until
        if newest is not None and interval < newest:
            if sample.power_mw is not None:
                yield Skipped(
                    "repeated or late", f"{_text(stamp)} is no later than the rows already stored"
                )
            return
        if sample.outlook is not None and len(self.outlooks) < _MOST_OUTLOOKS:
            self.outlooks[stamp if self.sample_step else interval] = sample.outlook
        if sample.power_mw is None:
            return
        if self.open_interval not in (None, interval):
            yield from self._close()
        if sample.capacity_mw is not None and 0 < sample.capacity_mw < math.inf:
            self.capacity_mw = sample.capacity_mw
        self.open_interval = interval
        self.open_power_mw[stamp] = sample.power_mw
        if self.sample_step and self._interval_of(stamp + self.sample_step) > interval:
            yield from self._close()

    def _close(self) -> Iterator[Interval | Skipped]:
        interval, values = self.open_interval, sorted(self.open_power_mw.items())
        assert interval is not None
        self.closed_until, self.open_interval, self.open_power_mw = interval + self.step, None, {}
        if self.capacity_mw is None:
            yield Skipped("incomplete", f"{_text(interval)} came with no capacity")
        elif math.isnan(power_mw := self._mean(interval, values, self.capacity_mw)):
            yield Skipped("incomplete", f"{_text(interval)} has too few plausible values")
        else:
            yield Interval(interval, power_mw, self.capacity_mw)
        self.outlooks = {
            stamp: outlook
            for stamp, outlook in self.outlooks.items()
            if self._interval_of(stamp) > interval
        }

    def _mean(
        self, interval: datetime, values: list[tuple[datetime, float]], capacity_mw: float
    ) -> float:
        if self.sample_step == self.step:
            return values[0][1]
        power_mw = np.array([value for _, value in values])
        if self.sample_step:
            return interval_mean(power_mw, capacity_mw, len(self._grid_stamps(interval)))
        # A few seconds at one end of an interval do not stand for all of it.
        covered = values[-1][0] - values[0][0] >= self.step / 3
        return interval_mean(power_mw, capacity_mw, None) if covered else math.nan

    def _on_grid(self, stamp: datetime) -> datetime | None:
        if not self.sample_step:
            return stamp.replace(microsecond=0)
        if self.anchor is None:
            self.anchor = (stamp + _MINUTE / 2).replace(second=0, microsecond=0)
            if self.sample_step <= _MINUTE:
                self.anchor = stamp.replace(microsecond=0)
        offset = stamp - self.anchor
        if _off_grid(offset, self.sample_step) >= self.sample_step / 5:
            return None
        return self.anchor + round(offset / self.sample_step) * self.sample_step

    def _interval_of(self, stamp: datetime) -> datetime:
        if self.sample_step == self.step:
            return stamp
        return interval_of(stamp, self.sample_step or timedelta(seconds=1), self.step)

    def _grid_stamps(self, interval: datetime) -> list[datetime]:
        """The stamps of the samples that end within an interval."""
        if self.sample_step in (TELEMETRY, self.step) or self.anchor is None:
            return [interval]
        first = (interval - self.anchor) // self.sample_step
        stop = (interval + self.step - self.anchor) // self.sample_step
        return [self.anchor + at * self.sample_step for at in range(first, stop)]


def _off_grid(offset: timedelta, step: timedelta) -> timedelta:
    return abs(offset - round(offset / step) * step)


def _text(stamp: datetime) -> str:
    return f"{stamp:%Y-%m-%d %H:%M:%S}"
