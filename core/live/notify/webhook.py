"""Delivers the outbox: in order, at least once, and one thread for each webhook."""

import logging
import time
from datetime import timedelta
from threading import Event
from typing import TYPE_CHECKING

from core.errors import InputError
from core.live.clock import Clock
from core.live.feeds.runner import back_off
from core.live.notify.settings import WebhookSettings
from core.live.store.database import StateError
from core.live.store.outbox import Message
from core.live.store.store import Store
from core.section import checked_url, secret

if TYPE_CHECKING:
    import httpx

log = logging.getLogger(__name__)

GIVE_UP_AFTER = timedelta(days=1)
STUCK_AFTER = timedelta(minutes=3)
_NEVER_ACCEPTED = (400, 413, 422)
_PASSING = (408, 425, 429)
"""Like a server's own errors, these ask for another try and refuse nothing."""


class Webhook:
    """One receiver of alarm messages. What does not reach it raises an alarm."""

    def __init__(self, settings: WebhookSettings, store: Store, clock: Clock) -> None:
        # A server with no webhooks starts faster without httpx.
        from core.live.feeds.fetching import WebAccess

        self.name = settings.name
        self.problem: str | None = None
        """Why the last attempt failed. It never holds the address, which may be a secret."""
        self.failures = 0
        """Attempts that have failed since the start."""
        self.dropped = 0
        """Messages given up since the start."""
        self._url = settings.url or secret(settings.url_env or "", "webhooks.url_env")
        try:
            checked_url(self._url, "http", "https")
        except ValueError as error:
            raise InputError(f"The value of {settings.url_env} {error}.") from None
        self._access = WebAccess("webhooks", settings, settings.headers_env)
        self._store = store
        self._clock = clock
        self._known_to_work = False
        self._alarmed_for: str | None = None
        self._failing_since: float | None = None

    def run(self, stop: Event) -> None:
        """Deliver its messages until `stop` is set."""
        pauses, emptied_at = back_off(60), None
        with self._access.client(timeout_seconds=10) as client:
            while not stop.is_set():
                revision = self._store.revision()
                if revision == emptied_at:
                    stop.wait(0.2)
                    continue
                try:
                    message = self._store.next_message(self.name)
                    if message is None:
                        emptied_at = revision
                    elif (asked_seconds := self._attempt(client, message, stop)) is not None:
                        self._wait(message, max(next(pauses), asked_seconds), stop)
                    elif not stop.is_set():
                        self._store.remove_message(message)
                        pauses = back_off(60)
                except StateError as error:
                    self.problem = str(error)
                    stop.wait(next(pauses))

    def _attempt(self, client: "httpx.Client", message: Message, stop: Event) -> float | None:
        """None once the message needs no further attempt, or else the pause that was asked for."""
        if self._clock() - message.queued_at > GIVE_UP_AFTER:
            self._drop(message, "A message was not delivered within a day.")
            return None
        status, problem, asked_seconds = self._post(client, message)
        if stop.is_set():  # The store may be closed by now.
            return 0
        known_problem, self.problem = self.problem, problem
        if problem is None:
            if not self._known_to_work:
                self._store.delivered(self.name)
            self._known_to_work, self._failing_since = True, None
            return None
        self.failures += 1
        self._known_to_work = False
        self._failing_since = self._failing_since or time.monotonic()
        if status in _NEVER_ACCEPTED:
            self._drop(message, problem)
            return None
        if problem != known_problem:
            log.warning("Webhook %s: %s It will be tried again.", self.name, problem)
        if status is not None and status < 500 and status not in _PASSING:
            self._alarm(message, problem)
        return asked_seconds

    def _post(
        self, client: "httpx.Client", message: Message
    ) -> tuple[int | None, str | None, float]:
        """The answer's status, what is wrong, and the pause that it asks for."""
        import httpx

        from core.live.feeds.fetching import retry_after_seconds, unreachable

        headers = {"Content-Type": "application/json", "Idempotency-Key": message.id}
        try:
            with client.stream("POST", self._url, content=message.body, headers=headers) as answer:
                status = answer.status_code
                problem = None if answer.is_success else f"The receiver answered {status}."
                return status, problem, retry_after_seconds(answer)
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            return None, unreachable("The receiver", error), 0

    def _wait(self, message: Message, seconds: float, stop: Event) -> None:
        """However long a pause the receiver asks for, a stuck message is an alarm in time."""
        until = time.monotonic() + seconds
        while not stop.is_set() and (now := time.monotonic()) < until:
            # By either clock, since the wall clock may step back.
            failing = timedelta(seconds=now - (self._failing_since or now))
            if max(self._clock() - message.queued_at, failing) > STUCK_AFTER:
                self._alarm(message, f"{self.problem} Its messages are waiting.")
            stop.wait(min(until - now, 0.25))

    def _drop(self, message: Message, cause: str) -> None:
        log.warning("Webhook %s: %s The message is dropped.", self.name, cause)
        self._alarm(message, f"{cause} The message is dropped.")
        self.dropped += 1

    def _alarm(self, message: Message, cause: str) -> None:
        if self._alarmed_for != message.id:
            self._store.undelivered(self.name, message, cause)
            self._alarmed_for, self._known_to_work = message.id, False
