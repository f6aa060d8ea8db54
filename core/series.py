"""The power series that every stage after reading works on."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from core.arrays import Floats, Indices, Mask
from core.inputs import Inputs
from core.instants import TICK, micros_of

TELEMETRY = 0
"""The length of a sample that is irregular, or comes faster than once a minute."""


@dataclass(frozen=True, eq=False)
class Samples:
    """Power as it was measured, oldest first. Times are in microseconds; NaN is no value."""

    starts: Indices
    lengths: Indices
    power_mw: Floats
    held_back_mw: Floats | None = None
    """As in `PowerSeries`."""

    def __len__(self) -> int:
        return len(self.starts)

    def where(self, chosen: Mask | Indices | slice) -> "Samples":
        """Only the chosen samples."""
        held_back = None if self.held_back_mw is None else self.held_back_mw[chosen]
        return Samples(self.starts[chosen], self.lengths[chosen], self.power_mw[chosen], held_back)


@dataclass(frozen=True, eq=False)
class PowerSeries:
    """Power on a regular grid. A missing step is NaN, and a stamp starts its interval.

    `start` is in UTC. `timezone` names the zone to show times in; None means that the source
    gave no zone, so its stamps are held as if they were UTC and are written without a Z.
    """

    start: datetime
    step: timedelta
    power_mw: Floats
    timezone: str | None = "UTC"
    capacity_mw: Floats | None = None
    inputs: Inputs = field(default_factory=dict)
    averaged_from: Samples | None = None
    """None where each step is one sample. Otherwise models start again from these."""
    held_back_mw: Floats | None = None
    """NaN while the site runs free. While it is curtailed: by how much, or 0 if that is unknown."""

    def __len__(self) -> int:
        return len(self.power_mw)

    @property
    def stamps(self) -> pd.DatetimeIndex:
        """The start of each step."""
        return pd.date_range(
            self.start, periods=len(self), freq=self.step, unit="us", name="timestamp"
        )

    @property
    def starts(self) -> Indices:
        """The same in microseconds."""
        return micros_of(self.start) + np.arange(len(self)) * (self.step // TICK)

    def position(self, moment: datetime) -> int:
        """How many rows are stamped before `moment`."""
        return min(max(-((self.start - moment) // self.step), 0), len(self))

    def rows(self, first: int, stop: int | None = None) -> "PowerSeries":
        """Rows `first` (not negative) up to but not including `stop`."""
        part, start, samples = (
            slice(first, stop),
            self.start + first * self.step,
            self.averaged_from,
        )
        if samples:
            edges = micros_of(start), micros_of(start + len(self.power_mw[part]) * self.step)
            samples = samples.where(slice(*samples.starts.searchsorted(edges)))
        return replace(
            self,
            start=start,
            power_mw=self.power_mw[part],
            capacity_mw=None if self.capacity_mw is None else self.capacity_mw[part],
            averaged_from=samples,
            held_back_mw=None if self.held_back_mw is None else self.held_back_mw[part],
        )

    def with_capacity(self, capacity_mw: float) -> "PowerSeries":
        """With one capacity throughout."""
        return replace(self, capacity_mw=np.full(len(self), float(capacity_mw)))


def minutes(duration: timedelta) -> str:
    """A duration for messages: "15", or "0.5"."""
    return f"{duration / timedelta(minutes=1):g}"


def step_words(step: timedelta) -> tuple[str, str]:
    """A step's figure and its unit, "second" or "minute", so that no one reads 0.166667."""
    if step < timedelta(minutes=1):
        return f"{step.total_seconds():g}", "second"
    return minutes(step), "minute"
