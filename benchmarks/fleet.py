"""One new sample at each of many sites, from its source to the commit on disk.

Every site has its full history, an outside forecast, a band and alarms. Each kind of round runs in
a process of its own, so that its memory can be told.
"""

import sqlite3
import statistics
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from datetime import UTC, datetime
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import psutil

from benchmarks.measuring import Line, duration, within
from benchmarks.senders import Kind, sender
from core.arrays import Floats
from core.features.band.outside import OutsideUse
from core.features.character import LOOKBACK_STEPS
from core.inputs import OUTSIDE, Input
from core.instants import TICK, micros_of
from core.live.feeds.feed import Delivery, Sample
from core.live.monitor import Monitor
from core.live.settings import FORMAT_VERSION, Settings, checked_settings
from core.live.simulator import STEP, simulate_power, simulate_run

SITES, MANY_SITES = 1000, 10_000
# Until every site holds as much history as it ever will.
_WARM_UP_STEPS = LOOKBACK_STEPS + 32
# In the first ones, feeds learn their layout and sites load their state.
_UNTIMED_ROUNDS, _ROUNDS = 2, 5
_STEPS = _WARM_UP_STEPS + _UNTIMED_ROUNDS + _ROUNDS
# Warming up is slow, so the sites are copies of this many.
_WEATHERS = 50
_GROUP_SIZE = 20
_IN_LINE = 12
_START = datetime(2024, 1, 1, tzinfo=UTC)
_FEEDS: dict[Kind, str] = {"tail": "tailed files", "mqtt": "MQTT"}
_SITE_TABLES = {"sites": "id"} | dict.fromkeys(
    ("samples", "band_states", "inputs", "alarms"), "site"
)


class Round(NamedTuple):
    """The median of a few rounds, and the server's resident size after them."""

    seconds: float
    megabytes: float


def measure() -> Iterator[Line]:
    """Rounds of 1,000 sites through each kind of feed, beside one from parsed samples."""
    parsed = _in_a_process("parsed", SITES)
    work = f"A round of {SITES:,} sites"
    yield Line(f"{work} from parsed samples", "", duration(parsed.seconds), "")
    for kind, source in _FEEDS.items():
        through = _in_a_process(kind, SITES)
        yield within(f"The same through {source}", parsed.seconds, through.seconds, 3)
    grouped = _in_a_process("tail", SITES, grouped=True)
    work = f"The same through tailed files, in groups of {_GROUP_SIZE} with neighbours"
    yield within(work, parsed.seconds, grouped.seconds, 3)


def measure_growth() -> Iterator[Line]:
    """Ten times the sites, through each kind of feed."""
    for kind, source in _FEEDS.items():
        # A shared machine's speed drifts over minutes, so the baseline is taken on both sides.
        before, many, after = (_in_a_process(kind, n) for n in (SITES, MANY_SITES, SITES))
        few = Round(*map(statistics.mean, zip(before, after, strict=True)))
        work = f"A round of {MANY_SITES:,} sites through {source}, against {SITES:,}"
        yield within(work, few.seconds, many.seconds, _IN_LINE)
        less, more = (f"{one.megabytes:,.0f} MB" for one in (few, many))
        ratio = many.megabytes / few.megabytes
        yield Line("Its memory", less, more, f"{ratio:.2f}×", "at most 10×", ratio <= 10)


def _in_a_process(kind: Kind, count: int, *, grouped: bool = False) -> Round:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(run_rounds, kind, count, grouped).result()


def run_rounds(kind: Kind, count: int, grouped: bool) -> Round:
    """Time rounds in this process."""
    power_mw = (100 * simulate_power(_WEATHERS * (_STEPS + 40), seed=1, gustiness=2)).round(2)
    weathers = power_mw.reshape(_WEATHERS, -1)
    with TemporaryDirectory() as name, sender(kind, Path(name), count) as source:
        folder, clock = Path(name), [_START + _WARM_UP_STEPS * STEP]
        _warm_up(folder, weathers, count, lambda: clock[0])
        settings = _settings(folder, [source.feed(n) for n in range(count)], grouped=grouped)
        monitor, seconds = Monitor(settings, lambda: clock[0], lambda: 0), []
        try:
            if kind != "parsed":
                monitor.start()
                source.wait_for_listeners(monitor)
            for at in range(_WARM_UP_STEPS, _STEPS):
                clock[0] = _START + (at + 1) * STEP
                values = np.resize(weathers[:, at], count).tolist()
                began = time.perf_counter()
                source.send(monitor, _START + at * STEP, values)
                seconds.append(_all_stored_at(monitor, _START + at * STEP) - began)
            for status in monitor.statuses()[:count]:
                assert status.forecasts
                assert status.issue is not None
                assert status.issue.outside_use is OutsideUse.USED
            assert monitor.store.alarms()
            megabytes = psutil.Process().memory_info().rss / 1e6
        finally:
            monitor.stop()
    return Round(statistics.median(seconds[_UNTIMED_ROUNDS:]), megabytes)


def _all_stored_at(monitor: Monitor, stamp: datetime) -> float:
    deadline, waiting = time.monotonic() + 600, monitor.site_ids
    while waiting:
        assert time.monotonic() < deadline, f"{waiting[-1]} stored nothing"
        if monitor.latest_stamp(waiting[-1]) == stamp:
            waiting.pop()
        else:
            time.sleep(0.005)
    return time.perf_counter()


def _settings(folder: Path, feeds: list[dict[str, Any]], *, grouped: bool = False) -> Settings:
    keys = {"capacity_mw": 100, "step_minutes": 15, "continue_history": True}
    sites: list[dict[str, Any]] = [{"id": f"s{n}", "feed": f} | keys for n, f in enumerate(feeds)]
    ids = [site["id"] for site in sites]
    for first in range(0, len(ids) * grouped, _GROUP_SIZE):
        feed = {"kind": "group", "members": ids[first : first + _GROUP_SIZE]}
        sites.append({"id": f"g{first}", "feed": feed})
    values = {"version": FORMAT_VERSION, "server": {"state": "state"}, "sites": sites}
    return checked_settings(values, folder)


def _warm_up(folder: Path, weathers: Floats, count: int, clock: Callable[[], datetime]) -> None:
    monitor = Monitor(_settings(folder, [{"kind": "tail", "path": "past"}] * _WEATHERS), clock)
    about = micros_of(_START) + np.arange(weathers.shape[1]) * (STEP // TICK)
    deliveries = []
    for n, power_mw in enumerate(weathers):
        samples = [Sample(_START + at * STEP, power_mw[at]) for at in range(_WARM_UP_STEPS)]
        outside = Input.of("MW", about, STEP // TICK, 100 * simulate_run(power_mw / 100, [n]))
        deliveries.append((f"s{n}", Delivery(samples, inputs={OUTSIDE: outside})))
    monitor.ingest(deliveries)
    monitor.stop()
    with closing(sqlite3.connect(monitor.store.path)) as database, database:
        database.execute("DELETE FROM samples WHERE stamp < ?", [(clock() - STEP).timestamp()])
        for table, key in _SITE_TABLES.items():
            names = [one[1] for one in database.execute(f"PRAGMA table_info({table})")]
            rest = ", ".join(name for name in names if name not in (key, "id"))
            active = " AND cleared_at IS NULL" * (table == "alarms")
            database.executemany(
                f"INSERT INTO {table} ({key}, {rest}) "
                f"SELECT ?, {rest} FROM {table} WHERE {key} = ?{active}",
                [(f"s{n}", f"s{n % _WEATHERS}") for n in range(_WEATHERS, count)],
            )
