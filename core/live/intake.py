"""The sample rules: from whatever a feed sends to one value for each complete model interval."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, Field

from core.forecasting.refining import issues_due
from core.inputs import Input, InputUnit
from core.instants import TICK, micros_of, moment_at
from core.live.feeds.feed import Sample
from core.sampling.averaging import average, interval_start
from core.sampling.steps import Grid, Steps, find_grid
from core.series import TELEMETRY, Samples, minutes

_STAMPS_TO_ALIGN_BY = 32
_STEPS_LOOKED_BACK_ON = 3
_LONGEST_UNCONFIRMED_JUMP = timedelta(days=1)


class Interval(NamedTuple):
    """One step of the model, ready to forecast from."""

    stamp: datetime
    power_mw: float
    capacity_mw: float
    complete_at: datetime
    held_back_mw: float | None = None
    samples: Samples | None = None
    """Those behind it and around it, where they are finer."""


class Skipped(NamedTuple):
    """Something that was not used. Operators see a count for each `reason`."""

    reason: str
    detail: str


class Held(NamedTuple):
    """A sample with its times in microseconds. `start` is `stamp` moved onto the grid."""

    start: int
    stamp: int
    length: int
    power_mw: float
    capacity_mw: float
    held_back_mw: float = math.nan


class Intake(BaseModel, ser_json_inf_nan="constants"):
    """Holds a feed's samples until their interval is complete. It is saved with every commit."""

    sample_step: timedelta
    step: timedelta
    capacity_mw: float | None = None
    grid: Grid | None = None
    phase: int | None = None
    """How long after the clock's own the intervals begin, in microseconds."""
    closed_until: datetime | None = None
    """Intervals that start before this are final."""
    held: list[Held] = Field(default_factory=list)
    """The open interval's samples, and those before it that forecasts look back on."""
    drift: int = 0
    """How far the last stamp lay from its place on the grid."""
    unconfirmed: Sample | None = None

    @property
    def open_interval(self) -> datetime | None:
        """The start of the interval that has samples and waits for more."""
        newest = moment_at(self._interval_of(self.held[-1])) if self.held else None
        return None if newest and self.closed_until and newest < self.closed_until else newest

    def follow(self, stamp: datetime) -> None:
        """Carry on after a stored interval, on its grid."""
        self.closed_until, self.phase = stamp + self.step, micros_of(stamp) % (self.step // TICK)
        if self.sample_step == self.step:
            self.align([Sample(stamp, None)])

    def emptied(self) -> "Intake":
        """The same with nothing held and nothing final."""
        return self.model_copy(update={"closed_until": None, "held": [], "unconfirmed": None})

    def align(self, samples: Sequence[Sample]) -> None:
        """Learn from the first samples where on the clock the feed's stamps lie."""
        if self.grid is None and self.sample_step and samples:
            stamps = sorted({micros_of(sample.stamp) for sample in samples})
            times, step = np.array(stamps[:_STAMPS_TO_ALIGN_BY]), self.sample_step // TICK
            self.grid = find_grid(times, Steps(step, np.full(len(times), step)))

    def take(self, sample: Sample, now: datetime) -> Iterator[Interval | Skipped]:
        """Place one sample, and give the intervals that it completes.

        One that leaps ahead waits until the next agrees: a wrong year would make all after it late.
        """
        if sample.power_mw is None:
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

    def outside_in(self, samples: Sequence[Sample], unit: InputUnit, known: int) -> Input | None:
        """The outside forecast that came in a column of the feed."""
        if not (given := [sample for sample in samples if sample.outside is not None]):
            return None
        times = np.array([micros_of(sample.stamp) for sample in given])
        grid = self.grid or Grid(self.step // TICK)
        about = grid.snap(times, grid.step) if self.grid else times // grid.step * grid.step
        values = np.array([sample.outside for sample in given])
        return Input.of(unit, about, grid.step, values, known=known)

    def _place(self, sample: Sample) -> Iterator[Interval | Skipped]:
        assert sample.power_mw is not None
        stamp = start = micros_of(sample.stamp)
        length, step = self.sample_step // TICK, self.step // TICK
        if sample.length is not None:
            length = sample.length // TICK
        elif length != TELEMETRY:
            self.align([sample])
            start, strays = self._on_grid(stamp)
            if strays:
                each = minutes(self.sample_step)
                yield Skipped("off-step", f"{_text(sample.stamp)} is off the {each}-minute step")
                return
        if self.phase is None:
            self.phase = start % step if length >= step else 0
        interval, newest = interval_start(start, length, step, self.phase), self.open_interval
        if (earliest := newest or self.closed_until) and interval < micros_of(earliest):
            late = f"{_text(moment_at(start))} is no later than the rows already stored"
            yield Skipped("repeated or late", late)
            return
        if sample.capacity_mw is not None and 0 < sample.capacity_mw < math.inf:
            self.capacity_mw = sample.capacity_mw
        one = Held(
            start,
            stamp,
            length,
            sample.power_mw,
            self.capacity_mw or math.nan,
            math.nan if sample.held_back_mw is None else sample.held_back_mw,
        )
        place = bisect_left(self.held, one[:2])
        revises = place < len(self.held) and self.held[place][:2] == one[:2]
        self.held[place : place + revises] = [one]
        if length >= step and newest is None:
            # The usual case needs no arithmetic, and a thousand sites may come at once.
            self.held = [one]
            yield self._closed(interval, one.power_mw, one, interval + step)
        elif start + 2 * length > interval + step or (newest and micros_of(newest) < interval):
            yield from self._close_complete()

    def _on_grid(self, stamp: int) -> tuple[int, bool]:
        """A stamp's place, and whether it has none. The grid follows a logger that has shifted."""
        grid = self.grid
        assert grid is not None
        start = int(grid.snap(np.array(stamp), grid.step))
        drift = stamp - (start - grid.phase + grid.lateness)
        if self.held and abs(stamp - self.held[-1].stamp) < 0.7 * grid.step:
            return start, 3 * abs(drift) >= grid.step
        again = abs((drift - self.drift + grid.step // 2) % grid.step - grid.step // 2)
        self.drift = drift
        if 5 * abs(drift) >= grid.step and 5 * again < grid.step:
            late = (
                grid.lateness + drift - grid.phase + grid.step // 3
            ) % grid.step - grid.step // 3
            self.grid, self.drift = grid._replace(lateness=grid.phase + late), 0
            start = int(self.grid.snap(np.array(stamp), grid.step))
        return start, False

    def is_due(self, sample: Sample) -> bool:
        """Whether this sample, just taken, calls for the forecast to be issued again."""
        if (
            not self.held
            or self.held[-1].stamp != micros_of(sample.stamp)
            or not self.open_interval
        ):
            return False
        return bool(issues_due(self.samples(last=2), self.step, self.phase or 0)[-1])

    def samples(self, last: int = 0) -> Samples:
        """Those that it holds, or the last few: the open interval's, and some before it."""
        columns = zip(*self.held[-last:], strict=True)
        starts, _, lengths, power_mw, _, held_back_mw = map(np.array, columns)
        return Samples(starts, lengths, power_mw, held_back_mw)

    def _close_complete(self) -> Iterator[Interval | Skipped]:
        held, first = self.held, self.closed_until is None
        capacity_mw = np.array([one.capacity_mw for one in held])
        samples = self.samples()
        found = average(samples, capacity_mw, self.step // TICK, self.phase or 0)
        for at, last in enumerate(found.last_sample[: found.complete]):
            if self.closed_until is None or found.starts[at] >= micros_of(self.closed_until):
                mean = float(found.power_mw[at])
                closed = self._closed(found.starts[at], mean, held[last], found.complete_at[at])
                if isinstance(closed, Interval):
                    yield closed._replace(samples=samples)
                # A feed starts in the middle of an interval, and that is no loss.
                elif not (first and at == 0 and self.capacity_mw):
                    yield closed
        if found.complete:
            newest = int(found.last_sample[found.complete - 1])
            del held[
                : min(
                    bisect_left(
                        held, (held[newest].start - _STEPS_LOOKED_BACK_ON * self.step // TICK,)
                    ),
                    newest,
                )
            ]

    def _closed(self, start: int, power_mw: float, last: Held, at: int) -> Interval | Skipped:
        stamp = moment_at(start)
        self.closed_until = stamp + self.step
        if math.isnan(last.capacity_mw):
            return Skipped("incomplete", f"{_text(stamp)} came with no capacity")
        if math.isnan(power_mw):
            return Skipped("incomplete", f"{_text(stamp)} has too few plausible values")
        held_back_mw = None if math.isnan(last.held_back_mw) else last.held_back_mw
        return Interval(stamp, power_mw, last.capacity_mw, moment_at(at), held_back_mw)

    def _interval_of(self, sample: Held) -> int:
        return interval_start(sample.start, sample.length, self.step // TICK, self.phase or 0)


def _text(stamp: datetime) -> str:
    return f"{stamp:%Y-%m-%d %H:%M:%S}"
