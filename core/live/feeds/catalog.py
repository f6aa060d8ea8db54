"""From a site's settings to its feed. A new kind of feed is added here."""

from collections.abc import Callable
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple

from core.errors import require_extra
from core.forecasting.scoring import with_model_column
from core.live.clock import Clock
from core.live.feeds.feed import NO_STEP, Feed
from core.live.feeds.replay import ReplayFeed
from core.live.feeds.simulated import SimulatedFeed
from core.live.feeds.tail import TailFeed, file_system_of
from core.live.settings import SiteSettings
from core.reading.options import ReadOptions


class SiteFeed(NamedTuple):
    """A feed, with what its site must know about it."""

    feed: Feed | None
    """None for a group, which the monitor feeds."""
    origin: str
    """Names the data. A site's history is only continued from the same origin."""
    step: timedelta | None = None
    """None until the first samples show it."""
    publication_lag_minutes: float = 0
    notes: tuple[str, ...] = ()
    path: Path | None = None
    """The file in `origin`, which may move without becoming other data."""
    shared_thread: Callable[[], str] | None = None
    """For a feed that never blocks: names the thread that it shares. This itself may block."""


def open_feed(site: SiteSettings, clock: Clock, state: Path) -> SiteFeed:
    """Build a site's feed, checking all that can be checked without the network."""
    settings, read = site.feed, _read_options(site)
    step_minutes = read.step_minutes if site.step_minutes is None else site.step_minutes
    step = None if step_minutes is None else timedelta(minutes=step_minutes)
    match settings.kind:
        case "group":
            return SiteFeed(None, f"the sum of {', '.join(settings.members)}")
        case "simulated":
            assert site.capacity_mw is not None
            feed = SimulatedFeed(settings, site.capacity_mw, clock)
            return SiteFeed(feed, f"simulation {settings.seed}")
        case "replay":
            replay = ReplayFeed(settings, read)
            origin = f"replay {replay.fingerprint}"
            return SiteFeed(replay, origin, replay.series.step, notes=replay.notes)
        case "tail":
            origin = f"file {settings.path}{_choice(read)}"
            tail, shared = TailFeed(settings, read), partial(file_system_of, settings.path)
            return SiteFeed(tail, origin, step, path=settings.path, shared_thread=shared)
        case "http":
            from core.live.feeds.http import HttpFeed

            return SiteFeed(HttpFeed(settings, read), f"{settings.url}{_choice(read)}", step)
        case "elia":
            from core.live.feeds import elia

            polled = elia.feed(settings, site.capacity_mw)
            return SiteFeed(polled, "Elia offshore", elia.STEP, elia.LAG_MINUTES)
        case "mqtt":
            require_extra("paho", "mqtt", "An MQTT feed")
            from core.live.feeds.mqtt import MqttFeed

            origin = f"{settings.url} {settings.topic}{_choice(read)}"
            topic = MqttFeed(settings, read, clock, state / f"mqtt-{site.id}.json")
            return SiteFeed(topic, origin, step, shared_thread=lambda: "MQTT")
        case "opcua":
            require_extra("asyncua", "opcua", "An OPC UA feed")
            from core.live.feeds.opcua import OpcUaFeed

            origin = f"{settings.url} {' + '.join(sorted(settings.nodes))}"
            return SiteFeed(OpcUaFeed(settings, site.capacity_mw, clock), origin, NO_STEP)


def _read_options(site: SiteSettings) -> ReadOptions:
    """The feed's own options, completed with what the site and its model say."""
    read = site.read
    known: dict[str, object] = {"capacity_mw": site.capacity_mw}
    if read.step_minutes is None and site.step_minutes:
        known["step_minutes"] = site.step_minutes
    model = None if site.outside_forecast else site.model
    return with_model_column(read.model_copy(update=known), model)


def _choice(read: ReadOptions) -> str:
    """Which of a table's series is read."""
    chosen = [read.power_column or "", *map("=".join, read.where)]
    return "".join(f" {part}" for part in chosen if part)
