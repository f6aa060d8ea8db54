"""The `[sites.feed]` table, in one form for each kind of feed."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from core.live.feeds.addresses import PolledAddress
from core.live.groups.settings import GroupSettings
from core.live.tls import TlsSettings
from core.reading.options import ReadOptions
from core.section import LocalPath, Minutes, Section, VariableName, WebAddress, checked_url

DEFAULT_SPEED = 450.0
"""Data time over wall time: a 15-minute sample every two seconds."""

Speed = Annotated[float, Field(gt=0)]
Seconds = Annotated[float, Field(ge=0.01, le=3600)]
UnitCount = Annotated[int, Field(ge=1)]
Text = Annotated[str, Field(min_length=1)]


def has_wildcard(topic: str) -> bool:
    """Whether several topics may match, each of which is then a unit."""
    return "+" in topic or "#" in topic


def _checked_topic(topic: str) -> str:
    if not re.fullmatch(r"(([^#+/]*|\+)/)*([^#+/]*|\+|#)", topic):
        raise ValueError("+ and # must each stand for a whole level, and # must come last")
    return topic


class _OfUnits(Section):
    """A feed whose rows may each be of one unit, such as a turbine."""

    read: ReadOptions = ReadOptions()
    unit_count: UnitCount | None = None
    """How many units make the site. None learns it from the first rounds."""

    @model_validator(mode="after")
    def _counts_what_is_summed(self) -> Self:
        if self.unit_count and not self.read.sums:
            raise ValueError("unit_count needs read.sum_units = true")
        return self


class SimulatedSettings(Section):
    """An invented wind farm."""

    kind: Literal["simulated"] = "simulated"
    seed: int = Field(default=0, ge=0)
    gustiness: float = Field(default=1.0, gt=0, le=5)
    speed: Speed = DEFAULT_SPEED
    history_days: float = Field(default=1, ge=0, le=366)
    outside_forecast: bool = False
    weather_seed: int | None = Field(default=None, ge=0)
    """Sites that share one have the same fronts, each after its delay, and their own gusts."""
    delay_minutes: Minutes = 0


class ReplaySettings(Section):
    """A file that is played back."""

    kind: Literal["replay"] = "replay"
    path: LocalPath
    speed: Speed = DEFAULT_SPEED
    read: ReadOptions = ReadOptions()


class TailSettings(_OfUnits):
    """A file that is followed as it grows."""

    kind: Literal["tail"] = "tail"
    path: LocalPath
    poll_seconds: Seconds = 0.1


class HttpSettings(_OfUnits, TlsSettings):
    """A web address that is polled for a table."""

    kind: Literal["http"] = "http"
    url: PolledAddress
    headers_env: dict[str, VariableName] = Field(default_factory=dict)
    query_env: dict[str, VariableName] = Field(default_factory=dict)
    poll_seconds: Seconds = 60


class EliaSettings(TlsSettings):
    """Belgium's offshore fleet, from Elia's open data."""

    kind: Literal["elia"] = "elia"
    url: WebAddress = "https://opendata.elia.be"
    day_ahead: bool = True
    """Also take Elia's day-ahead forecast, unless the site names another."""
    poll_seconds: Seconds = 60


class MqttSettings(_OfUnits, TlsSettings):
    """A topic on an MQTT broker."""

    kind: Literal["mqtt"] = "mqtt"
    url: Annotated[str, AfterValidator(lambda url: checked_url(url, "mqtt", "mqtts"))]
    topic: Annotated[Text, AfterValidator(_checked_topic)]
    username: str | None = None
    password_env: VariableName | None = None
    client_id: Text | None = None
    """None is a name of its own for each site and state folder."""
    report_by_exception: bool = False
    status_topic: str | None = Field(default=None, pattern=r"^[^#+]+$")
    online_payload: Text | None = None
    """What the status topic says while the publisher is there. None is any of the usual words."""

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.client_certificate and not self.url.lower().startswith("mqtts"):
            raise ValueError("client_certificate needs a url that starts with mqtts://")
        if self.status_topic == self.topic:
            raise ValueError("status_topic must differ from topic")
        if self.online_payload and not self.status_topic:
            raise ValueError("online_payload needs status_topic")
        if self.report_by_exception and self.read.sums and not self.unit_count:
            raise ValueError(
                "a sum of units that report by exception needs unit_count, since a unit whose "
                "power is steady cannot be told from one that does not exist"
            )
        return self


class OpcUaSecurity(Section):
    """The certificates for a signed and encrypted OPC UA connection."""

    certificate: LocalPath
    private_key: LocalPath
    server_certificate: LocalPath
    application_uri: str = "urn:windramp"


class OpcUaSettings(Section):
    """A variable, or several to sum, on an OPC UA server."""

    kind: Literal["opcua"] = "opcua"
    url: Annotated[str, AfterValidator(lambda url: checked_url(url, "opc.tcp"))]
    node: Text | Annotated[tuple[Text, ...], Field(min_length=1)]
    setpoint_node: Text | None = None
    available_node: Text | None = None
    curtailed_node: Text | None = None
    unit: Literal["MW", "kW", "W"] = "MW"
    username: str | None = None
    password_env: VariableName | None = None
    security: OpcUaSecurity | None = None
    poll_seconds: Seconds = 5
    stuck_after_minutes: Minutes = 15
    """How long a value's stamps may stand still. 0 is for ever."""
    read: ReadOptions = ReadOptions()

    @property
    def nodes(self) -> tuple[str, ...]:
        """The nodes whose sum is the site's power."""
        return (self.node,) if isinstance(self.node, str) else self.node

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.read != ReadOptions(sum_units=self.read.sum_units):
            raise ValueError("an OPC UA feed takes only sum_units under read")
        if len(self.nodes) > 1 and not self.read.sum_units:
            raise ValueError("several nodes need read.sum_units = true")
        if len(set(self.nodes)) < len(self.nodes):
            raise ValueError("a node is listed twice")
        return self


FeedSettings = Annotated[
    SimulatedSettings
    | ReplaySettings
    | TailSettings
    | HttpSettings
    | EliaSettings
    | MqttSettings
    | OpcUaSettings
    | GroupSettings,
    Field(discriminator="kind"),
]
