"""A real monitor whose samples and clock a test controls. Its sites have 1,000 MW."""

from datetime import UTC, datetime

from core.live.feeds.feed import Delivery, Sample
from core.live.monitor import Monitor
from core.live.settings import checked_settings
from tests.browser.power_file import STEP

START = datetime(2025, 3, 3, tzinfo=UTC)


class OperatedSites:
    def __init__(self, folder, ids=("main",), start=START, **site):
        self.now = start
        self._next = dict.fromkeys(ids, start)
        sites = [
            {"id": name, "capacity_mw": 1000, "feed": {"kind": "tail", "path": f"{name}.csv"}}
            | site
            for name in ids
        ]
        settings = checked_settings(
            {"version": 1, "server": {"state": "."}, "sites": sites}, folder
        )
        self.monitor = Monitor(settings, lambda: self.now)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.monitor.stop()

    def deliver(self, values, site_id="main"):
        first = self._next[site_id]
        samples = [Sample(first + at * STEP, value) for at, value in enumerate(values)]
        self._next[site_id] = first + len(values) * STEP
        self.now = max(self.now, self._next[site_id])
        self.monitor.ingest([(site_id, Delivery(samples, step=STEP))])

    @property
    def timeline(self):
        return self.monitor.store.timeline("main")

    @property
    def model(self):
        return self.monitor.status("main").model
