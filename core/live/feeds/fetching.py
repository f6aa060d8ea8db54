"""Ask a web address for a small table, within limits of size and time."""

import time

import httpx

from core.live.feeds.feed import FeedError
from core.section import secret

_LARGEST_ANSWER_MB = 5
_TIMEOUT_SECONDS = 20


def secret_headers(variables: dict[str, str], key: str) -> dict[str, str]:
    """The headers whose values are in the environment variables that the setting `key` names."""
    return {header: secret(variable, key) for header, variable in variables.items()}


def web_client(headers: dict[str, str]) -> httpx.Client:
    """A client that follows no redirect, which would carry secret headers to another host."""
    return httpx.Client(headers=headers, timeout=_TIMEOUT_SECONDS)


def fetch(client: httpx.Client, url: str) -> bytes:
    """The body of an answer. Errors leave the address out, because operators see them."""
    deadline = time.monotonic() + 3 * _TIMEOUT_SECONDS
    body = bytearray()
    try:
        with client.stream("GET", url) as response:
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
