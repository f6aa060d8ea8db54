"""The controls for a range of days and for marked periods, and the chart that shows them."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from functools import partial
from typing import Any, get_args
from zoneinfo import ZoneInfo

import streamlit as st

from core.errors import InputError
from core.evaluation.provenance import coverage_words
from core.evaluation.selection import MarkedPeriod, Reason, midnight
from core.forecasting.timeline import Timeline
from dashboard import text
from dashboard.analyst.bench import bench
from dashboard.analyst.blocks import show_problem
from dashboard.analyst.dataset import Dataset
from dashboard.analyst.history import History
from dashboard.analyst.study import Study, period_words
from dashboard.analyst.upload import Upload
from dashboard.charts.figures import marked_power_figure
from dashboard.panel.components import show_zoomable, zoom_of

_PROBLEM = "marking_problem"


def choose_time(source: Upload | History) -> Study | None:
    """Show the choice of days and marked periods. None, with the reason, if they have no data."""
    state, dataset = bench(), source.dataset
    study = state.study
    if study is None or study.source is not source:
        study = Study(source, state.selection)
    elif study.selection != state.selection:
        study = replace(study, selection=state.selection)
    state.study = study
    with st.container(horizontal=True, vertical_alignment="center"):
        _days(dataset)
        _periods(dataset)
        summary = st.container()
    if problem := st.session_state.pop(_PROBLEM, None):
        show_problem(problem)
    try:
        words = f"{coverage_words(study.excerpt.shown)}."
    except InputError as error:
        summary.caption(text.plain(f"{coverage_words(dataset.timeline)}."))
        show_problem(error)
        return None
    if study.left_out_words:
        words += f" Left out: {study.left_out_words}."
    summary.caption(text.plain(words))
    return study


@st.fragment
def show_marked_chart(study: Study, *, height: int) -> None:
    """Draw the range's power with what is left out, and offer to mark the part zoomed in on."""
    chosen, shown = study.selection, study.excerpt.shown
    key = f"scored_{study.dataset.key}_{chosen.first_day}_{chosen.last_day}"
    detail = zoom_of(key)
    show_zoomable(
        marked_power_figure(study.excerpt, chosen.periods, detail), key=key, height=height
    )
    if detail is None:
        st.caption("Drag across the chart to zoom in, or to mark an outage or a curtailment.")
        return
    start, end = _whole_steps(*detail, shown)
    with st.container(horizontal=True, vertical_alignment="center"):
        ends = (text.day_and_time(moment, shown.timezone) for moment in (start, end))
        st.caption(text.plain("Leave out {} to {}:".format(*ends)), width="content")
        for reason in get_args(Reason):
            if st.button(f"Mark as {reason}"):
                _mark(start, end, reason)
                st.rerun()


def _days(dataset: Dataset) -> None:
    state, chosen = bench(), bench().selection
    earliest, latest = (day.date() for day in dataset.days.index[[0, -1]])
    first = chosen.first_day or min(earliest, chosen.last_day or earliest)
    last = chosen.last_day or max(latest, first)

    def take(start: date, end: date) -> None:
        # An open end goes on to hold a site's newer samples.
        first_day, last_day = None if start == earliest else start, None if end == latest else end
        state.select(replace(state.selection, first_day=first_day, last_day=last_day))

    def changed(key: str) -> None:
        day = st.session_state[key]
        if key == "first_day":
            take(day or earliest, max(day or earliest, last))
        else:
            take(min(day or latest, first), day or latest)

    for label, key, day in (("From", "first_day", first), ("to", "last_day", last)):
        st.session_state[key] = day
        st.markdown(label, width="content")
        st.date_input(
            key.replace("_", " ").capitalize(),
            min_value=min(earliest, first),
            max_value=max(latest, last),
            key=key,
            on_change=partial(changed, key),
            format="YYYY-MM-DD",
            label_visibility="collapsed",
            width=125,
        )
    if chosen.first_day or chosen.last_day:
        st.button("All days", type="tertiary", on_click=partial(take, earliest, latest))


def _periods(dataset: Dataset) -> None:
    state, chosen, timeline = bench(), bench().selection, dataset.timeline
    count = f" ({len(chosen.periods)})" * bool(chosen.periods)

    def remove(period: MarkedPeriod) -> None:
        state.select(state.selection.unmarking(period))

    def follow_toggle() -> None:
        state.select(replace(state.selection, without_curtailed=st.session_state["no_curtailed"]))

    with (
        st.popover(f"Leave out{count}", icon=":material/block:", key="marked_periods"),
        st.container(width=560),
    ):
        st.caption(
            "An outage or a curtailment says nothing of the wind. A marked period is left out of "
            "the scores, the list, the downloads and training, with the ramps into and out of it. "
            f"Times are in {text.plain(text.zone_words(timeline.timezone))}."
        )
        _period_form(dataset)
        for place, period in enumerate(chosen.periods):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(text.plain(period_words(period, timeline.timezone)), width="stretch")
                st.button("Remove", key=f"unmark_{place}", on_click=partial(remove, period))
        if chosen.without_curtailed or timeline.curtailed.any():
            st.session_state["no_curtailed"] = chosen.without_curtailed
            label = "Also leave out the curtailment that the data reports"
            st.toggle(label, key="no_curtailed", on_change=follow_toggle)


def _period_form(dataset: Dataset) -> None:
    timeline = dataset.timeline
    earliest, latest = (day.date() for day in dataset.days.index[[0, -1]])
    day = min(max(bench().selection.first_day or earliest, earliest), latest)
    start = text.local(midnight(day, timeline.timezone), timeline.timezone).replace(tzinfo=None)
    keys = {name: f"period_{name}_{dataset.key}_{day}" for name in ("start", "end", "reason")}

    def add() -> None:
        zone = ZoneInfo(timeline.timezone or "UTC")
        first, last, reason = (st.session_state[key] for key in keys.values())
        # Of an hour that a clock change repeats, the period takes both.
        first, last = (
            moment.replace(tzinfo=zone, fold=fold).astimezone(UTC)
            for fold, moment in enumerate((first, last))
        )
        _mark(first, last, reason)

    looks: dict[str, Any] = {
        "min_value": earliest - timedelta(1),
        "max_value": latest + timedelta(1),
        "format": "YYYY-MM-DD",
        "width": 200,
    }
    with st.form("mark_period", border=False):
        with st.container(horizontal=True):
            st.datetime_input("Start", start, key=keys["start"], **looks)
            st.datetime_input("End", start + timedelta(1), key=keys["end"], **looks)
            reasons = get_args(Reason)
            st.selectbox("Reason", reasons, format_func=str.capitalize, key=keys["reason"])
        st.form_submit_button("Mark period", type="primary", on_click=add)


def _mark(start: datetime, end: datetime, reason: Reason) -> None:
    try:
        bench().select(bench().selection.marking(start, end, reason))
    except InputError as error:
        st.session_state[_PROBLEM] = error


def _whole_steps(first: datetime, last: datetime, timeline: Timeline) -> tuple[datetime, datetime]:
    """The intervals of a timeline that a stretch of the chart touches."""
    origin, step = timeline.stamps[0].to_pydatetime(), timeline.step
    start, stop = (first - origin) // step, -((origin - last) // step)
    return origin + max(start, 0) * step, origin + min(stop, len(timeline)) * step
