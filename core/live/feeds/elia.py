"""A preset for Belgium's offshore fleet, from Elia's open near-real-time data set ods086."""

from datetime import timedelta
from urllib.parse import urlencode

from core.live.feeds.http import HttpFeed
from core.live.feeds.settings import EliaSettings, HttpSettings
from core.reading.options import ReadOptions

STEP = timedelta(minutes=15)
LAG_MINUTES = 20

# Offshore is the one part of the table with a single row for each stamp. The table also holds
# days of future rows, which have forecasts only. The API gives at most 100 rows at a time.
_QUERY = {
    "select": "datetime,realtime,monitoredcapacity",
    "where": 'offshoreonshore = "Offshore" and realtime is not null',
    "order_by": "datetime desc",
    "limit": 100,
}


def feed(settings: EliaSettings, capacity_mw: float | None) -> HttpFeed:
    """Poll Elia's table. With no capacity given, it takes Elia's own."""
    records = f"{settings.url.rstrip('/')}/api/explore/v2.1/catalog/datasets/ods086/records"
    read = ReadOptions(
        time_column="datetime",
        power_column="realtime",
        unit="MW",
        stamps="start",
        capacity_mw=capacity_mw,
        capacity_column=None if capacity_mw else "monitoredcapacity",
    )
    url = f"{records}?{urlencode(_QUERY)}"
    return HttpFeed(HttpSettings(url=url, poll_seconds=settings.poll_seconds), read)
