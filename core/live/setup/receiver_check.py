"""Goes as far towards a receiver of alarms as is possible without telling it anything."""

import socket
from contextlib import closing, suppress
from typing import Any

import httpx

from core.live.clock import Clock
from core.live.feeds.fetching import WebAccess, unreachable
from core.live.notify.catalog import channel_for
from core.live.notify.settings import WebhookSettings
from core.live.setup.finding import Finding
from core.section import secret

_TIMEOUT_SECONDS = 10
_NOT_SENT = "Nothing was sent: --send-test shows whether it takes a message."


class _Connected(Exception):
    """Ends a call before its first byte, since to some receivers any request is an alarm."""


def judge_receiver(receiver: WebhookSettings, clock: Clock) -> Finding:
    """Check its address, secrets and certificates, and connect where its server is known."""
    with closing(channel_for(receiver, clock)):
        address = receiver.url or secret(receiver.url_env or "", "webhooks.url_env")
    if receiver.kind == "apprise":
        return _judge_service(address)
    try:
        access = WebAccess("webhooks", receiver)
        with access.client(_TIMEOUT_SECONDS) as client, suppress(_Connected):
            client.options(address, extensions={"trace": _stop_before_the_request})
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        return Finding(fault=unreachable("The receiver", error))
    return Finding([f"Its server took a connection. {_NOT_SENT}"])


def _stop_before_the_request(event: str, details: dict[str, Any]) -> None:
    # CONNECT asks a proxy for the way there.
    if event.endswith("send_request_headers.started") and details["request"].method != b"CONNECT":
        raise _Connected


def _judge_service(address: str) -> Finding:
    """Only a mail server can be told from an address: elsewhere the host's place holds a token."""
    from apprise import Apprise
    from apprise.plugins.email import NotifyEmail

    service = Apprise.instantiate(address)
    if not isinstance(service, NotifyEmail):
        return Finding([f"Its address is usable, but the service was not contacted. {_NOT_SENT}"])
    try:
        socket.create_connection((service.smtp_host, service.port), _TIMEOUT_SECONDS).close()
    except (OSError, UnicodeError) as error:
        return Finding(fault=unreachable("The mail server", error))
    return Finding([f"Its mail server took a connection. {_NOT_SENT}"])
