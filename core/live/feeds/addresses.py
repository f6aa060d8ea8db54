"""Addresses that ask for a window of time, such as ...&periodStart={now-6h}&periodEnd={now+1h}."""

import re
from datetime import UTC, datetime, timedelta
from typing import Annotated
from urllib.parse import quote

from pydantic import AfterValidator

from core.section import WebAddress

_MOMENT = re.compile(r"\{now(?:(?P<count>[+-][0-9]{1,3})(?P<unit>[hd]))?(?::(?P<form>[^{}]+))?\}")
_USUAL_FORM = "%Y%m%d%H00"
"""Whole hours, as ENTSO-E's platform takes them."""


def at_time(url: str, now: datetime) -> str:
    """The address with its times filled in, in UTC."""

    def written(moment: re.Match[str]) -> str:
        hours = int(moment["count"] or 0) * (24 if moment["unit"] == "d" else 1)
        then = now.astimezone(UTC) + timedelta(hours=hours)
        return quote(then.strftime(moment["form"] or _USUAL_FORM), safe=":")

    return _MOMENT.sub(written, url)


def _checked(url: str) -> str:
    if "{now" in _MOMENT.sub("", url):
        raise ValueError("write a time as {now}, {now-6h}, {now+2d} or {now-6h:%Y-%m-%dT%H:%MZ}")
    if re.search(r"(?i)[?&]securityToken=", url):
        raise ValueError('must hold no token; set query_env = { securityToken = "VARIABLE" }')
    return url


PolledAddress = Annotated[WebAddress, AfterValidator(_checked)]
