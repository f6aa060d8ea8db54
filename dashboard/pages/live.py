"""Live: is a ramp coming at this site, which way, how sure, and is the data fresh?"""

import streamlit as st

from dashboard import session
from dashboard.navigation import link_to
from dashboard.push.screen import show_screen
from dashboard.text import plain

_LAST_SITE = "live_site"


def show() -> None:
    """Draw the site that the address names, or else the one last seen, or else the first."""
    site_ids = session.monitor().site_ids
    site_id = st.query_params.get("site") or st.session_state.get(_LAST_SITE) or site_ids[0]
    if site_id not in site_ids:
        # Showing another site in its place could be taken for the one that was asked for.
        st.error(f"There is no site “{plain(site_id[:80])}” on this server.")
        link_to("fleet", "Choose one from the fleet")
        return
    st.session_state[_LAST_SITE] = site_id
    if site_id != site_ids[0] and "site" not in st.query_params:
        st.query_params["site"] = site_id  # So that a reload stays on this site.
    show_screen("live", site_id)
