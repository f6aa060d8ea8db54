"""Subscribes to an MQTT topic, and acknowledges a message only once it is committed."""

from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from queue import SimpleQueue
from threading import Event
from urllib.parse import urlsplit

from paho.mqtt.client import Client, ConnectFlags
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from core.live.clock import Clock
from core.live.feeds.feed import FeedError, Pause, Position, Steps
from core.live.feeds.mqtt_messages import Heard, Messages, unshared
from core.live.feeds.mqtt_network import LOST, Link
from core.live.feeds.mqtt_session import Session, resume_session, visit
from core.live.feeds.runner import waited_out
from core.live.feeds.settings import MqttSettings
from core.live.tls import certificate_fault, tls_context
from core.reading.options import ReadOptions
from core.section import secret

_MOST_AT_ONCE = 200
_PAUSE = Pause(0.02)
_KEEPALIVE_SECONDS = 10
"""A link that dies without a word is noticed within twice this."""

_News = Heard | ConnectFlags | ReasonCode | Exception
"""A message, the broker's answer to the connection or the subscription, or the connection's end."""


class MqttFeed:
    """A topic as a feed. Its messages are JSON, CSV or bare numbers."""

    def __init__(
        self, settings: MqttSettings, read: ReadOptions, clock: Clock, session_file: Path | None
    ) -> None:
        """With no `session_file` it only visits: see `as_visitor`."""
        if session_file is None:
            settings = settings.model_copy(
                update={"client_id": None, "topic": unshared(settings.topic)}
            )
        self._settings = settings
        self._options = read
        self._clock = clock
        self._session_file = session_file
        # The status comes first, so that a retained value is known for a dead publisher's.
        self._topics = [topic for topic in (settings.status_topic, settings.topic) if topic]
        self._password = settings.password_env and secret(settings.password_env, "password_env")
        encrypted = urlsplit(settings.url).scheme == "mqtts"
        self._tls = tls_context(settings, "feed") if encrypted else None

    def as_visitor(self) -> "MqttFeed":
        """The same feed for a look that leaves a running server alone.

        Under the server's client id it would put the server off the broker and take its queue, and
        in its shared subscription a part of its messages. A visitor also leaves no session behind.
        """
        return MqttFeed(self._settings, self._options, self._clock, None)

    def deliveries(self, position: Position, stop: Event) -> Steps:
        """The messages that have arrived, a batch at a time."""
        reader = Messages(self._settings, self._options, position)
        with closing(self._batches(position.get("client_id"), stop)) as batches:
            for batch in batches:
                if isinstance(batch, Pause):
                    yield batch
                    continue
                if any(isinstance(one, ConnectFlags) and not one.session_present for one in batch):
                    reader.session_lost()
                if any(isinstance(one, Heard | ReasonCode) for one in batch):
                    yield reader.delivery([one for one in batch if isinstance(one, Heard)])

    def first_payload(self, stop: Event) -> bytes | None:
        """A visitor's first message, unread, to learn its form from. None if none comes."""
        with closing(self.as_visitor()._batches(None, stop)) as batches:
            news = (one for batch in waited_out(batches, stop) for one in batch)
            heard = (one for one in news if isinstance(one, Heard))
            return next((bytes(one.message.payload) for one in heard), None)

    def _batches(
        self, former_id: str | None, stop: Event
    ) -> Generator[list[_News] | Pause, None, None]:
        """A batch's messages are acknowledged when the next is asked for."""
        news: SimpleQueue[_News] = SimpleQueue()

        def connect() -> Client:
            file, topics = self._session_file, self._topics
            session = resume_session(file, topics, former_id) if file else visit(topics)
            return self._connect(session, news)

        with closing(Link(connect, news.put)) as link:
            while not stop.is_set():
                if not (batch := _waiting(news)):
                    yield _PAUSE
                    continue
                if any(isinstance(one, ReasonCode) and one.is_failure for one in batch):
                    raise FeedError("The broker refused the subscription. Check the topic.")
                yield batch
                link.acknowledge([one.message for one in batch if isinstance(one, Heard)])
                if ends := [one for one in batch if isinstance(one, Exception)]:
                    raise ends[0]

    def _connect(self, session: Session, news: SimpleQueue[_News]) -> Client:
        settings, address = self._settings, urlsplit(self._settings.url)
        client = Client(
            CallbackAPIVersion.VERSION2,
            settings.client_id or session.client_id,
            clean_session=self._session_file is None,
            reconnect_on_failure=False,
            manual_ack=True,
        )

        lost = "The broker closed the connection at once."
        if self._tls:
            lost += " It may want a client certificate that it trusts: check client_certificate."

        def connected(
            _c: Client, _u: object, flags: ConnectFlags, reason: ReasonCode, _p: object
        ) -> None:
            nonlocal lost
            if reason.is_failure:
                news.put(FeedError(f"The broker refused the connection: {reason}."))
                return
            lost = LOST
            news.put(flags)
            if former := [topic for topic in session.topics if topic not in self._topics]:
                client.unsubscribe(former)
            client.subscribe([(topic, 1) for topic in self._topics])

        client.on_connect = connected
        client.on_subscribe = lambda _c, _u, _id, reasons, _p: news.put(
            max(reasons, key=lambda reason: reason.is_failure)
        )
        client.on_message = lambda _c, _u, message: news.put(Heard(message, self._clock()))
        client.on_disconnect = lambda *_: news.put(FeedError(lost))
        client.username_pw_set(settings.username, self._password)
        if self._tls:
            client.tls_set_context(self._tls)
        try:
            port = address.port or (8883 if self._tls else 1883)
            client.connect(address.hostname or "", port, keepalive=_KEEPALIVE_SECONDS)
        except OSError as error:
            cause = certificate_fault(error) or f"{error.strerror or error}."
            raise FeedError(f"The broker cannot be reached: {cause}") from None
        return client


def _waiting(news: SimpleQueue[_News]) -> list[_News]:
    batch: list[_News] = []
    while len(batch) < _MOST_AT_ONCE and not news.empty():
        batch.append(news.get())
    return batch
