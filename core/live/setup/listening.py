"""Hears a source for a moment, with no monitor and no state."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from threading import Event, Timer
from typing import TYPE_CHECKING, cast

from core.errors import WindrampError
from core.live.clock import Clock
from core.live.feeds.catalog import SiteFeed, open_feed
from core.live.feeds.feed import Delivery, Feed, FeedError
from core.live.feeds.runner import waited_out
from core.live.feeds.settings import MqttSettings, TailSettings, has_wildcard
from core.live.feeds.tail import HEAD_BYTES
from core.live.settings import SiteSettings
from core.reading.formats.text_encoding import find_encoding

if TYPE_CHECKING:
    from core.live.feeds.mqtt import MqttFeed

_END_BYTES = 128 * 1024
_NO_STATE = Path(os.devnull)


def hear(feed: Feed, seconds: float, enough: Callable[[Delivery], bool]) -> list[Delivery]:
    """Deliveries until one is `enough` or the time is up. A failure is the last one's problem."""
    heard: list[Delivery] = []
    try:
        with _stop_after(seconds) as stop, closing(feed.deliveries({}, stop)) as steps:
            for delivery in waited_out(steps, stop):
                heard.append(delivery)
                if enough(delivery):
                    break
    except (FeedError, WindrampError) as error:
        heard.append(Delivery(problem=str(error)))
    except Exception as error:
        # As in a server, one broken feed must not hide what the others say.
        heard.append(Delivery(problem=f"The source broke unexpectedly ({type(error).__name__})."))
    return heard


def hear_site(site: SiteSettings, clock: Clock, seconds: float) -> tuple[SiteFeed, list[Delivery]]:
    """A site's feed, and its deliveries up to the newest. A running server notices nothing."""
    if isinstance(site.feed, TailSettings):
        with _without_its_middle(site.feed.path, site.feed.read.encoding) as path:
            shortened = site.model_copy(
                update={"feed": site.feed.model_copy(update={"path": path})}
            )
            opened = open_feed(shortened, clock, _NO_STATE)
            return opened, hear(cast(Feed, opened.feed), seconds, _is_current)
    opened = open_feed(site, clock, _NO_STATE)
    if not isinstance(site.feed, MqttSettings):
        return opened, hear(cast(Feed, opened.feed), seconds, _is_current)
    # The first of several units looks like a whole site, until the second is heard.
    may_be_units = has_wildcard(site.feed.topic) and not site.feed.read.sums

    def enough(delivery: Delivery) -> bool:
        if may_be_units:
            return delivery.problem is not None
        return any(sample.power_mw is not None for sample in delivery.samples)

    return opened, hear(cast("MqttFeed", opened.feed).as_visitor(), seconds, enough)


def first_message(site: SiteSettings, clock: Clock, seconds: float) -> bytes | None:
    """What a site's MQTT topic carries, unread. None if nothing comes in time."""
    with _stop_after(seconds) as stop:
        return cast("MqttFeed", open_feed(site, clock, _NO_STATE).feed).first_payload(stop)


def head_of(path: Path, encoding: str | None) -> bytes:
    """The whole lines at the start of a text file, from which its layout is learnt."""
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    return head[: find_encoding(head, encoding).line_ends(head).max(initial=0)]


@contextmanager
def _stop_after(seconds: float) -> Iterator[Event]:
    """An event that sets itself."""
    stop = Event()
    timer = Timer(seconds, stop.set)
    timer.daemon = True
    timer.start()
    try:
        yield stop
    finally:
        timer.cancel()


def _is_current(delivery: Delivery) -> bool:
    return not delivery.backlog


@contextmanager
def _without_its_middle(path: Path, encoding: str | None) -> Iterator[Path]:
    """A feed reads from the first line, which would take minutes in a year of telemetry."""
    ends = _both_ends(path, encoding)
    if ends is None:
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="windramp-") as folder:
        (short := Path(folder, path.name)).write_bytes(ends)
        yield short


def _both_ends(path: Path, encoding: str | None) -> bytes | None:
    """None for a short file, and for one of which the feed has something to say."""
    try:
        # No encoding has units of more than four bytes.
        start = (path.stat().st_size - _END_BYTES) // 4 * 4
        if start <= HEAD_BYTES or not (head := head_of(path, encoding)):
            return None
        with path.open("rb") as file:
            file.seek(start)
            end = file.read()
    except OSError:
        return None
    return head + end[find_encoding(head, encoding).line_ends(end).min(initial=len(end)) :]
