"""Receivers that take JSON over HTTP."""

import httpx

from core.errors import InputError
from core.live.feeds.fetching import WebAccess, retry_after_seconds, unreachable
from core.live.notify.channel import Failure
from core.live.notify.message import Message
from core.live.notify.settings import WebhookSettings
from core.section import checked_url, secret


class JsonChannel:
    """Posts each message as it is stored."""

    repeat_seconds: float | None = None

    def __init__(self, settings: WebhookSettings) -> None:
        self._url = settings.url or secret(settings.url_env or "", "webhooks.url_env")
        try:
            checked_url(self._url, "http", "https")
        except ValueError:
            # The cause may quote a part of the address.
            raise InputError(
                f"The value of {settings.url_env} must be an address that starts with http:// or "
                'https://, with no user or password. An Apprise address needs kind = "apprise".'
            ) from None
        self._access = WebAccess("webhooks", settings, settings.headers_env)
        self._client: httpx.Client | None = None

    def can_say(self, message: Message) -> bool:
        """It takes every event."""
        return True

    def send(self, message: Message) -> Failure | None:
        """Make one attempt. None if the receiver has taken the message."""
        self._client = self._client or self._access.client(timeout_seconds=10)
        headers = {"Content-Type": "application/json", "Idempotency-Key": message.id}
        content = self._content(message)
        try:
            with self._client.stream("POST", self._url, content=content, headers=headers) as answer:
                if answer.is_success:
                    return None
                return Failure.of_status(answer.status_code, retry_after_seconds(answer))
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            return Failure(unreachable("The receiver", error))

    def close(self) -> None:
        """Drop any connection. A later `send` opens another."""
        client, self._client = self._client, None
        if client:
            client.close()

    def _content(self, message: Message) -> str:
        return message.body
