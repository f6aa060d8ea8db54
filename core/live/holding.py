"""Turns a source that speaks seldom into even telemetry, by repeating its last value."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from core.instants import EPOCH
from core.live.feeds.feed import Sample

EVERY = timedelta(seconds=10)

# A longer wait was a leap of the clock, or a sleeping host.
_LONGEST_FILL = timedelta(hours=6)


class Hold:
    """The value that stands. It is not stored: after a restart the source must speak first."""

    def __init__(self) -> None:
        self._sample: Sample | None = None
        self._next = self._until = EPOCH

    @property
    def stands(self) -> bool:
        """Whether a value has begun, and has not been released."""
        return self._sample is not None

    def begin(self, sample: Sample, lasts: timedelta | None) -> None:
        """Let a value stand for a time, or with None until the next one or `release`."""
        start = EPOCH - (EPOCH - sample.stamp) // EVERY * EVERY
        goes_on = self._sample is not None and abs(start - self._next) <= 12 * EVERY
        self._sample, self._next = sample, self._next if goes_on else start
        self._until = sample.stamp + lasts if lasts else datetime.max.replace(tzinfo=EPOCH.tzinfo)

    def release(self) -> None:
        """Nothing is known of the value any more."""
        self._sample = None

    def is_due(self, moment: datetime) -> bool:
        """Whether `repeats` has any."""
        return self._sample is not None and self._next < min(moment, self._until)

    def repeats(self, moment: datetime) -> Iterator[Sample]:
        """The value again, at each tick before `moment` that has not had it."""
        if moment - self._next > _LONGEST_FILL:
            self._next = EPOCH + ((moment - EPOCH) // EVERY - 1) * EVERY
        while self._sample and self.is_due(moment):
            stamp, self._next = self._next, self._next + EVERY
            yield self._sample._replace(stamp=stamp)
