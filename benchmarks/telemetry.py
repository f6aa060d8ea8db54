"""A day of 4-second telemetry at many sites, each sample committed as it comes."""

import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

from benchmarks.measuring import FLAT, Line, duration
from core.live.feeds.feed import Delivery, Sample
from core.live.monitor import Monitor
from core.live.settings import FORMAT_VERSION, checked_settings
from core.live.simulator import STEP, simulate_power

SITES = 100
_EVERY = timedelta(seconds=4)
_START = datetime(2024, 1, 1, tzinfo=UTC)


def measure(length: timedelta = timedelta(days=1)) -> Iterator[Line]:
    """Memory after a quarter of the time and at its end, the state's size, and the load."""
    ticks, steps, random = length // _EVERY, length // STEP + 2, np.random.default_rng(0)
    slow_mw = 100 * simulate_power(SITES * steps, seed=1, gustiness=2).reshape(SITES, steps)
    feed = {"kind": "tail", "path": "unused.csv"}
    sites = [{"id": f"s{n}", "capacity_mw": 100, "feed": feed} for n in range(SITES)]
    now, megabytes = _START, []
    with TemporaryDirectory() as folder:
        values = {"version": FORMAT_VERSION, "server": {"state": "."}, "sites": sites}
        monitor = Monitor(checked_settings(values, Path(folder)), lambda: now, lambda: 0)
        began = time.perf_counter()
        try:
            for tick in range(1, ticks + 1):
                now = _START + tick * _EVERY
                step, part = divmod(tick * _EVERY / STEP, 1)
                level_mw = slow_mw[:, int(step) : int(step) + 2] @ [1 - part, part]
                power_mw = (level_mw + random.normal(0, 0.3, SITES)).round(2).tolist()
                monitor.ingest(
                    [(f"s{n}", Delivery([Sample(now, mw)])) for n, mw in enumerate(power_mw)]
                )
                monitor.check()
                if tick in (ticks // 4, ticks):
                    megabytes.append(psutil.Process().memory_info().rss / 1e6)
            seconds = (time.perf_counter() - began) / ticks
            assert all(status.forecasts and status.issue for status in monitor.statuses())
        finally:
            monitor.stop()
        stored = sum(file.stat().st_size for file in Path(folder).iterdir()) / 1e6
    work, (early, late) = f"A day of 4-second telemetry at {SITES} sites", megabytes
    work, ratio = f"{work}: memory after six hours and at its end", late / early
    yield Line(work, f"{early:.0f} MB", f"{late:.0f} MB", f"{ratio:.2f}×", "flat", ratio <= FLAT)
    yield Line("Its size on disk", "", f"{stored:.1f} MB", "")
    share = f"{100 * seconds / _EVERY.total_seconds():.1f} % of one core"
    yield Line(
        "One sample of every site, against the time to the next", "4 s", duration(seconds), share
    )
