"""Sends each open screen the parts of its view that have changed, and takes its actions.

A Streamlit rerun for each viewer and sample would cost too much. Here a view is built once,
however many watch it. The page takes silence as a lost server, so it hears something every second.
"""

import asyncio
import json
import logging
import time
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal

from pydantic import BaseModel, ValidationError
from starlette.websockets import WebSocket, WebSocketDisconnect

from core.errors import WindrampError
from core.live.monitor import Monitor
from core.live.store.database import StateError
from dashboard.push import tickets
from dashboard.push.actions import Request, carry_out
from dashboard.push.views import SiteRemovedError, Views

log = logging.getLogger(__name__)

_LOOK_SECONDS = 0.05
_SHORTEST_REST_SECONDS = 0.2
# In multiples of the time that a build took. In a large fleet, some site has always changed.
_REST, _FLEET_REST = 3, 30
_HEARTBEAT_SECONDS = 1.0
_REFUSED, _BROKEN = 1008, 1011
_to_json = json.JSONEncoder(allow_nan=False, separators=(",", ":")).encode


class _Greeting(BaseModel):
    ticket: str
    view: Literal["live", "fleet", "alarms", "count"]
    site: str | None = None


@dataclass
class _Built:
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    parts: dict[str, str] = field(default_factory=dict)
    """As JSON, by name. Each build makes a new dict."""
    revision: int = -1
    heartbeat_at: float = 0
    rest_until: float = 0
    """A fast replay or a large fleet must not keep the server building views all the time."""


class Push:
    """The server's end of every screen's socket. Screens with the same view share its builds."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._views = Views(monitor)
        self._built: dict[tuple[str, str | None], _Built] = defaultdict(_Built)

    async def serve(self, socket: WebSocket) -> None:
        """Keep one screen up to date and take its actions, until it leaves or its ticket ends."""
        await socket.accept()
        with suppress(WebSocketDisconnect):
            try:
                first = await asyncio.wait_for(socket.receive_text(), 10)
                greeting = _Greeting.model_validate_json(first)
                sites = self._monitor.site_ids if greeting.view == "live" else [None]
                if greeting.site in sites:
                    await self._converse(socket, greeting)
            except (ValidationError, TimeoutError, SiteRemovedError):
                pass
            except StateError as error:
                log.error("%s", error)
                await socket.close(_BROKEN, "The server cannot read its database.")
                return
            await socket.close(_REFUSED)

    async def _converse(self, socket: WebSocket, greeting: _Greeting) -> None:
        """Until the ticket ends."""
        sent: dict[str, str] = {}
        request = asyncio.ensure_future(socket.receive_text())
        try:
            while user := tickets.holder(greeting.ticket):
                parts = await self._current(greeting.view, greeting.site)
                if request.done():
                    asked = Request.model_validate_json(request.result())
                    error = ""
                    try:
                        await asyncio.to_thread(carry_out, asked, user, self._monitor.store)
                    except WindrampError as refusal:
                        error = str(refusal)
                    answer = {"alarm": asked.alarms[0].id, "error": error}
                    await socket.send_json({"answer": answer})
                    request = asyncio.ensure_future(socket.receive_text())
                elif parts is not sent:
                    news = [f'"{k}":{part}' for k, part in parts.items() if part != sent.get(k)]
                    await socket.send_text(f"{{{','.join(news)}}}")
                    sent = parts
                await asyncio.sleep(_LOOK_SECONDS)
        finally:
            if not request.cancel():
                request.exception()

    async def _current(self, view: str, site_id: str | None) -> dict[str, str]:
        built = self._built[view, site_id]
        async with built.lock:
            revision = self._monitor.store.revision(site_id)
            began, changed = time.monotonic(), revision != built.revision
            if began >= built.heartbeat_at or (changed and began >= built.rest_until):
                built.parts = await asyncio.to_thread(self._build, view, site_id)
                now = time.monotonic()
                built.revision, built.heartbeat_at = revision, now + _HEARTBEAT_SECONDS
                if changed:
                    rest = (_FLEET_REST if view == "fleet" else _REST) * (now - began)
                    built.rest_until = now + max(_SHORTEST_REST_SECONDS, rest)
        return built.parts

    def _build(self, view: str, site_id: str | None) -> dict[str, str]:
        parts = self._views.build(view, site_id)
        return {name: _to_json(part) for name, part in parts.items()}
