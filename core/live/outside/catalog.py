"""From a site's settings to the source of its outside forecast."""

from typing import NamedTuple

from core.live.feeds.feed import Feed
from core.live.outside.files import RunFileSource
from core.live.outside.settings import OpenMeteoSettings, RunAddress, RunFiles
from core.live.settings import SiteSettings
from core.reading.outside import read_outside


class OutsideSource(NamedTuple):
    """What delivers a site's runs, and whom screens must credit for them."""

    feed: Feed
    credit: str = ""


def open_outside(site: SiteSettings) -> OutsideSource | None:
    """None for a site whose power feed brings the outside forecast, or that has none."""
    match site.outside_forecast:
        case RunFiles() as files:
            options = files.options(site.capacity_mw)
            return OutsideSource(RunFileSource(files.path, options, files.poll_seconds))
        case RunAddress() as address:
            from core.live.feeds.fetching import WebAccess
            from core.live.outside.web import WebSource

            options = address.options(site.capacity_mw)
            access = WebAccess("outside_forecast", address, address.headers_env, address.query_env)
            return OutsideSource(
                WebSource(
                    address.url,
                    lambda body: read_outside(body, options).values,
                    address.poll_seconds,
                    access,
                )
            )
        case OpenMeteoSettings() as place:
            from core.live.outside import open_meteo

            return OutsideSource(open_meteo.source(place), open_meteo.CREDIT)
    if site.feed.kind == "elia" and site.feed.day_ahead:
        from core.live.feeds import elia

        return OutsideSource(elia.day_ahead(site.feed), elia.CREDIT)
    return None
