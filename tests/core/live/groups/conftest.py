from datetime import timedelta

import pytest

from core.live.feeds.feed import Delivery, Sample
from core.live.monitor import Monitor
from core.live.settings import checked_settings
from tests.core.live.rig import START, STEP, HandClock, calm, site, tail

FARMS = {"north": 500, "south": 400, "small": 100}


class Fleet:
    """Three farms under the group `total`, fed by hand. Levels are in % of capacity."""

    def __init__(self, folder, groups=None, steps=None):
        self.clock, self.steps, self.monitor, self._folder = HandClock(), 0, None, folder
        self.farms = [
            site(
                tail(folder / name),
                id=name,
                capacity_mw=mw,
                step_minutes=(steps or {}).get(name, 15),
            )
            for name, mw in FARMS.items()
        ]
        self.restart(groups or {"total": list(FARMS)})

    def restart(self, groups=None, **keys):
        if self.monitor:
            self.monitor.stop()
        if groups:
            self._groups = [
                {"id": name, "feed": {"kind": "group", "members": members}} | keys
                for name, members in groups.items()
            ]
        values = {"version": 2, "server": {"state": "state"}, "sites": self._groups + self.farms}
        self.monitor = Monitor(checked_settings(values, self._folder), self.clock, self._steady)
        self.store = self.monitor.store

    def _steady(self):
        return (self.clock.now - START).total_seconds()

    def send(self, name, *samples, **fields):
        self.monitor.ingest([(name, Delivery(samples, **fields))])

    def step(self, level, **others):
        """One more interval ends. A farm that is given None sends nothing."""
        stamp, self.steps = START + self.steps * STEP, self.steps + 1
        self.clock.now = stamp + STEP
        for name, mw in FARMS.items():
            if (own := others.get(name, level)) is not None:
                self.send(name, Sample(stamp, own * mw / 100))
        self.monitor.check()

    def settle(self, count=12):
        for level in calm(count):
            self.step(level)

    def wait(self, minutes):
        self.clock.now += timedelta(minutes=minutes)
        self.monitor.check()

    def power(self, name="total"):
        return self.store.timeline(name).floats("power_mw").tolist()

    def ramp_alarms(self, name="total"):
        return [alarm for alarm in self.store.alarms(name) if alarm.kind == "ramp"]

    @property
    def total(self):
        return self.monitor.status("total")


@pytest.fixture
def make_fleet(tmp_path):
    made = []

    def make(**options):
        made.append(Fleet(tmp_path, **options))
        return made[-1]

    yield make
    for one in made:
        one.monitor.stop()


@pytest.fixture
def fleet(make_fleet):
    fleet = make_fleet()
    fleet.settle()
    return fleet
