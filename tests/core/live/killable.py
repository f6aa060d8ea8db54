"""A monitor in a process of its own, for the test that kills it."""

import os
import signal
import time

from core.forecasting.stream import ForecastStream
from core.live.monitor import Monitor
from core.models.catalog import choose_model
from tests.core.live.rig import START, STEP, HandClock, calm


def serve(settings, now, statement, count):
    """Die by SIGKILL just as SQLite begins its `count`th statement that starts so."""
    monitor = Monitor(settings, HandClock(now))

    def watch(sql):
        nonlocal count
        count -= sql.startswith(statement)
        if count == 0:
            os.kill(os.getpid(), signal.SIGKILL)

    monitor.store._database.set_trace_callback(watch)
    monitor.start()
    time.sleep(120)


def warm_up():
    stream = ForecastStream(choose_model(STEP), 100)
    for at, power_mw in enumerate(calm(8)):
        stream.push(START + at * STEP, power_mw)


# The fork server imports this once, so that no victim spends seconds on loading compiled code.
if os.environ.get("WINDRAMP_TEST_WARM_UP"):
    warm_up()
