"""Polls a web address that answers with a table of recent samples, as JSON, XML or CSV."""

from collections.abc import Generator
from threading import Event

from core.live.feeds.feed import Delivery, Position, unreadable_in
from core.live.feeds.fetching import WebAccess
from core.live.feeds.settings import HttpSettings
from core.live.feeds.site_power import SitePower
from core.reading.lines import read_records
from core.reading.options import ReadOptions


class HttpFeed:
    """A polled table as a feed.

    Its position holds only its units: the site knows which rows of the table it has had.
    """

    def __init__(self, settings: HttpSettings, read: ReadOptions) -> None:
        self._settings = settings
        self._options = read
        self._access = WebAccess("feed", settings, settings.headers_env, settings.query_env)
        self._reported: set[str] = set()

    def deliveries(self, position: Position, stop: Event) -> Generator[Delivery, None, None]:
        """The whole table, at every poll."""
        power = SitePower(self._options, position.get("units"), self._settings.unit_count)
        with self._access.client() as client:
            while not stop.is_set():
                answer = self._access.poll(client, self._settings.url)
                parsed = read_records(answer, self._options)
                unreadable = unreadable_in(parsed)
                news = [text for text in unreadable if text not in self._reported]
                self._reported = set(unreadable)
                zone = self._options.timezone or "UTC"
                samples = power.take_table(parsed)
                yield Delivery(
                    samples,
                    news,
                    {"units": power.saved()},
                    timezone=zone,
                    whole_table=True,
                    problem=power.problem,
                    outside_unit=parsed.outside_unit,
                    zone_assumed=parsed.zone_assumed,
                )
                stop.wait(self._settings.poll_seconds)
