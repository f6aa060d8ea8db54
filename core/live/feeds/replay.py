"""Plays a file back as if it were arriving now."""

import hashlib
from collections.abc import Generator
from dataclasses import replace
from datetime import timedelta
from threading import Event

import numpy as np

from core.errors import InputError
from core.inputs import ALWAYS
from core.instants import DAY, TICK, moment_at
from core.live.feeds.feed import Delivery, Position, Sample
from core.live.feeds.lockstep import Timing
from core.live.feeds.pacing import paced
from core.live.feeds.settings import ReplaySettings
from core.reading.options import ReadOptions
from core.reading.reader import read_series
from core.sampling.preparation import samples_of
from core.sampling.quality import check_capacity

_FEWEST_SAMPLES = 8
# Further than any forecast looks. Each value still counts only from when it was known.
_INPUTS_AHEAD = DAY


class ReplayFeed:
    """A file as a feed. It is read at once, so that a bad one is refused at the start."""

    def __init__(self, settings: ReplaySettings, read: ReadOptions) -> None:
        reading = read_series(settings.path, read)
        series, self.notes = reading.series, tuple(reading.report.notes)
        if series.capacity_mw is None:
            raise InputError(f"{settings.path.name} gives no capacity. Add --capacity MW.")
        check_capacity(series.power_mw, series.capacity_mw)
        # Gaps are not waited out: they show in the chart all the same.
        samples, capacity_mw = samples_of(series)
        measured = ~np.isnan(samples.power_mw)
        self._measured, self._capacity_mw = samples.where(measured), capacity_mw[measured]
        if len(self._measured) < _FEWEST_SAMPLES:
            raise InputError(
                f"{settings.path.name} has too few rows to replay: {len(self._measured)} with a "
                f"power value, and it takes at least {_FEWEST_SAMPLES}."
            )
        self.series = series
        self._ends = self._measured.starts + self._measured.lengths
        self._speed = settings.speed

    @property
    def fingerprint(self) -> str:
        """The same for the same data, wherever the file lies."""
        content = f"{self.series.start} {self.series.step}".encode()
        return hashlib.sha256(content + self.series.power_mw.tobytes()).hexdigest()[:12]

    def deliveries(self, position: Position, stop: Event) -> Generator[Delivery, None, None]:
        """The first day at once, then each sample as it falls due at the chosen speed."""
        total, first, each = len(self._ends), position.get("next", 0), self._each
        seconds_each = each.total_seconds() / self._speed
        for run, backlog in paced(first, self._history, total, seconds_each, stop):
            yield replace(self._delivery(run), backlog=backlog, finished=run.stop == total)
        if first >= total:
            yield Delivery(finished=True)

    def timing(self, position: Position) -> Timing:
        """When its samples end."""
        first, present, last = self._ends[[0, self._history - 1, -1]].tolist()
        return Timing(first, present, last, self.series.step, self._speed)

    def until(self, position: Position, end: int) -> Delivery:
        """All that follows `position` and has ended by `end`."""
        first = position.get("next", 0)
        return self._delivery(range(first, max(first, self._ends.searchsorted(end, "right"))))

    @property
    def _each(self) -> timedelta:
        return self.series.step * min(self.series.power_mw.size / len(self._ends), 1)

    @property
    def _history(self) -> int:
        return min(timedelta(days=1) // self._each + 1, len(self._ends) // 2)

    def _delivery(self, run: range) -> Delivery:
        series, starts = self.series, self._measured.starts
        sent = starts[run.start - 1] + _INPUTS_AHEAD if run.start else ALWAYS
        due = starts[run.stop - 1] + _INPUTS_AHEAD if run else sent
        return Delivery(
            list(map(self._sample, run)),
            position={"next": run.stop},
            step=series.step,
            timezone=series.timezone,
            inputs={name: one.between(sent, due) for name, one in series.inputs.items()},
        )

    def _sample(self, number: int) -> Sample:
        samples = self._measured
        held_back_mw = np.nan if samples.held_back_mw is None else samples.held_back_mw[number]
        return Sample(
            moment_at(samples.starts[number]),
            float(samples.power_mw[number]),
            capacity_mw=float(self._capacity_mw[number]),
            length=int(samples.lengths[number]) * TICK,
            held_back_mw=None if np.isnan(held_back_mw) else float(held_back_mw),
        )
