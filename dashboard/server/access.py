"""Which requests reach the pages and routes at all."""

import hmac
from collections.abc import Iterable
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from core.live.settings import ServerSettings

_NEED_TOKEN = ("/api/", "/metrics", "/_stcore/metrics")
_HEADERS = {
    # The browser itself then refuses to load anything from elsewhere.
    "Content-Security-Policy": (
        "default-src 'self' blob: data: 'unsafe-inline' 'unsafe-eval'; frame-ancestors 'self'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}


def own_host_names(server: ServerSettings) -> set[str]:
    """The names that a request may call this server by, in lower case and without ports."""
    names = ["localhost", "127.0.0.1", "::1", server.host, *server.allowed_hosts]
    if server.sign_in:
        names.append(urlsplit(server.sign_in.redirect_uri).netloc)
    return {_host_name(f"//{name}") or name.lower() for name in names} - {"0.0.0.0", "::"}


def _host_name(url: str) -> str | None:
    try:
        parts = urlsplit(url)
    except ValueError:
        return None
    return parts.hostname if parts.username is None else None


class Gate:
    """Refuses foreign hosts and origins, and routes without the token if there is one.

    Streamlit must never see a foreign origin: to judge one, it asks the internet for its address.
    """

    def __init__(self, app: ASGIApp, hosts: Iterable[str], token: str | None) -> None:
        self._app = app
        self._hosts = frozenset(hosts)
        self._token = token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request on or refuse it, and add the security headers to an HTTP answer."""

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = None if scope["type"] == "lifespan" else self._refusal(scope)
        if refusal is None:
            await self._app(scope, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await refusal(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> Response | None:
        headers = Headers(scope=scope)
        if _host_name(f"//{headers.get('host', '')}") not in self._hosts:
            mend = "If it is this server's name, add it to allowed_hosts in the settings file."
            return PlainTextResponse(f"Unknown host. {mend}", 400)
        if "origin" in headers and _host_name(headers["origin"]) not in self._hosts:
            return PlainTextResponse("Requests from other sites are refused.", 403)
        if self._token and scope["path"].startswith(_NEED_TOKEN):
            scheme, _, given = headers.get("authorization", "").partition(" ")
            matches = hmac.compare_digest(given.strip().encode(), self._token.encode())
            if scheme.lower() != "bearer" or not matches:
                error = {"error": "Send the token in a header: Authorization: Bearer TOKEN."}
                return JSONResponse(error, 401, {"WWW-Authenticate": "Bearer"})
        return None
