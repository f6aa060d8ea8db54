"""Polls a web address that answers with a table of recent samples, as JSON or CSV."""

from collections.abc import Generator
from threading import Event

from core.live.feeds.feed import Delivery, Position, samples_in, unreadable_in
from core.live.feeds.fetching import fetch, secret_headers, web_client
from core.live.feeds.settings import HttpSettings
from core.reading.lines import read_records
from core.reading.options import ReadOptions


class HttpFeed:
    """A polled table as a feed.

    It keeps no position: the site knows which rows of the table it has had.
    """

    def __init__(self, settings: HttpSettings, read: ReadOptions) -> None:
        self._settings = settings
        self._options = read
        self._headers = secret_headers(settings.headers_env, "feed.headers_env")
        self._reported: set[str] = set()

    def deliveries(self, position: Position, stop: Event) -> Generator[Delivery, None, None]:
        """The whole table, at every poll."""
        with web_client(self._headers) as client:
            while not stop.is_set():
                parsed = read_records(fetch(client, self._settings.url), self._options)
                unreadable = unreadable_in(parsed)
                news = [text for text in unreadable if text not in self._reported]
                self._reported = set(unreadable)
                zone = self._options.timezone or "UTC"
                yield Delivery(
                    samples_in(parsed),
                    news,
                    timezone=zone,
                    whole_table=True,
                    outside_unit=parsed.outside_unit,
                )
                stop.wait(self._settings.poll_seconds)
