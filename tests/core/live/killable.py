"""A monitor in a process of its own, for the test that kills it."""

import os
import signal
import time

from core.live.monitor import Monitor
from tests.core.live.rig import HandClock
from windramp.warm_up import warm_up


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


# The fork server imports this once, so that no victim spends seconds on loading compiled code.
if os.environ.get("WINDRAMP_TEST_WARM_UP"):
    warm_up()
