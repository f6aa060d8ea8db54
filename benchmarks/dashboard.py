"""The dashboard in a real browser: start-up, sample to pixel, and a year of running."""

import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
from playwright.sync_api import Browser, Page

from core.live.simulator import STEP, simulate_power
from tests.browser.chromium import WatchedPage, launch_chromium
from tests.browser.server import COMMAND, Server, free_port, wait_until

VIEWERS = 10

_START = datetime(2024, 1, 1, tzinfo=UTC)
_YEAR = timedelta(days=365)
_A_LINE = ".js-plotly-plot .js-line"
_ONE_CHART_APP = """
import plotly.graph_objects as go
import streamlit as st

st.plotly_chart(go.Figure(go.Scatter(y=list(range(96)))))
"""
_NOTE_PAINTS = """() => {
    const react = Plotly.react;
    window.paints = [];
    Plotly.react = (node, data, layout, config) => {
        const began = performance.now();
        const done = react(node, data, layout, config);
        const milliseconds = performance.now() - began;
        // A timer set from an animation frame runs after that frame is painted.
        requestAnimationFrame(() => setTimeout(() => {
            paints.push({ newest: layout.meta.now, at: Date.now() / 1000, milliseconds });
            paints.splice(0, paints.length - 40);
        }));
        return done;
    };
    window.banners = [];
    const title = document.querySelector(".wr-title");
    new MutationObserver(() => requestAnimationFrame(() => setTimeout(() => {
        banners.push(Date.now() / 1000);
        banners.splice(0, banners.length - 40);
    }))).observe(title, { childList: true, characterData: true, subtree: true });
}"""


class Load(NamedTuple):
    """What the server and one browser use at a moment of a long replay."""

    server_megabytes: float
    browser_heap_megabytes: float
    server_read_seconds: float
    """Reading a day of rows, which is the part of a refresh that could grow with the history."""
    browser_draw_seconds: float


class Endurance(NamedTuple):
    """The load a quarter of the way through a year's replay, and near its end."""

    after_warm_up: Load
    at_end: Load


def first_chart(rounds: int = 3) -> tuple[float, float]:
    """Seconds from process start to a chart: a one-chart Streamlit app, and `windramp serve`."""
    with tempfile.TemporaryDirectory() as name, launch_chromium() as browser:
        script = Path(name) / "one_chart.py"
        script.write_text(_ONE_CHART_APP)
        plain = [sys.executable, "-m", "streamlit", "run", str(script), "--server.headless=true"]
        plain += ["--server.address=127.0.0.1", "--browser.gatherUsageStats=false", "--server.port"]
        commands = plain, [*COMMAND, "serve", "--port"]
        # The first round fills the caches that an installed program has.
        _, *timed = [
            [_time_to_chart(browser, command, name) for command in commands]
            for _ in range(rounds + 1)
        ]
    baseline, windramp = np.median(timed, axis=0).tolist()
    return baseline, windramp


def sample_to_pixel(samples: int = 20) -> tuple[float, float]:
    """Seconds from writing a line to a painted banner, and chart: the 95th percentiles."""
    lines = _csv_lines(97 + samples)
    delays: list[tuple[float, float]] = []
    with tempfile.TemporaryDirectory() as name, ExitStack() as running:
        file = Path(name) / "power.csv"
        file.write_text("".join(lines[:-samples]))
        server = running.enter_context(Server(Path(name), "--tail", file, "--capacity", 1600))
        browser = running.enter_context(launch_chromium())
        pages = [_watch(browser, server) for _ in range(VIEWERS)]
        for number, line in enumerate(lines[-samples:]):
            # Uneven pauses, so that samples meet every phase of the polling.
            time.sleep(1.5 + 0.137 * number % 1)
            with file.open("a") as growing:
                growing.write(line)
            written_at = time.time()
            newest = (datetime.fromisoformat(line.split(",")[0]) + STEP).timestamp() * 1000
            time.sleep(1)  # Asking the pages any sooner would slow them down.
            painted = "newest => paints.find(paint => paint.newest >= newest)?.at"
            for page in pages:
                chart = page.wait_for_function(painted, arg=newest, polling=200).json_value()
                banner = page.evaluate("since => banners.find(at => at > since)", written_at)
                delays.append((banner - written_at, chart - written_at))
    banner, chart = np.percentile(delays, 95, axis=0).tolist()
    return banner, chart


def endurance(seconds: float = 150) -> Endurance:
    """Replay a simulated year in about `seconds`, with Live open and no alarm acknowledged."""
    with tempfile.TemporaryDirectory() as name, ExitStack() as running:
        file = Path(name) / "year.csv"
        file.write_text("".join(_csv_lines(_YEAR // STEP)))
        flags = "--replay", file, "--capacity", 1600, "--speed", _YEAR.total_seconds() / seconds
        server = running.enter_context(Server(Path(name), *flags))
        page = _watch(running.enter_context(launch_chromium()), server)
        loads = []
        for share in 0.25, 0.98:
            reached = f"paints.at(-1)?.newest >= {(_START + share * _YEAR).timestamp() * 1000}"
            page.wait_for_function(reached, polling=500, timeout=seconds * 10_000)
            loads.append(_load(server, page))
    return Endurance(*loads)


def _csv_lines(steps: int) -> list[str]:
    power_mw = 1600 * simulate_power(steps, seed=1)
    rows = [f"{(_START + at * STEP).isoformat()},{mw:.1f}\n" for at, mw in enumerate(power_mw)]
    return ["timestamp,power_mw\n", *rows]


def _time_to_chart(browser: Browser, command: Sequence[str], folder: str) -> float:
    port, watched = free_port(), WatchedPage(browser)

    def listening() -> bool:
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    began = time.perf_counter()
    quiet = subprocess.DEVNULL
    with subprocess.Popen([*command, str(port)], cwd=folder, stdout=quiet, stderr=quiet) as process:
        try:
            wait_until(listening)
            watched.page.goto(f"http://127.0.0.1:{port}", wait_until="commit")
            watched.page.wait_for_function(f"document.querySelector('{_A_LINE}')", polling=20)
            return time.perf_counter() - began
        finally:
            watched.close()
            process.terminate()


def _watch(browser: Browser, server: Server) -> Page:
    page = WatchedPage(browser).page
    page.goto(server.url)
    page.wait_for_selector(_A_LINE, state="attached")
    page.evaluate(_NOTE_PAINTS)
    return page


def _load(server: Server, page: Page) -> Load:
    draws = page.evaluate("paints.map(paint => paint.milliseconds / 1000)")
    reads = [server.get("/api/sites/main/forecasts?limit=96").elapsed for _ in range(9)]
    devtools = page.context.new_cdp_session(page)
    devtools.send("HeapProfiler.collectGarbage")
    return Load(
        server_megabytes=psutil.Process(server.process.pid).memory_info().rss / 1e6,
        browser_heap_megabytes=devtools.send("Runtime.getHeapUsage")["usedSize"] / 1e6,
        server_read_seconds=min(reads).total_seconds(),
        browser_draw_seconds=statistics.median(draws),
    )
