"""The top of an analyst's page: its title, and the choice of data to look at."""

from collections.abc import Mapping

import streamlit as st

from core.errors import InputError, WindrampError
from core.evaluation.provenance import days_with_data, days_words, filter_words
from dashboard import session, text
from dashboard.analyst.address import follow_link, saved_uploads, show_address, view_query
from dashboard.analyst.bench import LOST, OWN_FILE, SAMPLE, SAVED, bench
from dashboard.analyst.blocks import show_problem
from dashboard.analyst.dataset import Dataset
from dashboard.analyst.file_settings import show_file_settings, show_scoring_inputs
from dashboard.analyst.history import History
from dashboard.analyst.sharing import show_link, show_saving
from dashboard.analyst.upload import SAMPLE_NAME, Upload, sample
from dashboard.analyst.upload_steps import invite_upload, settle, show_uploader
from dashboard.analyst.wording import SIMULATED
from dashboard.navigation import link_to

_WIDGET = "data_choice"


def choose_data(
    title: str,
    *,
    about_files: bool = False,
    view: Mapping[str, str] | None = None,
    own_link: bool = False,
) -> Upload | History | None:
    """Draw a page's title and choice of data, and return that data if it is ready for use.

    Otherwise the page shows what is still needed, and gets None. A page that is `about_files`
    starts with an upload rather than a site. `view` is its own part of the address, and one with
    its `own_link` gets no button for that here.
    """
    follow_link()
    state, sites = bench(), session.monitor().site_ids
    if state.choice is None and not about_files:
        last_seen = st.session_state.get("live_site")
        state.choose(last_seen if last_seen in sites else sites[0])
    choice = state.choice or OWN_FILE
    if choice not in (OWN_FILE, SAMPLE, SAVED, LOST, *sites):
        state.lose({"site": choice}, f"The site “{choice}” is no longer on this server.")
        choice = LOST
    if choice == SAMPLE and SAMPLE not in state.uploads:
        state.put(sample())
    query = view_query(view)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.header(title, anchor=False, width="content")
        _data_selector(choice)
        about = st.container(horizontal=True, vertical_alignment="center")
        actions = st.container(horizontal=True, vertical_alignment="center", width="content")
    show_address(query)

    upload = state.uploads.get(choice)
    with st.container():
        source: Upload | History | None
        for remark in [state.lost.why] if choice == LOST and state.lost else state.remarks:
            st.warning(text.plain(remark), icon=":material/link_off:")
        if choice in sites:
            source = _history(choice)
        else:
            if upload is None:
                invite_upload()
            source = upload if upload and settle(upload) else None
    with about:
        if source:
            _describe(source)
        st.space("stretch")
    with actions:
        show_saving(upload if source else None)
        if source and not own_link:
            show_link(query)
        if upload or choice in sites:
            with st.container(key="another_file", width=96):
                show_uploader()
    return source


def forecasts_of(source: Upload | History | None) -> Dataset | None:
    """The chosen data with its forecasts. On an error, shows it and gives None."""
    try:
        with st.spinner("Forecasting at every row…"):
            return source.dataset if source else None
    except WindrampError as error:
        show_problem(error)
        if isinstance(source, Upload):
            with st.container(horizontal=True, vertical_alignment="bottom"):
                show_scoring_inputs(source)
            show_file_settings(source, expanded=True)
        return None


def _data_selector(choice: str) -> None:
    state = bench()
    own = state.uploads.get(OWN_FILE)
    labels = {OWN_FILE: f"File: {own.name}" if own else "A file of yours…", SAMPLE: SAMPLE_NAME}
    if choice == SAVED and state.saved:
        # Someone else may have deleted it, and then it is not in the list.
        choice = f"{SAVED} {state.saved.id}"
        labels[choice] = f"Saved: {state.saved.title}"
    labels |= {f"{SAVED} {one.id}": f"Saved: {one.title}" for one in saved_uploads().listed()[0]}
    for site in session.monitor().settings.sites:
        label = f"History: {site.shown_name}"
        labels[site.id] = f"{label} ({site.id})" if label in labels.values() else label

    st.session_state[_WIDGET] = choice if choice in labels else None
    st.selectbox(
        "Data",
        list(labels),
        index=None if choice == LOST else 0,
        format_func=labels.__getitem__,
        placeholder="Choose other data",
        key=_WIDGET,
        on_change=_take_choice,
        label_visibility="collapsed",
        width=300,
    )


def _take_choice() -> None:
    state, choice = bench(), st.session_state[_WIDGET] or OWN_FILE
    if not choice.startswith(f"{SAVED} "):
        state.choose(choice)
    elif (upload_id := choice.removeprefix(f"{SAVED} ")) == (state.saved and state.saved.id):
        state.choose(SAVED)
    else:
        try:
            state.put_saved(*saved_uploads().open(upload_id))
        except InputError as error:
            state.lose({"saved": upload_id}, str(error))


def _history(site_id: str) -> History | None:
    state = bench()
    if state.history is None or state.history.dataset.site_id != site_id:
        with st.spinner("Loading the site's history…"):
            state.history = History.load(session.monitor(), site_id)
    if state.history is None:
        st.info(
            "This site has stored no samples yet. Its history appears here as its feed delivers. "
            "Until then, choose the sample or a file of yours above."
        )
        link_to("live", "See the state of its feed", site=site_id)
    return state.history


def _describe(source: Upload | History) -> None:
    series = source.series
    if source.simulated:
        st.badge(SIMULATED, icon=":material/science:", color="gray")
    zone = series.timezone
    days = days_with_data(series.stamps, series.power_mw, zone)
    parts = [filter_words(source.options) if isinstance(source, Upload) else ""]
    if days:
        gaps = len(days) <= (days[-1] - days[0]).days
        within = f"{text.counted(len(days), 'day')} within " * gaps
        parts.append(within + days_words(days[0], days[-1]))
    parts.append(f"times in {zone}" if zone else "times as written, with no zone")
    st.caption(text.plain(" · ".join(filter(None, parts))), width="content")
    if isinstance(source, History):
        st.button(
            "Refresh",
            icon=":material/refresh:",
            type="tertiary",
            help="Load the samples that have arrived since this history was opened.",
            on_click=lambda: setattr(bench(), "history", None),
        )
