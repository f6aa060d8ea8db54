"""What all tables of the settings file share."""

import os
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo

from core.errors import InputError


class Section(BaseModel):
    """A table of the settings file. It refuses keys that it does not know."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _beside_settings_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return (folder / path.expanduser()).absolute()


def checked_url(url: str, *schemes: str) -> str:
    """Return an address of one of these schemes, or raise a ValueError that says why not."""
    parts = urlsplit(url)
    if parts.scheme not in schemes or not parts.hostname or parts.port == 0:
        starts = " or ".join(f"{scheme}://" for scheme in schemes)
        raise ValueError(f"must be an address that starts with {starts}")
    if parts.username or parts.password:
        raise ValueError("must hold no user or password; secrets come from the environment")
    return url


Minutes = Annotated[float, Field(ge=0, le=7 * 24 * 60)]
LocalPath = Annotated[Path, AfterValidator(_beside_settings_file)]
WebAddress = Annotated[str, AfterValidator(lambda url: checked_url(url, "http", "https"))]
VariableName = Annotated[str, Field(pattern=r"^[A-Za-z_][A-Za-z0-9_]*$")]


def secret(variable: str, key: str) -> str:
    """The value of the environment variable that the setting `key` names."""
    value = os.environ.get(variable, "").strip()
    if not value:
        raise InputError(f"{key} names the environment variable {variable}, which is not set.")
    if not value.isprintable():
        raise InputError(f"The environment variable {variable} must hold one line of text.")
    return value
