"""Replay: what the operator saw at any moment, why the model said so, and what came next."""

import time
from datetime import UTC, date, datetime, timedelta

import pandas as pd
import streamlit as st

from core.evaluation.ramp_review import running_scores
from core.forecasting.explanation import Explanation
from core.labeling.classes import NO_CLASS, RampClass
from dashboard import text
from dashboard.analyst import transport, why
from dashboard.analyst.address import follow_link, view_query
from dashboard.analyst.bench import bench
from dashboard.analyst.blocks import card, show_notes
from dashboard.analyst.chooser import choose_data, forecasts_of
from dashboard.analyst.dataset import Dataset
from dashboard.analyst.markup import confusion_html
from dashboard.analyst.playback import Playback, day_start
from dashboard.analyst.sharing import show_link
from dashboard.analyst.view_query import query_text
from dashboard.analyst.wording import ABOUT_INPUTS, SIMULATED
from dashboard.charts.figures import calendar_figure
from dashboard.panel.components import show_figure, show_panel

_MOST_MONTHS_SHOWN = 14
_LINKED = "linked_moment"


def show() -> None:
    """Draw the player for the chosen data, or for the data and moment that a link names."""
    if "at" in (linked := follow_link()):
        # Kept until it is used, as a run may be cut short while the forecasts are made.
        st.session_state[_LINKED] = linked["at"]
    dataset = forecasts_of(choose_data("Replay", own_link=True))
    if dataset is None:
        return
    playback = bench().playback = _playback(dataset, st.session_state.pop(_LINKED, None))
    with st.container():
        if playback.calendar_open:
            _calendar(playback)
    every = playback.tick_seconds(transport.speed()) if playback.playing else None
    st.fragment(_player, run_every=every)(playback)
    show_notes(dataset.notes)


def _playback(dataset: Dataset, linked: str | None) -> Playback:
    earlier = bench().playback
    if linked is not None:
        return _linked_playback(dataset, linked)
    if earlier and earlier.dataset is dataset:
        return earlier
    if earlier and earlier.dataset.name == dataset.name:
        return Playback.at(dataset, earlier.now)
    busiest = pd.DatetimeIndex(dataset.days.index)[int(dataset.days["ramped_mw"].argmax())]
    remark = "This is the day with the most ramping." if dataset.ramps else ""
    playback = Playback.at(dataset, day_start(busiest.date(), dataset), remark)
    playback.calendar_open = True
    return playback


def _linked_playback(dataset: Dataset, linked: str) -> Playback:
    try:
        # A + that was not escaped arrives as a space.
        moment = datetime.fromisoformat(linked.replace(" ", "+") if "T" in linked else linked)
        zone = text.local(datetime.now(UTC), dataset.timeline.timezone).tzinfo
        moment = moment.replace(tzinfo=moment.tzinfo or zone).astimezone(UTC)
        playback = Playback.at(dataset, moment)
    except (ValueError, OverflowError):
        st.warning("The link's time cannot be read. Pick a day instead.")
        return _playback(dataset, None)
    if abs(playback.now - moment) >= dataset.timeline.step:
        st.warning("The link's moment is not in the data. This is the nearest that is.")
    return playback


def _calendar(playback: Playback) -> None:
    dataset, days = playback.dataset, playback.dataset.days
    dates = pd.DatetimeIndex(days.index)
    with card("calendar"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown("**Pick a day**", width="content")
            st.caption("A cell counts the day's ramps. The stronger its shade, the more MW moved.")
            if dates.to_period("M").nunique() > _MOST_MONTHS_SHOWN:
                years = dates.year.unique().tolist()
                year = st.segmented_control(
                    "Year",
                    years,
                    default=playback.day.year if playback.day.year in years else years[-1],
                    required=True,
                    label_visibility="collapsed",
                    key=f"year_{dataset.key}",
                )
                days = days[dates.year == year]
        months = pd.DatetimeIndex(days.index).to_period("M").nunique()
        figure = calendar_figure(days, playback.day, dataset.capacity_mw)
        click = show_figure(figure, key="calendar", height=44 + 21 * months, clickable=True)
    if click and click["customdata"]:
        day = date.fromisoformat(click["customdata"])
        bench().playback = Playback.at(dataset, day_start(day, dataset))
        st.rerun()


def _player(playback: Playback) -> None:
    was_playing = playback.playing
    playback.advance(time.monotonic(), transport.speed())
    transport.follow_scrubber(playback)
    if was_playing and (playback.at_end or not playback.playing):
        playback.moved_at = None
        st.rerun()
    dataset, timeline = playback.dataset, playback.dataset.timeline

    def toggle_calendar() -> None:
        playback.calendar_open, playback.moved_at = not playback.calendar_open, None
        st.rerun()

    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.button("Calendar", icon=":material/calendar_month:", on_click=toggle_calendar)
        transport.show_buttons(playback)
        st.space("stretch")
        reveal = st.toggle("Show what happened next", key="reveal", persist_state="session")
        query = _share(playback)
    with st.container(key="player", gap="xxsmall"):
        transport.show_scrubber(playback, query)
        horizon = timeline.horizon(None)
        explanation = dataset.explanation(playback.stamp, horizon)
        show_panel(
            dataset.moment(playback.stamp),
            key=f"replay_{dataset.key}",
            name=playback.remark or dataset.name,
            marks=["Replay", *[SIMULATED] * dataset.simulated],
            revealed=timeline if reveal else None,
            door=explanation.door if explanation else None,
            height=590,
        )
    reasons, window, scores = st.columns([5.2, 3, 4.1])
    with reasons:
        _reasons(playback, explanation, horizon)
    if explanation:
        window.html(why.window_html(explanation, dataset))
        window.caption(why.door_words(explanation, dataset))
    with scores:
        _running_scores(playback, horizon)


def _share(playback: Playback) -> str:
    """Show the link to this moment, and return its query. There is none during play."""
    query = {} if playback.playing else view_query({"at": f"{playback.now:%Y-%m-%dT%H:%MZ}"})
    show_link(query, disabled=playback.playing)
    return query_text(query)


def _reasons(playback: Playback, explanation: Explanation | None, horizon_minutes: int) -> None:
    dataset, stamp = playback.dataset, playback.stamp
    warning = dataset.timeline.between(stamp, stamp).warnings(horizon_minutes)[0]
    if warning == NO_CLASS:
        st.info("No forecast was issued at this moment, so there is nothing to explain.")
    elif explanation is None:
        st.info(why.why_none(dataset, stamp))
    else:
        st.html(why.reasons_html(explanation, RampClass(warning)))
        refined = ", and corrected from the finer samples," if explanation.refined else ""
        st.caption(
            f"For {horizon_minutes} min ahead. The points add up to the model's raw score, which "
            f"is then calibrated{refined} into the chance shown above. {ABOUT_INPUTS}"
        )


def _running_scores(playback: Playback, horizon_minutes: int) -> None:
    timeline = playback.dataset.timeline
    first = playback.since - timedelta(minutes=horizon_minutes)
    model, persistence = running_scores(timeline, first, playback.stamp, horizon_minutes)
    since = text.day_and_time(playback.since, timeline.timezone)
    st.html(confusion_html(f"Forecasts so far, since {since}", model))
    remarks = ["A forecast joins once its outcome is known."]
    if model.accuracy is not None and persistence.accuracy is not None:
        remarks.append(
            f"Exactly right: {100 * model.accuracy:.0f} %, against "
            f"{100 * persistence.accuracy:.0f} % for persistence (the trend simply goes on)."
        )
    if playback.dataset.simulated:
        remarks.append("On simulated data this is no measure of skill.")
    st.caption(" ".join(remarks))
