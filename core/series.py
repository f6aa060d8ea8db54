"""The power series that every stage after reading works on."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from core.arrays import Floats


@dataclass(frozen=True, eq=False)
class PowerSeries:
    """Power on a regular grid. A missing step is NaN, and a stamp starts its interval.

    `start` is in UTC. `timezone` names the zone to show times in; None means that the source
    gave no zone, so its stamps are held as if they were UTC and are written without a Z.
    `outlook` is a forecast known in advance, such as day-ahead power (MW) or wind speed (m/s).
    """

    start: datetime
    step: timedelta
    power_mw: Floats
    timezone: str | None = "UTC"
    capacity_mw: Floats | None = None
    outlook: Floats | None = None

    def __len__(self) -> int:
        return len(self.power_mw)

    @property
    def stamps(self) -> pd.DatetimeIndex:
        return pd.date_range(
            self.start, periods=len(self), freq=self.step, unit="us", name="timestamp"
        )

    def position(self, moment: datetime) -> int:
        """How many rows are stamped before `moment`."""
        return min(max(-((self.start - moment) // self.step), 0), len(self))

    def rows(self, first: int, stop: int | None = None) -> "PowerSeries":
        """Rows `first` (not negative) up to but not including `stop`."""
        part = slice(first, stop)
        return replace(
            self,
            start=self.start + first * self.step,
            power_mw=self.power_mw[part],
            capacity_mw=None if self.capacity_mw is None else self.capacity_mw[part],
            outlook=None if self.outlook is None else self.outlook[part],
        )

    def with_capacity(self, capacity_mw: float) -> "PowerSeries":
        return replace(self, capacity_mw=np.full(len(self), float(capacity_mw)))


def minutes(duration: timedelta) -> str:
    """A duration for messages: "15", or "0.5"."""
    return f"{duration / timedelta(minutes=1):g}"
