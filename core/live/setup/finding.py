"""What a check says of one thing that it has tried."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo


class Finding(NamedTuple):
    """Sentences on what was seen, and the fault if there is one. They may quote a feed."""

    seen: Sequence[str] = ()
    fault: str | None = None


def local_time(moment: datetime, zone: str | None) -> str:
    """A moment on a site's clock, with the name of its zone."""
    return f"{moment.astimezone(ZoneInfo(zone or 'UTC')):%Y-%m-%d %H:%M:%S} {zone or 'UTC'}"
