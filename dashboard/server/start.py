"""One process: the monitor, the pages and the routes."""

import errno
import socket
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack, asynccontextmanager
from pathlib import Path
from typing import Any, get_args

import streamlit as st
import uvicorn
from starlette.middleware import Middleware
from starlette.routing import WebSocketRoute
from streamlit import config

from core.errors import InputError, WindrampError, require_extra
from core.live.monitor import Monitor
from core.live.reloading import SettingsFile
from core.live.settings import ServerSettings, Settings
from core.section import secret
from dashboard import session
from dashboard.assets import asset_routes
from dashboard.navigation import PageName
from dashboard.push.sender import Push
from dashboard.server.access import Gate, own_host_names
from dashboard.server.routes import public_routes
from dashboard.text import plain

_FOLDER = Path(__file__).parent


def serve(
    settings: Settings, on_ready: Callable[[str], None], file: SettingsFile | None = None
) -> None:
    """Run the monitor, pages and routes until a signal ends them.

    `on_ready` gets the address. Changes to the settings' `file` are followed.
    """
    server = settings.server
    token = secret(server.token_env, "server.token_env") if server.token_env else None
    secrets = sign_in_secrets(server)
    with ExitStack() as resources:
        listener = resources.enter_context(_listen(server))
        monitor = Monitor(settings)
        resources.callback(monitor.stop)
        _configure_streamlit(server)

        @asynccontextmanager
        async def lifespan(_: st.App) -> AsyncIterator[None]:
            session.attach(monitor)
            monitor.start()
            if file:
                resources.callback(file.follow(monitor).close)
            on_ready(_address(server))
            yield

        app = st.App(
            _FOLDER / "app.py",
            secrets=secrets,
            lifespan=lifespan,
            routes=[
                *public_routes(monitor),
                *asset_routes([*get_args(PageName), "account"]),
                WebSocketRoute("/ui/watch", Push(monitor).serve),
            ],
            middleware=[Middleware(Gate, own_host_names(server), token)],
            on_script_error=_show_error,
        )
        options = uvicorn.Config(
            app, log_level="warning", ws_per_message_deflate=False, timeout_graceful_shutdown=3
        )
        uvicorn.Server(options).run([listener])


def streamlit_settings_file() -> Path:
    """Where our Streamlit settings are: in the installed package, or else in the checkout."""
    installed = _FOLDER.parent / "streamlit.toml"
    return installed if installed.exists() else _FOLDER.parents[1] / ".streamlit" / "config.toml"


def _configure_streamlit(server: ServerSettings) -> None:
    # Streamlit has no option for ignoring the .streamlit of the current and the home folder.
    own_files = {"config.toml": [str(streamlit_settings_file())]}
    config.get_config_files = lambda file_name: own_files.get(file_name, [])
    hosts = [f"[{name}]" if ":" in name else name for name in sorted(own_host_names(server))]
    given = {
        "server.address": server.host,
        "server.port": server.port,
        "server.corsAllowedOrigins": [f"https://{host}" for host in hosts],
    }
    config.get_config_options(force_reparse=True, options_from_flags=given)


def sign_in_secrets(server: ServerSettings) -> dict[str, Any] | None:
    """What Streamlit needs for sign-in, if that is set up. A missing secret is an error."""
    sign_in = server.sign_in
    if sign_in is None:
        return None
    require_extra("authlib", "auth", "Sign-in")
    if not sign_in.redirect_uri.endswith("/oauth2callback"):
        raise InputError("server.sign_in.redirect_uri must end in /oauth2callback.")
    cookie_secret = secret(sign_in.cookie_secret_env, "server.sign_in.cookie_secret_env")
    if len(cookie_secret) < 32:
        raise InputError(
            f"{sign_in.cookie_secret_env} signs who is signed in, so it must be hard to guess. "
            "Give it at least 32 random characters."
        )
    auth = {
        "redirect_uri": sign_in.redirect_uri,
        "cookie_secret": cookie_secret,
        "client_id": sign_in.client_id,
        "client_secret": secret(sign_in.client_secret_env, "server.sign_in.client_secret_env"),
        "server_metadata_url": sign_in.metadata_url,
    }
    return {"auth": auth}


def _listen(server: ServerSettings) -> socket.socket:
    family = socket.AF_INET6 if ":" in server.host else socket.AF_INET
    try:
        return socket.create_server((server.host, server.port), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"Port {server.port} is in use. Stop what is using it, or give another --port."
            ) from None
        raise InputError(
            f"Cannot listen on {server.host}, port {server.port}: {error.strerror}. "
            "Give another --host or --port."
        ) from None


def _address(server: ServerSettings) -> str:
    if server.sign_in:
        return server.sign_in.redirect_uri.removesuffix("/oauth2callback")
    host = "localhost" if server.host in ("0.0.0.0", "::") else server.host
    return f"http://[{host}]:{server.port}" if ":" in host else f"http://{host}:{server.port}"


def _show_error(error: Exception) -> bool:
    """In place of a traceback, which Streamlit has written to the log."""
    if isinstance(error, WindrampError):
        st.error(plain(str(error)))
    else:
        st.error("This page broke unexpectedly. Monitoring goes on. The server's log has details.")
    return True
