"""Subscribes to one MQTT topic, and acknowledges a message only once it is committed."""

import math
import uuid
from collections.abc import Generator
from datetime import datetime
from queue import Empty, SimpleQueue
from threading import Event
from urllib.parse import urlsplit

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from core.errors import InputError
from core.inputs import InputUnit
from core.instants import iso_time
from core.live.clock import Clock
from core.live.feeds.feed import (
    MW_PER_UNIT,
    NO_STEP,
    Delivery,
    FeedError,
    Position,
    Sample,
    samples_in,
    unreadable_in,
)
from core.live.feeds.settings import MqttSettings
from core.reading.lines import read_records
from core.reading.options import ReadOptions
from core.section import secret

_LARGEST_MESSAGE_BYTES = 2**20
_MOST_AT_ONCE = 200

_News = MQTTMessage | ReasonCode | FeedError
"""A message, the broker's answer to the subscription, or the end of the connection."""


class MqttFeed:
    """A topic as a feed. Its messages are JSON, CSV or bare numbers."""

    def __init__(self, settings: MqttSettings, read: ReadOptions, clock: Clock) -> None:
        self._settings = settings
        self._options = read
        self._clock = clock
        self._previous: datetime | None = None
        """The last stamp, which places a local time in the hour that the clocks repeat."""
        self._password = settings.password_env and secret(settings.password_env, "password_env")

    def deliveries(self, position: Position, stop: Event) -> Generator[Delivery, None, None]:
        """The messages that have arrived, a batch at a time."""
        # Under this name the broker keeps our messages while we are away.
        client_id = position.get("client_id") or f"windramp{uuid.uuid4().hex[:15]}"
        if previous := position.get("previous"):
            self._previous = datetime.fromisoformat(previous)
        news: SimpleQueue[_News] = SimpleQueue()
        client = self._connect(client_id, news)
        try:
            while not stop.is_set():
                if not (batch := _waiting(news)):
                    continue
                if isinstance(batch[0], FeedError):
                    raise batch[0]
                if any(isinstance(one, ReasonCode) and one.is_failure for one in batch):
                    raise FeedError("The broker refused the subscription. Check the topic.")
                messages = [one for one in batch if isinstance(one, MQTTMessage)]
                yield self._delivery(messages, client_id)
                for message in messages:
                    client.ack(message.mid, message.qos)
                if ends := [one for one in batch if isinstance(one, FeedError)]:
                    raise ends[0]
        finally:
            client.disconnect()
            client.loop_stop()

    def _connect(self, client_id: str, news: SimpleQueue[_News]) -> Client:
        settings, address = self._settings, urlsplit(self._settings.url)
        client = Client(
            CallbackAPIVersion.VERSION2,
            client_id,
            clean_session=False,
            reconnect_on_failure=False,
            manual_ack=True,
        )

        def connected(_c: Client, _u: object, _f: object, reason: ReasonCode, _p: object) -> None:
            if reason.is_failure:
                news.put(FeedError(f"The broker refused the connection: {reason}."))
            else:
                client.subscribe(settings.topic, qos=1)

        client.on_connect = connected
        client.on_subscribe = lambda _c, _u, _id, reasons, _p: news.put(reasons[0])
        client.on_message = lambda _c, _u, message: news.put(message)
        client.on_disconnect = lambda *_: news.put(FeedError("The broker's connection was lost."))
        client.username_pw_set(settings.username, self._password)
        encrypted = address.scheme == "mqtts"
        try:
            if encrypted:
                client.tls_set(str(settings.ca_file) if settings.ca_file else None)
            port = address.port or (8883 if encrypted else 1883)
            client.connect(address.hostname or "", port, keepalive=20)
        except OSError as error:
            raise FeedError(f"The broker cannot be reached: {error.strerror or error}.") from None
        client.loop_start()
        return client

    def _delivery(self, messages: list[MQTTMessage], client_id: str) -> Delivery:
        samples, unreadable, step = [], [], None
        unit: InputUnit = "MW"
        for message in messages:
            try:
                if len(payload := bytes(message.payload)) > _LARGEST_MESSAGE_BYTES:
                    raise InputError("a message of more than a megabyte")
                if (power_mw := self._bare_power_mw(payload)) is None:
                    parsed = read_records(payload, self._options, self._previous)
                    self._previous = parsed.records[-1].stamp if parsed.records else self._previous
                    samples += samples_in(parsed)
                    unit = parsed.outside_unit
                    unreadable += unreadable_in(parsed)
                # A retained or resent number may be of any age.
                elif not message.retain and not message.dup:
                    samples.append(Sample(self._clock(), power_mw))
                    step = NO_STEP
            except InputError as error:
                unreadable.append(str(error))
        position = {"client_id": client_id, "previous": iso_time(self._previous)}
        return Delivery(
            samples, unreadable, position, step, self._options.timezone or "UTC", outside_unit=unit
        )

    def _bare_power_mw(self, payload: bytes) -> float | None:
        try:
            value = float(payload)
        except ValueError:
            return None
        unit = self._options.unit or "MW"
        if not math.isfinite(value) or unit not in MW_PER_UNIT:
            raise InputError(f"a bare number must be finite, and in {' or '.join(MW_PER_UNIT)}")
        return value * MW_PER_UNIT[unit]


def _waiting(news: SimpleQueue[_News]) -> list[_News]:
    try:
        batch = [news.get(timeout=0.2)]
    except Empty:
        return []
    while len(batch) < _MOST_AT_ONCE and not news.empty():
        batch.append(news.get())
    return batch
