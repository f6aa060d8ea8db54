"""One new sample at each of 1,000 sites, forecast and stored, with alarms."""

import statistics
import time
from datetime import UTC, datetime

from core.features.character import LOOKBACK_STEPS
from core.live.feeds.feed import Delivery, Sample
from core.live.monitor import Monitor
from core.live.settings import FORMAT_VERSION, checked_settings
from core.live.simulator import STEP, simulate_power

SITES = 1000
# Until every site holds as much history as it ever will.
_WARM_UP_STEPS = LOOKBACK_STEPS + 32
_ROUNDS = 5
_START = datetime(2024, 1, 1, tzinfo=UTC)


def measure() -> float:
    """Seconds from the feeds' deliveries to the commit on disk: the median of a few rounds."""
    steps = _WARM_UP_STEPS + _ROUNDS
    power_mw = 100 * simulate_power(SITES * steps, seed=1, gustiness=2).reshape(SITES, steps)
    sites = [
        {"id": f"s{n}", "capacity_mw": 100, "feed": {"kind": "tail", "path": f"s{n}.csv"}}
        for n in range(SITES)
    ]
    now = _START
    monitor = Monitor(checked_settings({"version": FORMAT_VERSION, "sites": sites}), lambda: now)

    def deliver(first: int, stop: int) -> float:
        nonlocal now
        now = _START + stop * STEP
        deliveries = []
        for site_id, values in zip(monitor.site_ids, power_mw.tolist(), strict=True):
            samples = [Sample(_START + at * STEP, values[at]) for at in range(first, stop)]
            deliveries.append((site_id, Delivery(samples, position={"offset": stop})))
        began = time.perf_counter()
        monitor.ingest(deliveries)
        return time.perf_counter() - began

    try:
        deliver(0, _WARM_UP_STEPS)
        seconds = [deliver(at, at + 1) for at in range(_WARM_UP_STEPS, steps)]
        for status in monitor.statuses():
            assert status.latest is not None
            assert status.latest.stamp == now - STEP
            assert status.forecasts
        assert any(alarm.raised_at == now for alarm in monitor.store.alarms())
    finally:
        monitor.stop()
    return statistics.median(seconds)
