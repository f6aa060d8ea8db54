"""Puts a pushed view on a Streamlit page."""

import streamlit as st

from dashboard.navigation import switch_to
from dashboard.panel.components import mount
from dashboard.push.tickets import session_ticket


def show_screen(view: str, site_id: str | None = None) -> None:
    """Show a view that the server keeps up to date, drawn by static/VIEW.js.

    It reruns the page only to go elsewhere, or if it asks to.
    """
    ticket = session_ticket()
    greeting = {"ticket": ticket.code, "view": view, "site": site_id}
    data = {"greeting": greeting, "mayChange": ticket.user.may_change}
    key = f"screen-{view}-{(site_id or '').encode().hex()}"
    going = mount(view, data, key=key, reports=["go", "refresh"]).get("go")
    if going == "alarms":
        switch_to("alarms")
    elif going:
        switch_to("live", site=str(going["site"]))


def show_annunciator() -> None:
    """Put the count of alarms in the page's top bar and its title, with the sound."""
    # It draws outside the page's own content, so alarms.css hides this container.
    with st.container(key="annunciator"):
        show_screen("count")
