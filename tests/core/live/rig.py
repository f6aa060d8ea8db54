"""What the live tests share: a clock to move, sites to feed by hand, and a web server."""

import socket
import sqlite3
import threading
import time
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np

from core.live.feeds.feed import Delivery, Sample
from core.live.monitor import Monitor
from core.live.settings import checked_settings

START = datetime(2024, 3, 1, tzinfo=UTC)
STEP = timedelta(minutes=15)


def calm(count, level_mw=80):
    return [round(level_mw + 0.3 * np.sin(at), 2) for at in range(count)]


# At a site of 100 MW.
STEEP_FALL = [70, 60, 50, 40, 30]
AFTER_THE_FALL = calm(12, 30)


class HandClock:
    def __init__(self, now=START):
        self.now = now

    def __call__(self):
        return self.now

    def advance(self, **duration):
        self.now += timedelta(**duration)


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def site(feed, **keys):
    return {"id": "main", "capacity_mw": 100, "feed": feed} | keys


def tail(path):
    return {"kind": "tail", "path": path, "poll_seconds": 0.01}


def settings_for(folder, *sites, webhooks=(), **server):
    server = {"state": folder / "state"} | server
    return checked_settings({"version": 1, "server": server, "sites": sites, "webhooks": webhooks})


def csv_lines(values, first=0, step=STEP, start=START):
    return "".join(
        f"{start + (first + at) * step:%Y-%m-%dT%H:%M:%SZ},{'' if np.isnan(value) else value}\n"
        for at, value in enumerate(values)
    )


def csv_file(path, values, **options):
    path.write_text("timestamp,power_mw\n" + csv_lines(values, **options))
    return path


def append(path, text):
    with path.open("a") as file:
        file.write(text)


def stored_power(monitor, site_id="main"):
    timeline = monitor.store.timeline(site_id)
    return [] if timeline is None else timeline.table["power_mw"].dropna().tolist()


def query(path, sql):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(sql).fetchall()


class HandFed:
    """A real monitor and store with no threads: the test is the feed, and moves the clock."""

    def __init__(self, folder, webhooks=(), server=None, **site_keys):
        self.clock = HandClock()
        self.steps = self.steady_seconds = 0
        self.monitor = None
        self._folder, self._webhooks, self._server = folder, webhooks, server or {}
        self._site = site(tail(folder / "unused.csv"), step_minutes=15)
        self.restart(**site_keys)

    def restart(self, **site_keys):
        if self.monitor:
            self.monitor.stop()
        self._site |= site_keys
        settings = settings_for(self._folder, self._site, webhooks=self._webhooks, **self._server)
        self.monitor = Monitor(settings, self.clock, lambda: self.steady_seconds)
        self.store = self.monitor.store

    def deliver(self, *samples, **fields):
        self.monitor.ingest([("main", Delivery(samples, **fields))])

    def live(self, values):
        """Each value arrives as its interval ends."""
        for value in values:
            self.backlog([value])

    def backlog(self, values):
        """All arrive at once, as the last one's interval ends."""
        samples = [Sample(START + (self.steps + at) * STEP, one) for at, one in enumerate(values)]
        self.steps += len(values)
        self.clock.now = max(self.clock.now, START + self.steps * STEP)
        self.deliver(*samples)

    def wait(self, **duration):
        self.clock.advance(**duration)
        self.steady_seconds += timedelta(**duration).total_seconds()
        self.monitor.check()

    @property
    def status(self):
        return self.monitor.status("main")

    @property
    def alarm(self):
        return self.store.alarms()[0]


def send(rig, sample, after=STEP):
    """Deliver a sample this long after its stamp."""
    rig.steady_seconds += max(sample.stamp + after - rig.clock.now, timedelta(0)).total_seconds()
    rig.clock.now = sample.stamp + after
    rig.deliver(sample)


def telemetry(rig, values, seconds=10):
    for power_mw in values:
        send(rig, Sample(rig.clock.now + timedelta(seconds=seconds), power_mw), timedelta(0))


@contextmanager
def web_server(answer, tls=None):
    """`answer(request, body)` gives a status, a body and maybe headers. Yields the address."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            sent = self.rfile.read(int(self.headers["Content-Length"] or 0))
            status, body, *headers = answer(self, sent)
            self.send_response(status)
            for header in dict(*headers).items():
                self.send_header(*header)
            self.send_header("Content-Length", str(len(body.encode())))
            self.end_headers()
            self.wfile.write(body.encode())

        do_POST = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
