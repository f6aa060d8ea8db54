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
from core.labeling.settings import LabelSettings
from dashboard.assets import STATIC
from dashboard.charts.power_chart import power_figure
from dashboard.charts.theme import Figure, themed
from dashboard.palette import DARK_TWINS
from dashboard.panel.hours_ahead import HoursAhead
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
    timeline: Timeline,
    labels: LabelSettings,
    stamp: datetime,
    *,
    key: str,
    name: str,
    marks: Sequence[str] = ("Replay",),
    reveal: bool = False,
    door: Door | None = None,
    ahead: HoursAhead | None = None,
    height: int = 620,
) -> None:
    """Draw what Live showed when the sample stamped `stamp` had just arrived.

    `labels` is `model.labels`. `reveal` adds what happened next. `name` and `marks` are plain text.
    """
    hindsight = timeline.between(stamp - HISTORY, stamp + REVEALED) if reveal else None
    parts = picture(Moment.of(timeline, labels, stamp, ahead), hindsight, door) | {
        "heading": {"name": name, "marks": list(marks)},
        "clock": clock(stamp + timeline.step, timeline.timezone),
    }
    mount("panel", {"parts": parts, "height": height}, key=key)


@st.fragment
def show_power_chart(timeline: Timeline, *, key: str, height: int = 420) -> None:
    """Draw any length of power, with more detail as the user zooms in.

    Give other data another key.
    """
    detail = None
    if zoom := st.session_state.get(key, {}).get("zoom"):
        first, last = (datetime.fromtimestamp(end / 1000, UTC) for end in zoom)
        detail = first, last
    data = {"figure": power_figure(timeline, detail), "height": height, "reportZoom": True}
    mount("figure", data, key=key, reports=["zoom"])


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
