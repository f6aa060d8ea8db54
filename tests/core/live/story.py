"""A farm whose true power is known, with a feed and a host clock that misbehave at random."""

from dataclasses import dataclass, field
from datetime import timedelta

import numpy as np

from core.live.feeds.feed import NO_STEP, Sample
from tests.core.live.rig import START

MISHAPS = ("gap", "error codes", "dropout", "clock step", "restart", "set-point", "move", "move")


@dataclass
class Story:
    """`play` yields after each beat of the feed. Times are true seconds since the start."""

    seed: int
    beat: int
    bare: bool
    """Its values come with no stamp."""
    now: int = 0
    true_mw: list = field(default_factory=list)
    """At each beat."""
    delivered_mw: float | None = None
    """What this beat brought, if that was the truth."""
    told: list = field(default_factory=list)

    def play(self, rig, beats):
        random = np.random.default_rng(self.seed)
        level_mw, error, setpoint_mw = 70.0, timedelta(0), None
        until, settled = dict.fromkeys(MISHAPS, -1), 0
        for at in range(beats):
            mishap = random.choice(MISHAPS) if at > 3 and random.random() < 0.06 else None
            if mishap in ("move", "set-point", "dropout"):
                # What lasts for less than this cannot be told from a fault of the meter.
                mishap = mishap if at > settled else None
                settled = at + 8 if mishap else settled
            if mishap:
                self.told.append((self.now, str(mishap)))
                until[mishap] = at + (random.integers(2, 30) if mishap != "dropout" else 1)
            if mishap == "move":
                level_mw = random.choice([0, 0, 12] if level_mw > 45 else [70, 95])
            elif mishap == "set-point":
                setpoint_mw = 50.0 if setpoint_mw is None else None
            elif mishap == "clock step":
                step = timedelta(minutes=int(random.choice([-180, -20, 20, 180])))
                error = timedelta(0) if error else step
            elif mishap == "restart":
                rig.restart()
            free_mw = level_mw and round(level_mw + random.normal(0, 0.3), 2)
            power_mw = min(free_mw, setpoint_mw or np.inf)
            self.true_mw.append(power_mw)
            self.now += self.beat
            rig.clock.now, rig.steady_seconds = (
                START + timedelta(seconds=self.now) + error,
                self.now,
            )
            sent = -9999 if at < until["error codes"] else power_mw
            # A lone zero is known for a dropout only in fine data, and amid high power.
            sent = 0 if at < until["dropout"] and self.beat <= 60 and power_mw > 20 else sent
            silent = at < until["gap"]
            self.delivered_mw = power_mw if sent == power_mw and not silent else None
            if not silent:
                self._send(rig, sent, free_mw - power_mw or None)
            rig.monitor.check()
            yield

    def _send(self, rig, power_mw, held_back_mw):
        began = START + timedelta(seconds=self.now - self.beat * (self.beat >= 60))
        sample = Sample(rig.clock.now if self.bare else began, power_mw, held_back_mw=held_back_mw)
        rig.deliver(sample, stamped_on_arrival=self.bare, step=NO_STEP if self.bare else None)
