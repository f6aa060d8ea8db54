"""From a dropped file to a series: the reader's questions, then the capacity."""

from functools import partial

import streamlit as st

from core.errors import WindrampError
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.limits import MAX_BYTES
from core.reading.reader import Reading
from core.reading.table import printable
from core.training.preview import highest_power_mw, suggested_capacity_mw
from dashboard.analyst.bench import bench
from dashboard.analyst.blocks import card, show_problem
from dashboard.analyst.file_settings import LEAST_CAPACITY_MW, show_evidence
from dashboard.analyst.reading_form import show_reading_form
from dashboard.analyst.saved_uploads import size_words
from dashboard.analyst.upload import Upload, sample
from dashboard.analyst.wording import CONTROLS, on_page
from dashboard.text import plain

_MOST_BUTTONS = 6


def show_uploader() -> None:
    """Show the field for a file, which becomes this tab's chosen data."""
    # A new key empties the widget, so that the same file can be dropped in again.
    key = f"file_{st.session_state.setdefault('files_taken', 0)}"

    def take() -> None:
        if file := st.session_state[key]:
            st.session_state["files_taken"] += 1
            bench().put(Upload(printable(file.name), file.getvalue()))

    st.file_uploader("File of wind power", key=key, on_change=take, label_visibility="collapsed")


def invite_upload() -> None:
    """Ask for a first file, and offer the sample instead."""
    own, other = st.columns([3, 2])
    with own, card("own_file", "Drop in a file of wind power"):
        st.write(
            "Exactly as your grid operator or SCADA system exported it: CSV, Excel, JSON, XML "
            "or Parquet, also zipped. It needs times and measured power. You will be asked about "
            f"anything unclear. It can have up to {size_words(MAX_BYTES)}, and is stored only "
            "if you save it."
        )
        show_uploader()
    with other, card("sample", "No file at hand?", fill=True):
        st.write(
            "The sample is a simulated year of one farm. Or choose a site's stored history in "
            "the list above. Score, Events, Replay and Train all work on the data you choose."
        )
        st.button("Try a sample", icon=":material/science:", on_click=lambda: bench().put(sample()))


def settle(upload: Upload) -> bool:
    """Show the next step towards a series with a known capacity. True if none is left."""
    problem = None
    try:
        with st.spinner("Reading the file…"):
            if upload.series.capacity_mw is not None:
                return True
    except WindrampError as error:
        problem = error
    step, evidence = st.columns([2, 3], gap="medium")
    with step:
        if isinstance(problem, AmbiguousInputError):
            _ask(upload, problem)
        elif problem:
            show_problem(problem)
        named = problem.advice.options if problem else set()
        if problem is None or "capacity_mw" in named:
            _confirm_capacity(upload)
        if upload.content:
            with st.expander("Reading options", expanded=bool(named & CONTROLS.keys())):
                show_reading_form(upload)
    with evidence:
        show_evidence(upload)
    return False


def _ask(upload: Upload, question: AmbiguousInputError) -> None:
    def answer(choice: Choice) -> None:
        bench().put(upload.reread(question.apply(upload.options, choice)))

    with card("question", "A question about this file"):
        st.write(plain(on_page(question)))
        for place, choice in enumerate(question.choices[:_MOST_BUTTONS]):
            st.button(
                plain(choice.label[:200]) or "(no name)",
                key=f"answer_{upload.key}_{place}",
                on_click=partial(answer, choice),
                width="stretch",
                wrap=True,
            )
        if others := question.choices[_MOST_BUTTONS:]:
            key = f"answer_{upload.key}"
            st.selectbox(
                "Other answers",
                range(len(others)),
                index=None,
                format_func=lambda place: others[place].label,
                placeholder=f"Or one of {len(others):,} more…",
                key=key,
                on_change=lambda: answer(others[st.session_state[key]]),
                label_visibility="collapsed",
            )


def _confirm_capacity(upload: Upload) -> None:
    series = upload.reading.series if isinstance(upload.reading, Reading) else None
    highest_mw = highest_power_mw(series) if series else None
    suggested_mw = suggested_capacity_mw(series) if series else None
    key = f"confirm_{upload.key}"

    def confirm() -> None:
        if st.session_state[key]:
            bench().put(upload.with_capacity(st.session_state[key]))

    with card("capacity", "Confirm the site's capacity"), st.form(f"form_{key}", border=False):
        advice = "Ramps are measured against the installed capacity."
        if highest_mw:
            advice += (
                f" The file peaks at {highest_mw:,.5g} MW, so this is a suggestion: if the wind "
                "never blew hard in this period, the real capacity is higher."
            )
        st.write(advice)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.number_input(
                "Capacity (MW)",
                min_value=LEAST_CAPACITY_MW,
                value=suggested_mw and max(suggested_mw, LEAST_CAPACITY_MW),
                step=1.0,
                format="%g",
                key=key,
                required=True,
                width=200,
            )
            st.form_submit_button("Confirm capacity", type="primary", on_click=confirm)
