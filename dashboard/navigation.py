"""The pages, and the ways from one to another."""

from importlib import import_module
from typing import Literal, NoReturn

import streamlit as st
from streamlit.navigation.page import StreamlitPage

PageName = Literal[
    "live", "fleet", "alarms", "replay", "events", "thresholds", "score", "train", "model"
]

_TITLES: dict[PageName, tuple[str, str]] = {
    "live": ("Live", "monitoring"),
    "fleet": ("Fleet", "wind_power"),
    "alarms": ("Alarms", "notifications"),
    "replay": ("Replay", "history"),
    "events": ("Events", "list"),
    "thresholds": ("Thresholds", "tune"),
    "score": ("Score a file", "upload_file"),
    "train": ("Train", "model_training"),
    "model": ("Model", "fact_check"),
}


def page(name: PageName) -> StreamlitPage:
    """The Streamlit page of this name, with its title, icon and address."""

    def show() -> None:
        # Imported on use, so that Live does not wait for what the other pages need.
        import_module(f"dashboard.pages.{name}").show()

    title, icon = _TITLES[name]
    return st.Page(
        show, title=title, icon=f":material/{icon}:", url_path=name, default=name == "live"
    )


def all_pages() -> list[StreamlitPage]:
    """Every page, in the order of the menu."""
    return [page(name) for name in _TITLES]


def link_to(name: PageName, label: str, **query: str) -> None:
    """Show a link to a page, with `query` in its address."""
    st.page_link(page(name), label=label, query_params=query)


def switch_to(name: PageName, **query: str) -> NoReturn:
    """End this run and open a page, with `query` in its address."""
    st.switch_page(page(name), query_params=query)
