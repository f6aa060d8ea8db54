"""What a site's MQTT messages say: stamped rows, bare numbers, and the publisher's status."""

import math
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from paho.mqtt.client import MQTTMessage, topic_matches_sub

from core.errors import InputError
from core.inputs import InputUnit
from core.instants import iso_time
from core.live.feeds.feed import MW_PER_UNIT, NO_STEP, Delivery, Position, Sample, unreadable_in
from core.live.feeds.settings import MqttSettings, has_wildcard
from core.live.feeds.site_power import SitePower
from core.reading.ambiguity import AmbiguousInputError
from core.reading.lines import MessageReader, ParsedLines, Record
from core.reading.options import ReadOptions
from core.reading.table import printable
from core.sampling.error_codes import CERTAIN_CODES

_LARGEST_MESSAGE_BYTES = 2**20
_ONLINE = ("online", "connected", "up", "true", "1")
_MISSED = "Changes may have been missed. The last value counts again once the next has come."


class Heard(NamedTuple):
    """A message with the time at which it came, which may be a while before it is read."""

    message: MQTTMessage
    at: datetime


class Messages:
    """Turns batches of messages into deliveries, from a position on."""

    def __init__(self, settings: MqttSettings, read: ReadOptions, position: Position) -> None:
        self._settings, self._options = settings, read
        self._reader = MessageReader(read)
        self._holds = settings.report_by_exception
        self._power = SitePower(read, position.get("units"), settings.unit_count, holds=self._holds)
        previous = position.get("previous")
        self._previous = datetime.fromisoformat(previous) if previous else None
        """The last stamp, which places a local time in the hour that the clocks repeat."""
        self._gone: str | None = position.get("gone") if settings.status_topic else None
        self._doubt: str | None = position.get("doubt")
        """Why the last value no longer stands, until a good message comes."""

    def session_lost(self) -> None:
        """The broker has kept nothing for us, so a value that was being held may be out of date."""
        if self._holds and self._previous:
            self._doubt = _MISSED
            self._power.forget_values()

    def delivery(self, messages: list[Heard]) -> Delivery:
        """All that a batch says. Messages of a former subscription are passed over."""
        samples: list[Sample] = []
        unreadable: list[str] = []
        unit: InputUnit = "MW"
        on_arrival = zone_assumed = False
        for message, at in messages:
            if message.topic == self._settings.status_topic:
                self._hear_status(bytes(message.payload))
            if message.topic == self._settings.status_topic or not self._is_ours(message.topic):
                continue
            try:
                parsed, bare = self._parse(message, at)
            except InputError as error:
                unreadable.append(str(error))
                if self._holds or isinstance(error, AmbiguousInputError):
                    self._doubt = f"The last message cannot be used: {error}"
                continue
            unreadable += unreadable_in(parsed)
            if parsed.records:
                self._previous, self._doubt = parsed.records[-1].stamp, None
                self._gone = self._gone if message.retain else None
                samples += self._power.take(parsed, on_arrival=bare)
                unit, zone_assumed, on_arrival = parsed.outside_unit, parsed.zone_assumed, bare
            if self._holds and _lacks_power(parsed):
                self._doubt = "The last message holds no power value."
        position = {
            "previous": iso_time(self._previous),
            "units": self._power.saved(),
            "gone": self._gone,
            "doubt": self._doubt,
        }
        return Delivery(
            [] if self._power.refuses else samples,
            unreadable,
            position,
            NO_STEP if on_arrival else None,
            self._options.timezone or "UTC",
            problem=self._gone or self._power.problem or self._doubt,
            stamped_on_arrival=on_arrival,
            holds=self._holds,
            outside_unit=unit,
            zone_assumed=zone_assumed,
        )

    def _is_ours(self, topic: str) -> bool:
        return topic_matches_sub(unshared(self._settings.topic), topic)

    def _hear_status(self, payload: bytes) -> None:
        said, given = payload.decode(errors="replace").strip(), self._settings.online_payload
        online = said == given.strip() if given else said.strip('"').lower() in _ONLINE
        gone = f"The publisher is gone: its status topic says “{printable(said)[:40]}”."
        self._gone = None if online else gone

    def _parse(self, message: MQTTMessage, at: datetime) -> tuple[ParsedLines, bool]:
        """The message's rows, and whether it was a bare number."""
        if len(payload := bytes(message.payload)) > _LARGEST_MESSAGE_BYTES:
            raise InputError("a message of more than a megabyte")
        if (power_mw := self._bare_power_mw(payload)) is None:
            parsed = self._reader.read(payload, self._previous)
        else:
            # A retained or resent number may be of any age, unless it stands until the next.
            current = (self._holds and not self._gone) or not (message.retain or message.dup)
            record = Record(at, power_mw, None, self._options.capacity_mw, len(payload))
            parsed = ParsedLines([record] if current else [], [], len(payload))
        if has_wildcard(self._settings.topic):
            topic = printable(message.topic)
            named = [one._replace(label=f"{topic} {one.label}".strip()) for one in parsed.records]
            parsed = replace(parsed, records=named)
        return parsed, power_mw is not None

    def _bare_power_mw(self, payload: bytes) -> float | None:
        try:
            value = float(payload)
        except ValueError:
            return None
        unit = self._options.unit or "MW"
        if not math.isfinite(value) or unit not in MW_PER_UNIT:
            raise InputError(f"a bare number must be finite, and in {' or '.join(MW_PER_UNIT)}")
        # Once scaled, an error code would pass for power.
        return value if value in CERTAIN_CODES else value * MW_PER_UNIT[unit]


def unshared(topic: str) -> str:
    """A shared subscription, $share/GROUP/TOPIC, gets its messages under TOPIC."""
    return topic.split("/", 2)[-1] if topic.startswith("$share/") else topic


def _lacks_power(parsed: ParsedLines) -> bool:
    measured = any(record.power_mw is not None for record in parsed.records)
    return not measured and bool(parsed.records or parsed.bad_lines)
