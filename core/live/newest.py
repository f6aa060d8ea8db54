"""A site's newest good sample, as screens and routes show it."""

from dataclasses import dataclass
from datetime import datetime

from pydantic import BaseModel

from core.alarms.moves import Move, MoveRule
from core.instants import HOUR, MINUTE, moment_at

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


@dataclass(frozen=True, slots=True)
class Present:
    """What the newest samples say, without waiting for their interval to end."""

    sample: LastSample
    unconfirmed: bool
    """It is a jump that the next sample may show to be false."""
    rate_mw_per_h: float | None
    """Over the last five minutes or so."""
    trail: tuple[tuple[datetime, float], ...]
    """Power by the minute since the newest complete interval, up to this sample."""
    move: Move | None
    """The measured move for which the ramp alarm is on."""

    @classmethod
    def of(cls, sample: LastSample, moves: MoveRule, move: Move | None, after: int) -> "Present":
        """`after` is the end of the newest complete interval, in microseconds."""
        points = [(minute.at, minute.last_mw) for minute in moves.minutes] if sample.fine else []
        doubt = moves.doubt if sample.fine else None
        points += [(doubt.at, doubt.power_mw)] if doubt else []
        rate = None
        if len(points) > 1:
            (now, power_mw), earlier = points[-1], points[:-1]
            then, before_mw = min(earlier, key=lambda point: abs(now - point[0] - _RATE_OVER))
            rate = (power_mw - before_mw) * HOUR / (now - then) if now - then >= MINUTE else None
        trail = tuple((moment_at(at), power_mw) for at, power_mw in points if at > after)
        return cls(sample, doubt is not None, rate, trail, move)
