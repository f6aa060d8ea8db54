"""What a page may ask about its surroundings: the running monitor, and who is looking."""

from dataclasses import dataclass

import streamlit as st

from core.live.monitor import Monitor

_monitor: Monitor | None = None


@dataclass(frozen=True)
class User:
    """Who is looking, under the name that their actions are recorded with."""

    name: str
    may_change: bool
    """May acknowledge and shelve alarms, train, and save models."""


def attach(running: Monitor | None) -> None:
    """Give the pages their monitor. The server does so once, before it serves any."""
    global _monitor
    _monitor = running


def monitor() -> Monitor:
    """The running monitor that all sessions share."""
    if _monitor is None:
        raise RuntimeError("No monitor is running. Start the dashboard with `windramp serve`.")
    return _monitor


def current_user() -> User:
    """Who is looking at this page. Without sign-in or a proxy, everyone is an operator."""
    server = monitor().settings.server
    name = known_name()
    if server.sign_in or server.behind_auth_proxy:
        return User(name or "Unknown user", name is not None and server.is_operator(name))
    return User("Local operator", may_change=True)


def known_name() -> str | None:
    """Whom the identity provider or the proxy vouches for, if anyone."""
    server = monitor().settings.server
    if server.behind_auth_proxy:
        # A proxy that adds its header in place of overwriting lets a viewer's own come first.
        names = st.context.headers.get_all(server.user_header)
        return names[0] if len(names) == 1 and names[0] else None
    if not server.sign_in or not st.user.get("is_logged_in"):
        return None
    # With some providers anyone can claim an address that they have not shown to be theirs.
    unverified = str(st.user.get("email_verified")).lower() == "false"
    email = None if unverified else st.user.get("email")
    return str(email or st.user["sub"])
