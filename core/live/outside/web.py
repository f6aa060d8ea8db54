"""Polls a web address for the newest run."""

from collections.abc import Callable, Generator
from threading import Event

from core.errors import InputError
from core.inputs import OUTSIDE, Input
from core.live.feeds.feed import Delivery, FeedError, Position
from core.live.feeds.fetching import fetch, web_client

# Weather services ration their calls, and a run is good for hours.
_SECONDS_AFTER_FAILURE = 120


class WebSource:
    """A polled address, and the function that turns its answer into a run."""

    def __init__(
        self,
        url: str,
        parse: Callable[[bytes], Input],
        poll_seconds: float,
        headers: dict[str, str] | None = None,
    ) -> None:
        self._url, self._parse, self._poll_seconds = url, parse, poll_seconds
        self._headers = headers or {}

    def deliveries(self, position: Position, stop: Event) -> Generator[Delivery, None, None]:
        """The whole run at every poll, or why there is none."""
        with web_client(self._headers) as client:
            while not stop.is_set():
                try:
                    run = self._parse(fetch(client, self._url))
                except (FeedError, InputError) as error:
                    yield Delivery(problem=str(error))
                    stop.wait(min(self._poll_seconds, _SECONDS_AFTER_FAILURE))
                else:
                    yield Delivery(inputs={OUTSIDE: run})
                    stop.wait(self._poll_seconds)
