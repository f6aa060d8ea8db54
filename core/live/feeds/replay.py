"""Plays a file back as if it were arriving now."""

import hashlib
import math
from collections.abc import Generator, Iterator
from datetime import timedelta
from threading import Event

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from core.live.feeds.feed import Delivery, Position, Sample
from core.live.feeds.pacing import paced
from core.live.feeds.settings import ReplaySettings
from core.reading.options import ReadOptions
from core.reading.reader import read_series
from core.sampling.quality import check_capacity

_FEWEST_SAMPLES = 8


class ReplayFeed:
    """Reads the file at once, so that a bad one is refused before the server starts."""

    def __init__(
        self, settings: ReplaySettings, read: ReadOptions, outlook_ahead: timedelta
    ) -> None:
        reading = read_series(settings.path, read)
        series, self.notes = reading.series, tuple(reading.report.notes)
        if series.capacity_mw is None:
            raise InputError(f"{settings.path.name} gives no capacity. Add --capacity MW.")
        check_capacity(series.power_mw, series.capacity_mw)
        # Gaps are not waited out: they show in the chart all the same.
        self._measured = np.flatnonzero(~np.isnan(series.power_mw))
        if len(self._measured) < _FEWEST_SAMPLES:
            raise InputError(
                f"{settings.path.name} has too few rows to replay: {len(self._measured)} with a "
                f"power value, and it takes at least {_FEWEST_SAMPLES}."
            )
        self.series = series
        self._speed = settings.speed
        self._rows_ahead = math.ceil(outlook_ahead / series.step)

    @property
    def fingerprint(self) -> str:
        """The same for the same data, wherever the file lies."""
        content = f"{self.series.start} {self.series.step}".encode()
        return hashlib.sha256(content + self.series.power_mw.tobytes()).hexdigest()[:12]

    def deliveries(self, position: Position, stop: Event) -> Generator[Delivery, None, None]:
        step, total = self.series.step, len(self._measured)
        first = position.get("next", 0)
        history = min(timedelta(days=1) // step + 1, total // 2)
        for run, backlog in paced(first, history, total, step.total_seconds() / self._speed, stop):
            yield Delivery(
                [sample for number in run for sample in self._samples(number)],
                position={"next": run.stop},
                step=step,
                timezone=self.series.timezone,
                backlog=backlog,
                finished=run.stop == total,
            )
        if first >= total:
            yield Delivery(finished=True)

    def _samples(self, number: int) -> Iterator[Sample]:
        series, row = self.series, int(self._measured[number])
        if series.outlook is not None:
            unsent = int(self._measured[number - 1]) + self._rows_ahead + 1 if number else 0
            for ahead in range(unsent, min(row + self._rows_ahead + 1, len(series))):
                yield Sample(series.start + ahead * series.step, None, _at(series.outlook, ahead))
        stamp = series.start + row * series.step
        yield Sample(stamp, _at(series.power_mw, row), capacity_mw=_at(series.capacity_mw, row))


def _at(values: Floats | None, row: int) -> float | None:
    return None if values is None or np.isnan(values[row]) else float(values[row])
