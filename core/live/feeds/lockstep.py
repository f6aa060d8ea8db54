"""Plays several replays or simulations by one clock, so that a group can sum them."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import timedelta
from threading import Event
from typing import NamedTuple, Protocol

from core.instants import TICK, moment_at
from core.live.feeds.feed import Delivery, Position
from core.live.feeds.pacing import paced


class Timing(NamedTuple):
    """When a played feed's samples end, in microseconds."""

    first: int
    present: int
    """Those up to here are history, and due at once."""
    last: int | None
    step: timedelta
    speed: float


class Played(Protocol):
    """A feed that can give its samples by their time."""

    def timing(self, position: Position) -> Timing:
        """The same from whatever position it has given."""

    def until(self, position: Position, end: int) -> Delivery:
        """All that follows `position` and has ended by `end`, with a new position."""


def play_in_lockstep(
    feeds: Mapping[str, Played],
    positions: Mapping[str, Position],
    hand_over: Callable[[dict[str, Delivery]], bool],
    stop: Event,
) -> None:
    """Hand over a delivery of every feed at each step, empty where one has a gap, until `stop`."""
    timings = [feed.timing(positions[name]) for name, feed in feeds.items()]
    origin, step = min(one.first for one in timings), min(one.step for one in timings)
    length, lasts = step // TICK, [one.last for one in timings if one.last is not None]
    total = -((origin - max(lasts)) // length) + 1 if lasts else sys.maxsize
    present = sorted(one.present for one in timings)[len(timings) // 2]
    history = (present - origin) // length + 1
    reached = min(position.get("until", origin - length) for position in positions.values())
    # The last step is played again after a restart, to say where the clock stands.
    first = min(max((reached - origin) // length, 0), total - 1)
    for run, backlog in paced(first, history, total, step.total_seconds() / timings[0].speed, stop):
        # One step at a time, so that a group waits and bridges alike at any speed.
        for tick in run[-1:] if backlog else run:
            end, deliveries = origin + tick * length, {}
            for name, feed in feeds.items():
                delivery = feed.until(positions[name], end)
                deliveries[name] = replace(
                    delivery,
                    position={**(delivery.position or {}), "until": end},
                    backlog=backlog,
                    finished=tick == total - 1,
                    played_until=moment_at(end),
                )
            if not hand_over(deliveries):
                return
            positions = {name: one.position or {} for name, one in deliveries.items()}
