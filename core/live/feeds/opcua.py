"""Reads one OPC UA variable every few seconds."""

import asyncio
import math
import time
from collections.abc import Generator
from contextlib import suppress
from threading import Event

from asyncua import ua
from asyncua.client.client import Client
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256
from asyncua.ua.uaerrors import UaError

from core.errors import InputError
from core.live.clock import Clock
from core.live.feeds.feed import MW_PER_UNIT, Delivery, FeedError, Position, Sample
from core.live.feeds.settings import OpcUaSettings
from core.section import secret


class OpcUaFeed:
    """A polled variable as a feed.

    A subscription reports changes only, so a calm farm would look like a dead link. For the same
    reason samples are stamped when read: a source's own stamp is that of the last change.
    """

    def __init__(self, settings: OpcUaSettings, clock: Clock) -> None:
        self._settings = settings
        self._clock = clock
        self._password = settings.password_env and secret(settings.password_env, "password_env")
        try:
            self._node_id = ua.NodeId.from_string(settings.node)
        except UaError:
            raise InputError('feed.node must be a node id, such as "ns=2;s=Power".') from None

    def deliveries(self, position: Position, stop: Event) -> Generator[Delivery, None, None]:
        """The variable's value, at every poll."""
        with asyncio.Runner() as loop:
            client = Client(self._settings.url, timeout=10)
            try:
                loop.run(self._connect(client))
                node = client.get_node(self._node_id)
                while not stop.is_set():
                    yield self._delivery(loop.run(node.read_data_value(raise_on_bad_status=False)))
                    loop.run(_pause(self._settings.poll_seconds, stop))
            except (OSError, UaError) as error:
                cause = getattr(error, "strerror", None) or type(error).__name__
                raise FeedError(f"The OPC UA server cannot be read: {cause}.") from None
            finally:
                with suppress(Exception):
                    loop.run(client.disconnect())

    async def _connect(self, client: Client) -> None:
        settings = self._settings
        # A server has few sessions to give, and would keep a killed client's for an hour.
        client.session_timeout = 60_000
        if settings.username:
            client.set_user(settings.username)
            client.set_password(self._password or "")
        if security := settings.security:
            client.application_uri = security.application_uri
            await client.set_security(
                SecurityPolicyBasic256Sha256,
                security.certificate,
                security.private_key,
                server_certificate=str(security.server_certificate),
            )
        await client.connect()

    def _delivery(self, reading: ua.DataValue) -> Delivery:
        status, value = reading.StatusCode, reading.Value and reading.Value.Value
        if status is not None and not status.is_good():
            return Delivery(problem=f"The OPC UA server marks the value as {status.name}.")
        if (
            isinstance(value, bool)
            or not isinstance(value, int | float)
            or not math.isfinite(value)
        ):
            return Delivery(problem="The OPC UA node holds no number. Check feed.node.")
        return Delivery([Sample(self._clock(), value * MW_PER_UNIT[self._settings.unit])])


async def _pause(seconds: float, stop: Event) -> None:
    """On the event loop, so that the client keeps its session alive meanwhile."""
    until = time.monotonic() + seconds
    while not stop.is_set() and (left := until - time.monotonic()) > 0:
        await asyncio.sleep(min(left, 0.25))
