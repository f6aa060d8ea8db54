"""Polls a web address that answers with a table of recent samples, as JSON or CSV."""

import time
from collections.abc import Generator
from threading import Event

import httpx

from core.live.feeds.feed import Delivery, FeedError, Position, samples_in, unreadable_in
from core.live.feeds.settings import HttpSettings
from core.reading.lines import read_records
from core.reading.options import ReadOptions
from core.section import secret

_LARGEST_ANSWER_MB = 5
_TIMEOUT_SECONDS = 20


class HttpFeed:
    """A polled table as a feed.

    It keeps no position: the site knows which rows of the table it has had.
    """

    def __init__(self, settings: HttpSettings, read: ReadOptions) -> None:
        self._settings = settings
        self._options = read
        self._headers = {
            header: secret(variable, "feed.headers_env")
            for header, variable in settings.headers_env.items()
        }
        self._reported: set[str] = set()

    def deliveries(self, position: Position, stop: Event) -> Generator[Delivery, None, None]:
        """The whole table, at every poll."""
        # Redirects are not followed, as they would carry secret headers to another host.
        with httpx.Client(headers=self._headers, timeout=_TIMEOUT_SECONDS) as client:
            while not stop.is_set():
                parsed = read_records(self._fetch(client), self._options)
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

    def _fetch(self, client: httpx.Client) -> bytes:
        """Its errors leave the address out, because operators see them."""
        deadline = time.monotonic() + 3 * _TIMEOUT_SECONDS
        body = bytearray()
        try:
            with client.stream("GET", self._settings.url) as response:
                if not response.is_success:
                    raise FeedError(f"The source answered with HTTP status {response.status_code}.")
                for chunk in response.iter_bytes():
                    body += chunk
                    if len(body) > _LARGEST_ANSWER_MB * 2**20 or time.monotonic() > deadline:
                        raise FeedError(
                            f"The source's answer is over {_LARGEST_ANSWER_MB} MB or takes over a "
                            "minute. Ask it for recent rows only."
                        )
        except httpx.HTTPError as error:
            raise FeedError(f"The source cannot be reached ({type(error).__name__}).") from None
        return bytes(body)
