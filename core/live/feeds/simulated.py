"""An endless invented wind farm."""

import sys
from collections.abc import Generator
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cached_property
from threading import Event

import numpy as np

from core.arrays import Floats
from core.inputs import OUTSIDE, Input, Inputs
from core.instants import EPOCH, TICK, micros_of, moment_at
from core.live.clock import Clock
from core.live.feeds.feed import Delivery, Position, Sample
from core.live.feeds.lockstep import Timing
from core.live.feeds.pacing import paced
from core.live.feeds.settings import SimulatedSettings
from core.live.simulator import STEP, simulate_power, simulate_run
from core.reading.outside import joined

_STEPS_EACH_WAY = 20_000
# The start falls at this step of a seed's weather, however much history comes before it.
_PRESENT = 1345
_STEPS_BETWEEN_RUNS, _STEPS_IN_RUN = 24, 64


class SimulatedFeed:
    """The simulator as a feed. The same seed gives the same weather."""

    def __init__(self, settings: SimulatedSettings, capacity_mw: float, clock: Clock) -> None:
        self._settings = settings
        self._capacity_mw = capacity_mw
        self._opened_at = clock()

    def deliveries(self, position: Position, stop: Event) -> Generator[Delivery, None, None]:
        """Its history at once, then each sample as it falls due."""
        first, start = position.get("next", self._first), self._start(position)
        seconds_each = STEP.total_seconds() / self._settings.speed
        for run, backlog in paced(first, _PRESENT, sys.maxsize, seconds_each, stop):
            yield replace(self._delivery(start, run), backlog=backlog)

    def timing(self, position: Position) -> Timing:
        """When its samples end."""
        start = self._start(position)
        first, present = (micros_of(start + count * STEP) for count in (self._first + 1, _PRESENT))
        return Timing(first, present, None, STEP, self._settings.speed)

    def until(self, position: Position, end: int) -> Delivery:
        """All that follows `position` and has ended by `end`."""
        first, start = position.get("next", self._first), self._start(position)
        return self._delivery(start, range(first, max(first, (moment_at(end) - start) // STEP)))

    @cached_property
    def _loop_mw(self) -> Floats:
        """Forwards, then backwards, and again: endless, with no jump and in fixed memory."""
        settings = self._settings
        power_pu = simulate_power(
            _STEPS_EACH_WAY,
            settings.seed,
            gustiness=settings.gustiness,
            weather_seed=settings.weather_seed,
            delay_steps=round(timedelta(minutes=settings.delay_minutes) / STEP),
        )
        return (np.concatenate([power_pu, power_pu[-2:0:-1]]) * self._capacity_mw).round(2)

    @property
    def _first(self) -> int:
        return _PRESENT - 1 - timedelta(days=self._settings.history_days) // STEP

    def _start(self, position: Position) -> datetime:
        if "start" in position:
            return datetime.fromisoformat(position["start"])
        return EPOCH + ((self._opened_at - EPOCH) // STEP - _PRESENT) * STEP

    def _delivery(self, start: datetime, run: range) -> Delivery:
        loop_mw, has_outside = self._loop_mw, run and self._settings.outside_forecast
        return Delivery(
            [Sample(start + at * STEP, float(loop_mw[at % len(loop_mw)])) for at in run],
            position={"start": start.isoformat(), "next": run.stop},
            step=STEP,
            inputs=self._outside(loop_mw, start, run) if has_outside else {},
        )

    def _outside(self, loop_mw: Floats, start: datetime, steps: range) -> Inputs:
        """The run in force at the first of these steps, and those issued during the others."""
        runs, length = [], STEP // TICK
        for first in range(
            steps.start - steps.start % _STEPS_BETWEEN_RUNS, steps.stop, _STEPS_BETWEEN_RUNS
        ):
            places = first + np.arange(_STEPS_IN_RUN)
            seed = self._settings.seed, first % len(loop_mw)
            run_pu = simulate_run(loop_mw[places % len(loop_mw)] / self._capacity_mw, seed)
            about = micros_of(start) + places * length
            runs.append(Input.of("MW", about, length, run_pu * self._capacity_mw, issued=about[0]))
        return {OUTSIDE: joined(runs)}
