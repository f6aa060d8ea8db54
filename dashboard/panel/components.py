"""Puts the panel and other figures on a Streamlit page.

`st.plotly_chart` starts afresh whenever its data changes, so it flickers and loses the zoom.
These update in place, provided that `key` stays the same.
"""

import json
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import streamlit as st

from core.forecasting.explanation import Door
from core.forecasting.timeline import Timeline
from dashboard.assets import STATIC
from dashboard.charts.power_chart import power_figure
from dashboard.charts.theme import Figure, themed
from dashboard.palette import DARK_TWINS
from dashboard.panel.moment import HISTORY, Moment
from dashboard.panel.moment_chart import REVEALED
from dashboard.panel.picture import clock, picture

_LOADER = (STATIC / "loader.js").read_text(encoding="utf-8")


def mount(
    module: str, data: dict[str, Any], *, key: str, reports: Sequence[str] = ()
) -> dict[str, Any]:
    """Show `data` with static/MODULE.js, and return what it reports under the given names."""
    component = st.components.v2.component("windramp", js=_LOADER, isolate_styles=False)
    listeners: dict[str, Any] = {f"on_{name}_change": lambda: None for name in reports}
    everything = data | {"module": module, "darkTwins": DARK_TWINS}
    return dict(component(key=key, data=everything, **listeners))


def show_panel(
    moment: Moment,
    *,
    key: str,
    name: str,
    marks: Sequence[str] = ("Replay",),
    revealed: Timeline | None = None,
    door: Door | None = None,
    height: int = 620,
) -> None:
    """Draw what Live showed at a moment.

    `revealed` is the whole timeline, to add what happened next. `name` and `marks` are plain text.
    """
    stamp = moment.stamp
    hindsight = revealed and revealed.between(stamp - HISTORY, stamp + REVEALED)
    parts = picture(moment, hindsight, door) | {
        "heading": {"name": name, "marks": list(marks)},
        "clock": clock(moment.now, moment.known.timezone),
    }
    mount("panel", {"parts": parts, "height": height}, key=key)


@st.fragment
def show_power_chart(timeline: Timeline, *, key: str, height: int = 420) -> None:
    """Draw any length of power, with more detail as the user zooms in.

    Give other data another key.
    """
    show_zoomable(power_figure(timeline, zoom_of(key)), key=key, height=height)


def show_zoomable(figure: Figure, *, key: str, height: int) -> None:
    """Draw a figure of power over time, whose zoom `zoom_of` then gives."""
    data = {"figure": figure, "height": height, "reportZoom": True}
    mount("figure", data, key=key, reports=["zoom"])


def zoom_of(key: str) -> tuple[datetime, datetime] | None:
    """The times between which the user has zoomed in on that figure, if they have."""
    if not (zoom := st.session_state.get(key, {}).get("zoom")):
        return None
    first, last = (datetime.fromtimestamp(end / 1000, UTC) for end in zoom)
    return first, last


def show_figure(
    figure: Figure, *, key: str, height: int = 360, clickable: bool = False
) -> dict[str, Any] | None:
    """Draw any Plotly figure dict, `height` pixels tall.

    It may hold arrays, NaN and times. Use the palette's light colours. If `clickable`, the run
    after a click returns the point's `x`, `y` and `customdata`.
    """
    from plotly.io.json import to_json_plotly

    data = {"figure": json.loads(to_json_plotly(themed(figure))), "height": height}
    reported = mount("figure", data | {"reportClick": clickable}, key=key, reports=["click"])
    return reported.get("click")
