"""A preset for Belgium's offshore fleet, from Elia's open near-real-time data set ods086."""

from collections.abc import Mapping
from datetime import timedelta
from urllib.parse import urlencode

from core.live.feeds.fetching import WebAccess
from core.live.feeds.http import HttpFeed
from core.live.feeds.settings import EliaSettings, HttpSettings
from core.live.outside.web import WebSource
from core.live.tls import TlsSettings
from core.reading.options import ReadOptions
from core.reading.outside import read_outside

STEP = timedelta(minutes=15)
LAG_MINUTES = 20
CREDIT = "Day-ahead forecast by Elia Transmission Belgium"

# Offshore is the one part of the table with a single row for each stamp. The table also holds
# days of future rows, which have forecasts only. The API gives at most 100 rows at a time.
_QUERY = {
    "select": "datetime,realtime,monitoredcapacity",
    "where": 'offshoreonshore = "Offshore" and realtime is not null',
    "order_by": "datetime desc",
    "limit": 100,
}
_DAY_AHEAD_QUERY = _QUERY | {
    "select": "datetime,dayaheadforecast",
    "where": 'offshoreonshore = "Offshore" and datetime >= now(hours=-2)',
    "order_by": "datetime asc",
}
_DAY_AHEAD_POLLS = 10
"""It is asked for once in this many polls for power."""


def day_ahead(settings: EliaSettings) -> WebSource:
    """Elia's own day-ahead forecast, which is the kind that the shipped models learned from."""
    read = ReadOptions(
        time_column="datetime", outlook_column="dayaheadforecast", forecast_unit="MW"
    )
    url, pause = _records(settings, _DAY_AHEAD_QUERY), settings.poll_seconds * _DAY_AHEAD_POLLS
    access = WebAccess("feed", settings)
    return WebSource(url, lambda body: read_outside(body, read).values, pause, access)


def feed(settings: EliaSettings, capacity_mw: float | None) -> HttpFeed:
    """Poll Elia's table. With no capacity given, it takes Elia's own."""
    read = ReadOptions(
        time_column="datetime",
        power_column="realtime",
        unit="MW",
        stamps="start",
        capacity_mw=capacity_mw,
        capacity_column=None if capacity_mw else "monitoredcapacity",
    )
    url = _records(settings, _QUERY)
    shared = settings.model_dump(include={"poll_seconds", *TlsSettings.model_fields})
    return HttpFeed(HttpSettings(url=url, **shared), read)


def _records(settings: EliaSettings, query: Mapping[str, object]) -> str:
    table = "api/explore/v2.1/catalog/datasets/ods086/records"
    return f"{settings.url.rstrip('/')}/{table}?{urlencode(query)}"
