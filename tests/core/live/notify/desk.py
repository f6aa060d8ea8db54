"""A real store and its receivers, with no forecasts: the test says what happens to the alarms."""

import threading
from contextlib import contextmanager

from core.alarms.point import AlarmChange
from core.alarms.records import Action, Fault, Watch
from core.labeling.classes import RampClass
from core.live.notify.webhook import Webhook
from core.live.store.changes import SiteChanges
from core.live.store.store import Store
from tests.core.live.rig import HandClock, settings_for, site, tail, wait_until

FALL, RISE = RampClass.DOWN, RampClass.UP


@contextmanager
def delivering(webhooks):
    stop = threading.Event()
    threads = [threading.Thread(target=hook.run, args=[stop]) for hook in webhooks]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        for thread in threads:
            thread.join()


class Desk:
    def __init__(self, folder, *receivers, clock=None, **site_keys):
        self.clock, self.store = clock or HandClock(), None
        self._folder, self._receivers, self._site_keys = folder, receivers, site_keys
        self.restart()

    def restart(self, *receivers, **site_keys):
        if self.store:
            self.store.close()
        farm = site(tail(self._folder / "unused.csv"), name="North farm")
        farm |= self._site_keys | site_keys
        settings = settings_for(self._folder, farm, webhooks=receivers or self._receivers)
        self.store = Store(self._folder / "state", settings, self.clock)
        self.webhooks = [Webhook(hook, self.store, self.clock) for hook in settings.webhooks]

    def happen(self, action, condition=FALL, *, asks=False, at=None):
        kind = {Fault: "feed", Watch: "watch"}.get(type(condition), "ramp")
        at = at or self.clock()
        change = AlarmChange(kind, Action(action), at, condition, None, "", False, asks)
        self.store.commit([SiteChanges("main", alarms=[change])])
        self.store.touch("main")

    def acknowledge(self, note=""):
        newest = next(alarm for alarm in self.store.alarms() if alarm.kind != "notification")
        self.store.acknowledge(newest.id, "desk 1", note)

    def deliver(self):
        with delivering(self.webhooks):
            wait_until(lambda: not any(self.store.waiting_messages().values()))

    @property
    def undelivered(self):
        """The alarms that say that a message did not get through."""
        return [alarm for alarm in self.store.alarms() if alarm.kind == "notification"]
