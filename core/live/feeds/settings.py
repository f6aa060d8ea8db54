"""The `[sites.feed]` table, in one form for each kind of feed."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from core.reading.options import ReadOptions
from core.section import LocalPath, Section, VariableName, WebAddress, checked_url

DEFAULT_SPEED = 450.0
"""Data time over wall time: a 15-minute sample every two seconds."""

Speed = Annotated[float, Field(gt=0)]
Seconds = Annotated[float, Field(ge=0.01, le=3600)]


class SimulatedSettings(Section):
    """An invented wind farm."""

    kind: Literal["simulated"] = "simulated"
    seed: int = Field(default=0, ge=0)
    gustiness: float = Field(default=1.0, gt=0, le=5)
    speed: Speed = DEFAULT_SPEED
    history_days: float = Field(default=1, ge=0, le=366)
    outside_forecast: bool = False


class ReplaySettings(Section):
    """A file that is played back."""

    kind: Literal["replay"] = "replay"
    path: LocalPath
    speed: Speed = DEFAULT_SPEED
    read: ReadOptions = ReadOptions()


class TailSettings(Section):
    """A file that is followed as it grows."""

    kind: Literal["tail"] = "tail"
    path: LocalPath
    poll_seconds: Seconds = 0.1
    read: ReadOptions = ReadOptions()


class HttpSettings(Section):
    """A web address that is polled for a table."""

    kind: Literal["http"] = "http"
    url: WebAddress
    headers_env: dict[str, VariableName] = Field(default_factory=dict)
    poll_seconds: Seconds = 60
    read: ReadOptions = ReadOptions()


class EliaSettings(Section):
    """Belgium's offshore fleet, from Elia's open data."""

    kind: Literal["elia"] = "elia"
    url: WebAddress = "https://opendata.elia.be"
    day_ahead: bool = True
    """Also take Elia's day-ahead forecast, unless the site names another."""
    poll_seconds: Seconds = 60


class MqttSettings(Section):
    """A topic on an MQTT broker."""

    kind: Literal["mqtt"] = "mqtt"
    url: Annotated[str, AfterValidator(lambda url: checked_url(url, "mqtt", "mqtts"))]
    topic: str = Field(pattern=r"^[^#+]+$")
    username: str | None = None
    password_env: VariableName | None = None
    ca_file: LocalPath | None = None
    read: ReadOptions = ReadOptions()


class OpcUaSecurity(Section):
    """The certificates for a signed and encrypted OPC UA connection."""

    certificate: LocalPath
    private_key: LocalPath
    server_certificate: LocalPath
    application_uri: str = "urn:windramp"


class OpcUaSettings(Section):
    """A variable on an OPC UA server."""

    kind: Literal["opcua"] = "opcua"
    url: Annotated[str, AfterValidator(lambda url: checked_url(url, "opc.tcp"))]
    node: str = Field(min_length=1)
    unit: Literal["MW", "kW", "W"] = "MW"
    username: str | None = None
    password_env: VariableName | None = None
    security: OpcUaSecurity | None = None
    poll_seconds: Seconds = 5


FeedSettings = Annotated[
    SimulatedSettings
    | ReplaySettings
    | TailSettings
    | HttpSettings
    | EliaSettings
    | MqttSettings
    | OpcUaSettings,
    Field(discriminator="kind"),
]
