"""The `[[webhooks]]` table."""

from typing import Self

from pydantic import Field, model_validator

from core.live.tls import TlsSettings
from core.section import VariableName, WebAddress


class WebhookSettings(TlsSettings):
    """One `[[webhooks]]` table: where to post, and which alarms."""

    name: str = Field(min_length=1)
    url: WebAddress | None = None
    url_env: VariableName | None = None
    headers_env: dict[str, VariableName] = Field(default_factory=dict)
    sites: tuple[str, ...] | None = None
    critical_only: bool = False
    watches: bool = False

    @model_validator(mode="after")
    def _has_one_address(self) -> Self:
        if (self.url is None) == (self.url_env is None):
            raise ValueError("give either url or url_env")
        return self
