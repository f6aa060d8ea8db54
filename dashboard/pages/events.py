"""Events: every ramp with the warning it got, and when ramps tend to come."""

from typing import Any

import pandas as pd
import streamlit as st

from core.csv_export import to_csv_bytes
from core.evaluation.activity import ramps_by
from core.evaluation.ramp_review import ramp_table
from core.labeling.classes import RampClass
from dashboard import text
from dashboard.analyst.address import follow_link
from dashboard.analyst.bench import bench
from dashboard.analyst.blocks import card, show_notes, show_table
from dashboard.analyst.chooser import choose_data, forecasts_of
from dashboard.analyst.dataset import Dataset
from dashboard.analyst.markup import shares_table
from dashboard.analyst.playback import Playback
from dashboard.analyst.study import Study
from dashboard.analyst.terms import TERMS
from dashboard.analyst.time_choice import choose_time
from dashboard.analyst.transport import ramp_stop
from dashboard.charts.figures import HOURS, MONTHS, ramp_counts_figure
from dashboard.navigation import switch_to
from dashboard.palette import caption
from dashboard.panel.components import show_figure
from dashboard.text import counted

_FILTERS = {
    "Down": lambda table: table["change_mw"] < 0,
    "Up": lambda table: table["change_mw"] > 0,
    "Critical": lambda table: table["class"].str.endswith("critical"),
    "Significant": lambda table: table["significant"],
    "Missed": lambda table: ~table["warned"],
}
_NEWEST, _LARGEST = "Newest first", "Largest first"
_ORDERS = {
    _NEWEST: lambda table: table.iloc[::-1],
    _LARGEST: lambda table: table.sort_values("change_mw", key=abs, ascending=False),
}
_CAPTIONS = {ramp.key: caption(ramp) for ramp in RampClass}


def show() -> None:
    """Draw the chosen data's list of ramps, and their counts by hour, month and class."""
    if linked := follow_link():
        only = linked.get("only", "").split(",")
        st.session_state["ramp_filters"] = [name for name in _FILTERS if name.lower() in only]
        st.session_state["ramp_order"] = _LARGEST if linked.get("order") == "largest" else _NEWEST
    view = {
        "only": ",".join(st.session_state.get("ramp_filters") or ()).lower(),
        "order": "largest" * (st.session_state.get("ramp_order") == _LARGEST),
    }
    source = choose_data("Events", view=view)
    dataset = forecasts_of(source)
    study = source and dataset and choose_time(source)
    if not study:
        return
    dataset, timeline, ramps = study.dataset, study.excerpt.timeline, study.excerpt.ramps
    show_notes(dataset.notes)
    if not ramps:
        rate = dataset.model.labels.ramp_pu_per_h * dataset.capacity_mw
        st.info(
            f"No ramp has ended in this time. A ramp is a change of "
            f"{text.megawatts(rate, dataset.capacity_mw)} MW/h or more. Choose other days or "
            "other data above, such as the sample."
        )
        return
    _list(study)
    by_hour, by_month, shares = st.columns([4, 4, 3])
    with by_hour, card("hours", "Ramps by hour of the day"):
        figure = ramp_counts_figure(ramps_by("hour", timeline, ramps), HOURS, "Hour of the start")
        show_figure(figure, key="by_hour", height=280)
    with by_month, card("months", "Ramps by month"):
        figure = ramp_counts_figure(
            ramps_by("month", timeline, ramps), MONTHS, "All years together"
        )
        show_figure(figure, key="by_month", height=280)
    with shares:
        show_table(shares_table(timeline))


def _list(study: Study) -> None:
    dataset, review = study.dataset, study.excerpt.review
    table = everything = ramp_table(review, dataset.timeline)
    st.session_state.setdefault("ramp_order", _NEWEST)
    with st.container(horizontal=True, vertical_alignment="center"):
        kept: dict[str, Any] = {"label_visibility": "collapsed", "persist_state": "session"}
        order = st.segmented_control(
            "Order", list(_ORDERS), required=True, key="ramp_order", **kept
        )
        only = st.pills("Only", list(_FILTERS), selection_mode="multi", key="ramp_filters", **kept)
        for name in set(only) - ({"Up", "Down"} if {"Up", "Down"} <= set(only) else set()):
            table = table[_FILTERS[name](table)]
        table = _ORDERS[order or _NEWEST](table)
        st.caption(f"{len(table):,} of {counted(len(everything), 'ramp')}", width="content")
        st.download_button(
            "Events (CSV)",
            lambda: to_csv_bytes(table),
            study.file_name("events.csv"),
            "text/csv",
            icon=":material/download:",
            on_click="ignore",
        )
    if table.empty:
        st.info("No ramp meets all of these conditions. Switch one off.")
        return

    def open_in_replay() -> None:
        ramp = review.ramps[table.index[st.session_state["open_ramp"]["row"]]]
        bench().playback = Playback.at(dataset, *ramp_stop(ramp, dataset))
        switch_to("replay")

    opener = st.column_config.ButtonColumn("", key="open_ramp", on_click=open_in_replay, width=100)
    st.dataframe(
        _in_words(table),
        column_config={"replay": opener} | _columns(dataset),
        key=f"ramps_{order}",  # A new order also undoes a sort by column.
        hide_index=True,
        height=min(len(table), 11) * 35 + 38,
        placeholder="",
        alt="The ramps in this data",
    )


def _in_words(table: pd.DataFrame) -> pd.DataFrame:
    words = {
        "class": table["class"].map(_CAPTIONS),
        "significant": table["significant"].map({True: "Yes", False: "No"}),
        "warned": table["warned"].map({True: "Warned", False: "Missed"}),
    }
    words["class"] = words["class"].mask(table["commanded"], words["class"] + ", commanded")
    shown = table.drop(columns=["end", "commanded"]).assign(**words)
    shown.insert(0, "replay", ":material/play_arrow: Replay")
    return shown


def _columns(dataset: Dataset) -> dict[str, Any]:
    column, zone = st.column_config, dataset.timeline.timezone
    signed = f"%+,.{0 if dataset.capacity_mw >= 100 else 2}f"
    return {
        "start": column.DatetimeColumn(
            f"Start ({zone})" if zone else "Start", format="ddd D MMM YYYY, HH:mm", timezone=zone
        ),
        "duration_min": column.NumberColumn("Duration (min)", format="%d"),
        "change_mw": column.NumberColumn("Change (MW)", format=signed),
        "rate_mw_per_h": column.NumberColumn("Rate (MW/h)", format=signed),
        "class": column.TextColumn(
            "Class", help="That of the ramp's steepest part. Commanded: it came with curtailment."
        ),
        "significant": column.TextColumn(
            "Significant", help="Power moved by a fifth of capacity or more within four hours."
        ),
        "warned": column.TextColumn(
            "Outcome", help="Warned: from an hour before its start until before its end."
        ),
        "lead_min": column.NumberColumn(
            "Lead (min)",
            format="%d",
            help=TERMS["Median lead (min)"],
        ),
    }
