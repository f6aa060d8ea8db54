"""The `[sites.outside_forecast]` table, in one form for each kind of source."""

from typing import Annotated, Literal

from pydantic import Field

from core.live.feeds.addresses import PolledAddress
from core.live.feeds.settings import Seconds
from core.live.tls import TlsSettings
from core.reading.options import ReadOptions, SpeedUnit, Unit
from core.section import LocalPath, Section, VariableName, WebAddress


class _Table(Section):
    column: str | None = None
    """May be left out where there is only one column of numbers."""
    unit: Unit | SpeedUnit | None = None
    read: ReadOptions = ReadOptions()

    def options(self, capacity_mw: float | None) -> ReadOptions:
        """How to read the source's tables, for a site of this capacity."""
        given = {
            "outlook_column": self.column,
            "forecast_unit": self.unit,
            "capacity_mw": capacity_mw,
        }
        return self.read.model_copy(update={key: one for key, one in given.items() if one})


class RunFiles(_Table):
    """A file that is rewritten with each run, or a folder into which runs are dropped."""

    kind: Literal["file", "folder"]
    path: LocalPath
    poll_seconds: Seconds = 2


class RunAddress(_Table, TlsSettings):
    """A web address that answers with the newest run."""

    kind: Literal["http"]
    url: PolledAddress
    headers_env: dict[str, VariableName] = Field(default_factory=dict)
    query_env: dict[str, VariableName] = Field(default_factory=dict)
    poll_seconds: Seconds = 600


class OpenMeteoSettings(TlsSettings):
    """Wind speed at hub height, from Open-Meteo's forecast API."""

    kind: Literal["open_meteo"]
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)
    hub_height_m: float = Field(ge=10, le=300)
    api_key_env: VariableName | None = None
    url: WebAddress | None = None
    """A server of one's own. None is the free service, or with a key the customers' one."""
    poll_seconds: Seconds = 1800


OutsideSettings = Annotated[RunFiles | RunAddress | OpenMeteoSettings, Field(discriminator="kind")]
