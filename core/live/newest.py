"""A site's newest good sample, as screens and routes show it."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from pydantic import BaseModel

from core.alarms.moves import Move, MoveRule
from core.alarms.ramp_alarm import RampMemory
from core.forecasting.rows import Forecast
from core.instants import HOUR, MINUTE, TICK, moment_at

_RATE_OVER = 5 * MINUTE


class LastSample(BaseModel, frozen=True):
    """The newest good sample that a site has had. It is saved with every commit."""

    stamp: datetime
    end: datetime
    power_mw: float
    capacity_mw: float
    held_back_mw: float | None = None
    fine: bool = False
    """It is shorter than the model's step."""


class Reissued(BaseModel, frozen=True):
    """The next-step forecast, as samples since the newest row have sharpened it."""

    at: datetime
    forecast: Forecast


@dataclass(frozen=True, slots=True)
class Present:
    """What the newest samples say, without waiting for their interval to end."""

    sample: LastSample
    unconfirmed: bool
    """It is a jump that the next sample may show to be false."""
    rate_mw_per_h: float | None
    rate_over: timedelta
    """About five minutes, or the time between samples if that is longer."""
    trail: tuple[tuple[datetime, float], ...]
    """Power by the minute since the newest complete interval, up to this sample."""
    move: Move | None
    """The measured move for which the ramp alarm is on."""

    @classmethod
    def of(cls, sample: LastSample, ramps: RampMemory, after: int) -> "Present":
        """`after` is the end of the newest complete interval, in microseconds."""
        moves = ramps.moves if sample.fine else MoveRule()
        points = [(minute.at, minute.last_mw) for minute in moves.minutes]
        points += [(moves.doubt.at, moves.doubt.power_mw)] if moves.doubt else []
        rate, took = None, 0
        if len(points) > 1:
            (now, power_mw), earlier = points[-1], points[:-1]
            then, before_mw = min(earlier, key=lambda point: abs(now - point[0] - _RATE_OVER))
            took = now - then
            rate = (power_mw - before_mw) * HOUR / took if MINUTE <= took <= HOUR else None
        trail = tuple((moment_at(at), power_mw) for at, power_mw in points if at > after)
        return cls(sample, moves.doubt is not None, rate, took * TICK, trail, ramps.move)
