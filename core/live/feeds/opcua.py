"""Reads OPC UA variables every few seconds."""

import asyncio
import math
import re
import time
from collections.abc import Generator
from contextlib import suppress
from datetime import timedelta
from threading import Event
from urllib.parse import unquote

from asyncua import ua
from asyncua.client.client import Client
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.uaerrors import UaError

from core.errors import InputError
from core.live.clock import Clock
from core.live.feeds.feed import MW_PER_UNIT, Delivery, FeedError, Position, sample_of
from core.live.feeds.one_series import listed
from core.live.feeds.opcua_stamps import Stamps
from core.live.feeds.settings import OpcUaSettings
from core.reading.columns.value_columns import CURTAILMENT
from core.reading.lines import Record
from core.sampling.error_codes import CERTAIN_CODES
from core.section import secret

_STANDSTILL = 0.01
"""As a share of a node's part of the capacity."""


class OpcUaFeed:
    """A polled variable, or the sum of several, as a feed.

    A subscription reports changes only, so a calm farm would look like a dead link. For the same
    reason samples are stamped when read: a source's own stamp is that of the last change.
    """

    def __init__(self, settings: OpcUaSettings, capacity_mw: float | None, clock: Clock) -> None:
        self._settings = settings
        self._clock = clock
        self._password = settings.password_env and secret(settings.password_env, "password_env")
        self._capacity_mw = capacity_mw
        self._signals: dict[str, str] = {
            signal: node for signal in CURTAILMENT if (node := getattr(settings, f"{signal}_node"))
        }
        self._nodes = [_parsed(node, "node") for node in settings.nodes]
        self._nodes += [_parsed(node, f"{signal}_node") for signal, node in self._signals.items()]
        self._stamps: dict[str, Stamps] = {}
        self._reported: list[str] = []

    def deliveries(self, position: Position, stop: Event) -> Generator[Delivery, None, None]:
        """The variable's value, at every poll."""
        saved = position.get("stamps", {})
        self._stamps = {
            node: Stamps(**saved[node]) for node in self._settings.nodes if node in saved
        }
        with asyncio.Runner() as loop:
            client = Client(self._settings.url, timeout=10)
            try:
                loop.run(self._connect(client))
                request = loop.run(self._request(client))
                while not stop.is_set():
                    yield self._delivery(loop.run(client.uaclient.read(request)))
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

    async def _request(self, client: Client) -> ua.ReadParameters:
        """One read of all nodes. A namespace's number may change whenever the server restarts."""
        by_name = any(uri for uri, _ in self._nodes)
        namespaces = await client.get_namespace_array() if by_name else []
        request = ua.ReadParameters(TimestampsToReturn=ua.TimestampsToReturn.Both)
        for uri, node in self._nodes:
            if uri and uri not in namespaces:
                raise FeedError(
                    f"The OPC UA server has no namespace {uri}. It has {', '.join(namespaces)}."
                )
            text = f"ns={namespaces.index(uri)};{node}" if uri else node
            wanted = ua.ReadValueId(NodeId=ua.NodeId.from_string(text))
            wanted.AttributeId = AttributeIds.Value
            request.NodesToRead.append(wanted)
        return request

    def _delivery(self, readings: list[ua.DataValue]) -> Delivery:
        settings, now = self._settings, self._clock()
        nodes, scale = settings.nodes, MW_PER_UNIT[settings.unit]
        values = {}
        for node, reading in zip(nodes, readings[: len(nodes)], strict=True):
            if isinstance(value := _number(reading), str):
                return Delivery(problem=f"The OPC UA node {node} {value}.")
            values[node] = value
            moments = (reading.SourceTimestamp, reading.ServerTimestamp)
            stamps = " ".join(moment.isoformat() for moment in moments if moment)
            first = Stamps(value=value, stamps=stamps, moved_at=now)
            self._stamps.setdefault(node, first).see(value, stamps, now)
        signals, unreadable = self._curtailment(readings[len(nodes) :])
        power_mw = sum(values.values()) * scale
        sample = sample_of(Record(now, power_mw, None, self._capacity_mw, 0, curtailment=signals))

        idle = _STANDSTILL * (self._capacity_mw or 0) / len(nodes) / scale
        after, held = timedelta(minutes=settings.stuck_after_minutes), sample.held_back_mw
        stuck = [
            node
            for node, one in self._stamps.items()
            if one.stuck(now, after, may_be_steady=one.value <= idle or held is not None)
        ]
        saved = {
            "stamps": {node: one.model_dump(mode="json") for node, one in self._stamps.items()}
        }
        if not stuck:
            return Delivery([sample], unreadable, saved, stamped_on_arrival=True)
        problem = (
            f"The OPC UA server calls {listed(stuck)} good, but its value and stamps have stood "
            f"still for over {settings.stuck_after_minutes:g} minutes. Check the gateway's link to "
            "its device, or raise feed.stuck_after_minutes."
        )
        return Delivery((), unreadable, saved, problem=problem)

    def _curtailment(self, readings: list[ua.DataValue]) -> tuple[dict[str, float], list[str]]:
        """The signals, and what is newly wrong with them. Power is worth having without them."""
        signals, faults = {}, []
        for signal, reading in zip(self._signals, readings, strict=True):
            if isinstance(value := _number(reading, flag=signal == "curtailed"), str):
                faults.append(f"feed.{signal}_node {value}")
                value = math.nan
            signals[signal] = value * MW_PER_UNIT[self._settings.unit]
        news, self._reported = [one for one in faults if one not in self._reported], faults
        return signals, news


def _parsed(node: str, key: str) -> tuple[str | None, str]:
    """The namespace that a node id names by its URI, if it does, and the rest of the id."""
    by_uri = re.fullmatch(r"nsu=(.+?);([isgb]=.+)", node)
    try:
        ua.NodeId.from_string(by_uri[2] if by_uri else node)
    except UaError:
        raise InputError(
            f'feed.{key} must be a node id, such as "ns=2;s=Power" or "nsu=urn:farm;s=Power".'
        ) from None
    return (unquote(by_uri[1]), by_uri[2]) if by_uri else (None, node)


def _number(reading: ua.DataValue, *, flag: bool = False) -> float | str:
    """A reading's value, or what is wrong with it."""
    status, value = reading.StatusCode, reading.Value and reading.Value.Value
    if status is not None and not status.is_good():
        return f"is marked as {status.name}"
    if not isinstance(value, int | float) or not math.isfinite(value):
        return "holds no number"
    if isinstance(value, bool) and not flag:
        return "holds no number"
    return f"holds the error code {value:g}" if value in CERTAIN_CODES else float(value)


async def _pause(seconds: float, stop: Event) -> None:
    """On the event loop, so that the client keeps its session alive meanwhile."""
    until = time.monotonic() + seconds
    while not stop.is_set() and (left := until - time.monotonic()) > 0:
        await asyncio.sleep(min(left, 0.25))
