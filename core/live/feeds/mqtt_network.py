"""One thread carries the traffic of all MQTT clients.

The client's own loop takes a thread and three descriptors each, and uses `select`, which fails
from the 1,024th descriptor on.
"""

import asyncio
import logging
from collections.abc import Callable, Sequence
from functools import cache
from threading import Event, Lock, Thread

from paho.mqtt.client import Client, MQTTMessage

from core.live.feeds.feed import FeedError

log = logging.getLogger(__name__)

LOST = "The broker's connection was lost."
_TICK_SECONDS = 0.25
_CLOSING_SECONDS = 2
_STARTING = Lock()


class Link:
    """One client's connection. Once that is made, only the network's thread calls the client."""

    def __init__(self, connect: Callable[[], Client], failed: Callable[[Exception], None]) -> None:
        """`connect` may block, so it gets a thread. `failed` hears why the link has ended."""
        self._failed, self._closed = failed, False
        with _STARTING:
            self._network = _network()
        Thread(target=self._connect, args=[connect], name="mqtt connect", daemon=True).start()

    def acknowledge(self, messages: Sequence[MQTTMessage]) -> None:
        """Tell the broker that it may forget these."""

        def send() -> None:
            for message in messages:
                self._client.ack(message.mid, message.qos)

        if messages:
            self._network.loop.call_soon_threadsafe(self._do, send)

    def close(self) -> None:
        """Send what is left, and disconnect."""
        closed = Event()

        def disconnect() -> None:
            self._closed = True
            if self in self._network.links:
                self._do(self._client.disconnect)
                self._drop()
            closed.set()

        self._network.loop.call_soon_threadsafe(disconnect)
        closed.wait(_CLOSING_SECONDS)

    def tick(self) -> None:
        """Keep the connection alive."""
        self._do(self._client.loop_misc)

    def _connect(self, connect: Callable[[], Client]) -> None:
        try:
            self._client = connect()
        except Exception as error:
            self._failed(error)
        else:
            self._network.loop.call_soon_threadsafe(self._open)

    def _open(self) -> None:
        if self._closed or (socket := self._client.socket()) is None:
            self._drop()
            self._failed(FeedError(LOST))
            return
        loop, descriptor = self._network.loop, socket.fileno()
        self._client.on_socket_close = lambda *_: loop.remove_reader(descriptor)  # type: ignore[assignment]
        loop.add_reader(descriptor, self._do, self._read)
        self._network.links.add(self)

    def _read(self) -> None:
        self._client.loop_read()
        # What TLS has already taken from the socket makes it readable no more.
        while getattr(self._client.socket(), "pending", int)():
            self._client.loop_read()

    def _do(self, work: Callable[[], object]) -> None:
        try:
            work()
            if self._client.want_write():
                self._client.loop_write()
        except Exception:
            log.exception("An MQTT connection broke unexpectedly")
            self._drop()
            self._failed(FeedError(LOST))

    def _drop(self) -> None:
        self._network.links.discard(self)
        if (socket := self._client.socket()) is not None and socket.fileno() >= 0:
            self._network.loop.remove_reader(socket.fileno())
            self._client.on_socket_close = None
            socket.close()


class _Network:
    def __init__(self) -> None:
        self.loop = asyncio.SelectorEventLoop()
        self.links: set[Link] = set()
        self.loop.call_soon(self._tick)
        Thread(target=self.loop.run_forever, name="mqtt network", daemon=True).start()

    def _tick(self) -> None:
        self.loop.call_later(max(_TICK_SECONDS, len(self.links) / 5000), self._tick)
        for link in list(self.links):
            link.tick()


@cache
def _network() -> _Network:
    return _Network()
