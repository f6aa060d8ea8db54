"""The top of an analyst's page: its title, and the choice of data to look at."""

import streamlit as st

from core.errors import WindrampError
from dashboard import session, text
from dashboard.analyst.bench import OWN_FILE, SAMPLE, bench
from dashboard.analyst.blocks import show_problem
from dashboard.analyst.dataset import Dataset
from dashboard.analyst.file_settings import show_file_settings, show_scoring_inputs
from dashboard.analyst.history import History
from dashboard.analyst.upload import SAMPLE_NAME, Upload, sample
from dashboard.analyst.upload_steps import invite_upload, settle, show_uploader
from dashboard.analyst.wording import SIMULATED
from dashboard.navigation import link_to

_WIDGET = "data_choice"


def choose_data(title: str, *, about_files: bool = False) -> Upload | History | None:
    """Draw a page's title and choice of data, and return that data if it is ready for use.

    Otherwise the page shows what is still needed, and gets None. A page that is `about_files`
    starts with an upload rather than a site.
    """
    state, sites = bench(), session.monitor().site_ids
    choice = state.choice or (OWN_FILE if about_files else st.session_state.get("live_site"))
    choice = choice if choice in (OWN_FILE, SAMPLE, *sites) else sites[0]
    with st.container(horizontal=True, vertical_alignment="center"):
        st.header(title, anchor=False, width="content")
        _data_selector(choice)
        about = st.container(horizontal=True, vertical_alignment="center")

    if choice == SAMPLE and SAMPLE not in state.uploads:
        state.put(sample())
    with st.container():
        source: Upload | History | None
        if choice in sites:
            source = _history(choice)
        else:
            upload = state.uploads.get(choice)
            if upload is None:
                invite_upload()
            source = upload if upload and settle(upload) else None
    with about:
        if source:
            _describe(source)
        if choice != OWN_FILE or OWN_FILE in state.uploads:
            st.space("stretch")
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
    for site in session.monitor().settings.sites:
        label = f"History: {site.name or site.id}"
        labels[site.id] = f"{label} ({site.id})" if label in labels.values() else label

    def remember() -> None:
        state.choice, state.history = st.session_state[_WIDGET], None
        st.query_params.clear()

    st.session_state[_WIDGET] = choice
    st.selectbox(
        "Data",
        list(labels),
        format_func=labels.__getitem__,
        key=_WIDGET,
        on_change=remember,
        label_visibility="collapsed",
        width=300,
    )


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
    last = series.start + (len(series) - 1) * series.step
    zone = series.timezone
    period = " to ".join(dict.fromkeys(text.day(end, zone) for end in (series.start, last)))
    times = f"times in {zone}" if zone else "times as written, with no zone"
    st.caption(text.plain(f"{period} · {times}"), width="content")
    if isinstance(source, History):
        st.button(
            "Refresh",
            icon=":material/refresh:",
            type="tertiary",
            help="Load the samples that have arrived since this history was opened.",
            on_click=lambda: setattr(bench(), "history", None),
        )
