"""An endless invented wind farm."""

import sys
from collections.abc import Generator
from datetime import datetime, timedelta
from threading import Event

import numpy as np

from core.instants import EPOCH
from core.live.clock import Clock
from core.live.feeds.feed import Delivery, Position, Sample
from core.live.feeds.pacing import paced
from core.live.feeds.settings import SimulatedSettings
from core.live.simulator import STEP, simulate_power

_STEPS_EACH_WAY = 20_000
# The start falls at this step of a seed's weather, however much history comes before it.
_PRESENT = 1345


class SimulatedFeed:
    """The simulator as a feed. The same seed gives the same weather."""

    def __init__(self, settings: SimulatedSettings, capacity_mw: float, clock: Clock) -> None:
        self._settings = settings
        self._capacity_mw = capacity_mw
        self._clock = clock

    def deliveries(self, position: Position, stop: Event) -> Generator[Delivery, None, None]:
        """Its history at once, then each sample as it falls due."""
        settings = self._settings
        power_pu = simulate_power(_STEPS_EACH_WAY, settings.seed, gustiness=settings.gustiness)
        # Forwards, then backwards, and again: endless, with no jump and in fixed memory.
        loop_mw = (np.concatenate([power_pu, power_pu[-2:0:-1]]) * self._capacity_mw).round(2)
        first = position.get("next", _PRESENT - 1 - timedelta(days=settings.history_days) // STEP)
        if position:
            start = datetime.fromisoformat(position["start"])
        else:
            start = EPOCH + ((self._clock() - EPOCH) // STEP - _PRESENT) * STEP
        seconds_each = STEP.total_seconds() / settings.speed
        for run, backlog in paced(first, _PRESENT, sys.maxsize, seconds_each, stop):
            yield Delivery(
                [Sample(start + at * STEP, float(loop_mw[at % len(loop_mw)])) for at in run],
                position={"start": start.isoformat(), "next": run.stop},
                step=STEP,
                backlog=backlog,
            )
