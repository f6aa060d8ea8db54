"""Alarms: those that are open at any site, and the history."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from functools import partial

import pandas as pd
import streamlit as st

from core.csv_export import to_csv_bytes
from dashboard import session
from dashboard.analyst import alarm_history
from dashboard.analyst.alarm_history import SiteHistory, TimeWriter
from dashboard.panel.components import show_figure
from dashboard.push.groups import Groups
from dashboard.push.screen import show_screen
from dashboard.text import plain, zone_words

_PERIODS = {"24 hours": 1, "7 days": 7, "30 days": 30, "1 year": 365, "All": 36_500}
_LEADING = ("Number", "Part of", "Site", "Alarm", "Moved MW", "Turns")
_ALL_SITES = ""
_MOST_SITES_BY_DEFAULT = 30


def show() -> None:
    """Draw the open alarms, and the history of the chosen sites and period."""
    show_screen("alarms")
    monitor = session.monitor()
    names = {site.id: site.shown_name for site in monitor.settings.sites}
    repeated = len(set(names.values())) < len(names)
    labels = {key: f"{name} ({key})" if repeated else name for key, name in names.items()}
    groups = Groups(monitor.statuses())
    # The history of a large fleet, or of its group, takes too long to read unasked.
    first_single = next(at for at, key in enumerate(names, start=1) if not groups.within(key))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.header("History", anchor=False)
        site_id = _ALL_SITES
        if len(names) > 1:
            site_id = st.selectbox(
                "Site",
                [_ALL_SITES, *names],
                index=first_single if len(names) > _MOST_SITES_BY_DEFAULT else 0,
                format_func=lambda key: labels.get(key, "All sites"),
                label_visibility="collapsed",
                width=280,
            )
        period = st.segmented_control(
            "Period", list(_PERIODS), default="7 days", required=True, label_visibility="collapsed"
        )
    chosen = {site_id, *groups.within(site_id)} if site_id else set(names)
    statuses = [status for status in groups.sites.values() if status.id in chosen]
    with st.spinner("Reading the history"):
        histories = [
            alarm_history.site_history(monitor.store, status, timedelta(days=_PERIODS[period]))
            for status in statuses
        ]
    if not any(history.alarms or history.watches for history in histories):
        st.write("No alarm was raised in this period. Alarms are listed here as they happen.")
        return
    _rates(histories)
    alarms, watches, actions = st.tabs(["Alarms", "Watches", "Who did what"])
    with alarms:
        _table(partial(alarm_history.alarm_table, histories), "alarms")
    with watches:
        _table(partial(alarm_history.watch_table, histories), "watches")
    with actions:
        _table(partial(alarm_history.action_table, histories), "alarm-actions")
    zones = sorted({zone_words(status.timezone) for status in statuses})
    st.caption(
        f"Times are in each site's zone: {plain(', '.join(zones))}. Raised and cleared follow the "
        "data's clock, and what people did follows the server's."
    )


def _rates(histories: Sequence[SiteHistory]) -> None:
    per_day = alarm_history.alarms_per_day(histories)
    came, judged = alarm_history.ramps_that_came(histories)
    numbers, chart = st.columns([2, 3], vertical_alignment="center")
    with numbers.container(horizontal=True):
        st.metric("Alarms", len(alarm_history.counted_alarms(histories)))
        st.metric(
            "Alarms a day",
            "n/a" if per_day is None else f"{per_day:.1f}",
            help="Over the time that was watched. It takes a day of data.",
        )
        st.metric(
            "The ramp came",
            f"{came} of {judged}" if judged else "n/a",
            help="Of the ramp alarms whose outcome is known by now.",
        )
    with chart:
        show_figure(alarm_history.daily_figure(histories), key="alarms-per-day", height=170)


def _table(make: Callable[[TimeWriter], pd.DataFrame], name: str) -> None:
    table = make(alarm_history.screen_time)
    longest_name = max(map(len, table["Site"]), default=0)
    # The file keeps its columns where they always were. On screen the size follows the alarm.
    order = [column for column in _LEADING if column in table]
    order += [column for column in table.columns if column not in order]
    if "Part of" in table and table["Part of"].isna().all():
        order.remove("Part of")
    st.dataframe(
        table,
        column_order=order if name == "alarms" else None,
        placeholder="",
        hide_index=True,
        height=min(35 * len(table) + 38, 318),
        column_config={
            "Number": st.column_config.NumberColumn(width=70),
            "Part of": st.column_config.NumberColumn(
                width=70, help="The number of a group's alarm"
            ),
            "Moved MW": st.column_config.NumberColumn(format="%+.1f", help="Its largest swing"),
            "State": st.column_config.TextColumn(width=165),
            # Left to itself, the table sizes a column by its first few rows.
            "Site": st.column_config.TextColumn(width=min(30 + 7 * longest_name, 300)),
        },
        key=name,
    )
    st.download_button(
        "Download CSV",
        lambda: to_csv_bytes(make(alarm_history.exact_time)),
        file_name=f"{name}.csv",
        mime="text/csv",
        icon=":material/download:",
        on_click="ignore",
        key=f"download-{name}",
    )
