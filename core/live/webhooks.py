"""Delivers the outbox: in order, at least once, and one thread for each webhook."""

import logging
from datetime import timedelta
from threading import Event
from typing import TYPE_CHECKING

from core.errors import InputError
from core.live.clock import Clock
from core.live.feeds.runner import back_off
from core.live.store.database import StateError
from core.live.store.outbox import Message
from core.live.store.store import Store
from core.live.webhook_settings import WebhookSettings
from core.section import checked_url, secret

if TYPE_CHECKING:
    import httpx

log = logging.getLogger(__name__)

GIVE_UP_AFTER = timedelta(days=1)
_NEVER_ACCEPTED = (400, 413, 422)


class Webhook:
    """One receiver of alarm messages."""

    def __init__(self, settings: WebhookSettings, store: Store, clock: Clock) -> None:
        self.name = settings.name
        self.problem: str | None = None
        """Why the last attempt failed. It never holds the address, which may be a secret."""
        self._url = settings.url or secret(settings.url_env or "", "webhooks.url_env")
        try:
            checked_url(self._url, "http", "https")
        except ValueError as error:
            raise InputError(f"The value of {settings.url_env} {error}.") from None
        self._headers = {
            header: secret(variable, "webhooks.headers_env")
            for header, variable in settings.headers_env.items()
        }
        self._store = store
        self._clock = clock

    def run(self, stop: Event) -> None:
        """Deliver its messages until `stop` is set."""
        import httpx  # A server with no webhooks starts faster without it.

        with httpx.Client(headers=self._headers, timeout=10) as client:
            self._empty_outbox(client, stop)

    def _empty_outbox(self, client: "httpx.Client", stop: Event) -> None:
        pauses, emptied_at = back_off(60), None
        while not stop.is_set():
            revision = self._store.revision()
            if revision == emptied_at:
                stop.wait(0.2)
                continue
            try:
                message = self._store.next_message(self.name)
                if message is None:
                    emptied_at = revision
                elif not self._settle(client, message):
                    stop.wait(next(pauses))
                elif not stop.is_set():
                    self._store.remove_message(message)
                    pauses = back_off(60)
            except StateError as error:
                self.problem = str(error)
                stop.wait(next(pauses))

    def _settle(self, client: "httpx.Client", message: Message) -> bool:
        """True once the message needs no further attempt."""
        import httpx

        if self._clock() - message.queued_at > GIVE_UP_AFTER:
            log.warning("Webhook %s: gave up on a message after a day", self.name)
            return True
        known_problem = self.problem
        headers = {"Content-Type": "application/json", "Idempotency-Key": message.id}
        try:
            with client.stream(
                "POST", self._url, content=message.body, headers=headers
            ) as response:
                status = response.status_code
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            self.problem = f"The receiver cannot be reached ({type(error).__name__})."
        else:
            self.problem = None if 200 <= status < 300 else f"The receiver answered {status}."
            if self.problem is None:
                return True
            if status in _NEVER_ACCEPTED:
                log.warning("Webhook %s: %s The message is dropped.", self.name, self.problem)
                return True
        if self.problem != known_problem:
            log.warning("Webhook %s: %s It will be tried again.", self.name, self.problem)
        return False
