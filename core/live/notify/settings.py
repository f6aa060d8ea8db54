"""The `[[webhooks]]` table."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from core.live.tls import TlsSettings
from core.section import VariableName, WebAddress


class WebhookSettings(TlsSettings):
    """One `[[webhooks]]` table: a receiver, and which alarms it hears of."""

    name: str = Field(min_length=1)
    kind: Literal["json", "alertmanager", "apprise"] = "json"
    url: WebAddress | None = None
    url_env: VariableName | None = None
    headers_env: dict[str, VariableName] = Field(default_factory=dict)
    public_url: WebAddress | None = None
    """Where this receiver's readers reach the pages."""
    sites: tuple[str, ...] | None = None
    operator_only: bool | None = None
    """None is true for every kind but JSON."""
    critical_only: bool = False
    watches: bool = False

    @property
    def is_pager(self) -> bool:
        """Whether it hears only of what asks for an operator, and of faults."""
        return self.kind != "json" if self.operator_only is None else self.operator_only

    @model_validator(mode="before")
    @classmethod
    def _apprise_takes_only_its_address(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and keys.get("kind") == "apprise":
            if keys.get("url") or not keys.get("url_env"):
                raise ValueError("an Apprise address holds secrets, so give url_env and no url")
            if unused := [
                key for key in ("headers_env", *TlsSettings.model_fields) if keys.get(key)
            ]:
                raise ValueError(f"Apprise does not use {unused[0]}; its address holds its options")
        return keys

    @model_validator(mode="after")
    def _addresses_are_usable(self) -> Self:
        if (self.url is None) == (self.url_env is None):
            raise ValueError("give either url or url_env")
        if any(mark in (self.public_url or "") for mark in "?#<> "):
            raise ValueError("public_url is the bare address of the pages, with no ?, # or space")
        return self
