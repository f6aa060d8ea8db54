"""The sources of a fleet's samples. They write from another process, as real ones do."""

import getpass
import json
import resource
import socket
import subprocess
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import datetime
from multiprocessing import get_context
from pathlib import Path
from typing import Any, Literal

from paho.mqtt.publish import multiple

from core.live.feeds.feed import Delivery, Sample
from core.live.monitor import Monitor

Kind = Literal["parsed", "tail", "mqtt"]


@dataclass(frozen=True)
class Sender:
    """Site number n has the id `s<n>`."""

    kind: Kind
    folder: Path
    count: int
    port: int
    process: ProcessPoolExecutor

    def feed(self, number: int) -> dict[str, Any]:
        """That site's `[sites.feed]` table."""
        if self.kind == "mqtt":
            return {"kind": "mqtt", "url": f"mqtt://127.0.0.1:{self.port}", "topic": f"s{number}"}
        return {"kind": "tail", "path": f"s{number}.csv"}

    def wait_for_listeners(self, monitor: Monitor) -> None:
        """Until every feed has said that it is there."""
        for number in range(self.count):
            while not monitor.store.revision(f"s{number}") or monitor.status(f"s{number}").notes:
                time.sleep(0.1)

    def send(self, monitor: Monitor, stamp: datetime, power_mw: Sequence[float]) -> None:
        """One sample for each site."""
        if self.kind == "parsed":
            samples = [Sample(stamp, value) for value in power_mw]
            monitor.ingest([(f"s{n}", Delivery([one])) for n, one in enumerate(samples)])
        else:
            text = f"{stamp:%Y-%m-%dT%H:%M:%SZ}"
            self.process.submit(_send, self.folder, self.port, text, power_mw).result()


@contextmanager
def sender(kind: Kind, folder: Path, count: int) -> Iterator[Sender]:
    """With empty files to tail, or with a broker of its own on loopback."""
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    with ExitStack() as resources:
        port = resources.enter_context(_broker(folder)) if kind == "mqtt" else 0
        for number in range(count * (kind == "tail")):
            (folder / f"s{number}.csv").write_text("timestamp,power_mw\n")
        process = resources.enter_context(ProcessPoolExecutor(1, get_context("spawn")))
        yield Sender(kind, folder, count, port, process)


@contextmanager
def _broker(folder: Path) -> Iterator[int]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    settings = folder / "mosquitto.conf"
    settings.write_text(
        f"user {getpass.getuser()}\nlistener {port} 127.0.0.1\nallow_anonymous true\n"
        "set_tcp_nodelay true\n"
    )
    with subprocess.Popen(["mosquitto", "-c", settings], stderr=subprocess.DEVNULL) as broker:
        try:
            time.sleep(0.5)
            yield port
        finally:
            broker.kill()


def _send(folder: Path, port: int, stamp: str, power_mw: Sequence[float]) -> None:
    if port:
        rows = (json.dumps({"timestamp": stamp, "power_mw": value}) for value in power_mw)
        multiple([(f"s{n}", row, 1, False) for n, row in enumerate(rows)], "127.0.0.1", port)
        return
    for number, value in enumerate(power_mw):
        with (folder / f"s{number}.csv").open("a") as file:
            file.write(f"{stamp},{value}\n")
