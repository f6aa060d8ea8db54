"""Polls a web address for the newest run."""

from collections.abc import Callable, Generator
from threading import Event

from core.errors import InputError
from core.inputs import OUTSIDE, Input
from core.live.feeds.feed import Delivery, FeedError, Position
from core.live.feeds.fetching import WebAccess

# Weather services ration their calls, and a run is good for hours.
_SECONDS_AFTER_FAILURE = 120


class WebSource:
    """A polled address, and the function that turns its answer into a run."""

    def __init__(
        self,
        url: str,
        parse: Callable[[bytes], Input],
        poll_seconds: float,
        access: WebAccess,
    ) -> None:
        self._url, self._parse, self._poll_seconds = url, parse, poll_seconds
        self._access = access

    def deliveries(self, position: Position, stop: Event) -> Generator[Delivery, None, None]:
        """The whole run at every poll, or why there is none."""
        with self._access.client() as client:
            while not stop.is_set():
                try:
                    run = self._parse(self._access.poll(client, self._url))
                except (FeedError, InputError) as error:
                    yield Delivery(problem=str(error))
                    asked = error.retry_after_seconds if isinstance(error, FeedError) else 0
                    stop.wait(max(min(self._poll_seconds, _SECONDS_AFTER_FAILURE), asked))
                else:
                    yield Delivery(inputs={OUTSIDE: run})
                    stop.wait(self._poll_seconds)
