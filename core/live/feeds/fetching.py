"""The one way to call a web address: for feeds, outside forecasts and webhooks."""

import logging
import re
import time
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from urllib.parse import quote_plus, urlencode, urlsplit

import httpx

from core.errors import InputError
from core.live.clock import wall_clock
from core.live.feeds.addresses import at_time
from core.live.feeds.feed import FeedError
from core.live.tls import TlsSettings, certificate_fault, tls_context
from core.section import secret

_LARGEST_ANSWER_MB = 5
_TIMEOUT_SECONDS = 20
_LONGEST_RETRY_SECONDS = 3600
_SHORTEST_SECRET = 8
"""A shorter one could by chance be part of the data."""

# At its usual level httpx logs each address, which may hold a secret.
logging.getLogger("httpx").setLevel(logging.WARNING)


class WebAccess:
    """The secrets and certificates of the table `key`. Bad ones are refused as it is built."""

    def __init__(
        self,
        key: str,
        tls: TlsSettings,
        headers_env: Mapping[str, str] | None = None,
        query_env: Mapping[str, str] | None = None,
    ) -> None:
        self._query = {
            name: secret(variable, f"{key}.query_env")
            for name, variable in (query_env or {}).items()
        }
        self._headers = {
            header: secret(variable, f"{key}.headers_env")
            for header, variable in (headers_env or {}).items()
        }
        if not "".join([*self._headers, *self._headers.values()]).isascii():
            raise InputError(f"{key}.headers_env: a header's name and value must be plain ASCII.")
        # A header such as Accept is no secret, and its value may well be in an answer.
        tokens = [
            one for name, one in self._headers.items() if re.search("(?i)token|key|auth", name)
        ]
        self._secrets = [*self._query.values(), *tokens]
        self._context = tls_context(tls, key, httpx.create_ssl_context)

    def client(self, timeout_seconds: float = _TIMEOUT_SECONDS) -> httpx.Client:
        """A client that follows no redirect, which would carry secret headers to another host."""
        return httpx.Client(headers=self._headers, timeout=timeout_seconds, verify=self._context)

    def poll(self, client: httpx.Client, url: str) -> bytes:
        """The answer for the present time. Should it quote a secret, that is blanked."""
        parts = urlsplit(at_time(url, wall_clock()))
        query = "&".join(filter(None, [parts.query, urlencode(self._query)]))
        body = fetch(client, parts._replace(query=query).geturl())
        for value in self._secrets:
            for written in (value, quote_plus(value)) if len(value) >= _SHORTEST_SECRET else ():
                body = body.replace(written.encode(), b"***")
        return body


def unreachable(who: str, error: Exception) -> str:
    """Why a call failed, for operators. It never holds the address, which may be a secret."""
    if fault := certificate_fault(error):
        return f"{who} cannot be reached: {fault}"
    return f"{who} cannot be reached ({type(error).__name__})."


def retry_after_seconds(response: httpx.Response) -> float:
    """How long an answer asks to be left alone: 0 if it does not, and an hour at most."""
    asked, seconds = response.headers.get("Retry-After", "").strip(), 0.0
    if asked.isascii() and asked.replace(".", "", 1).isdigit():
        seconds = float(asked)
    elif until := _http_date(asked):
        # By the server's own clock where it tells it, since ours may differ.
        now = _http_date(response.headers.get("Date", "")) or wall_clock()
        seconds = (until - now).total_seconds()
    return min(max(seconds, 0), _LONGEST_RETRY_SECONDS)


def _http_date(text: str) -> datetime | None:
    with suppress(ValueError, OverflowError):
        moment = parsedate_to_datetime(text)
        return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    return None


def fetch(client: httpx.Client, url: str) -> bytes:
    """The body of an answer. Errors leave the address out, because operators see them."""
    deadline = time.monotonic() + 3 * _TIMEOUT_SECONDS
    body = bytearray()
    try:
        with client.stream("GET", url) as response:
            if not response.is_success:
                raise FeedError(
                    f"The source answered with HTTP status {response.status_code}.",
                    retry_after_seconds(response),
                )
            for chunk in response.iter_bytes():
                body += chunk
                if len(body) > _LARGEST_ANSWER_MB * 2**20 or time.monotonic() > deadline:
                    raise FeedError(
                        f"The source's answer is over {_LARGEST_ANSWER_MB} MB or takes over a "
                        "minute. Ask it for recent rows only."
                    )
    except httpx.HTTPError as error:
        raise FeedError(unreachable("The source", error)) from None
    return bytes(body)
