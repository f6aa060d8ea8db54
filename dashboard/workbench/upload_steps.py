"""From a dropped file to a series: the reader's questions, then the capacity."""

import re
from functools import partial

import streamlit as st

from core.errors import WindrampError
from core.evaluation.site_preview import highest_power_mw, suggested_capacity_mw
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.reader import Reading
from core.reading.table import printable
from dashboard.text import plain
from dashboard.workbench.bench import bench
from dashboard.workbench.blocks import card, show_notes, show_problem
from dashboard.workbench.markup import facts_html
from dashboard.workbench.reading_form import show_reading_form
from dashboard.workbench.upload import Upload, sample
from dashboard.workbench.wording import on_page

_MOST_BUTTONS = 6
_LONGEST_NAME = 120
_LEAST_MW = 0.001


def offer_upload(*, introduce: bool) -> None:
    # A new key empties the widget, so that the file is held once and can be dropped in again.
    key = f"file_{st.session_state.setdefault('files_taken', 0)}"

    def take() -> None:
        if file := st.session_state[key]:
            st.session_state["files_taken"] += 1
            bench().put(Upload(printable(file.name)[:_LONGEST_NAME], file.getvalue()))

    with st.container(border=introduce, width=860 if introduce else 420):
        if introduce:
            st.subheader("Drop in a file of wind power", anchor=False)
            st.write(
                "Exactly as your grid operator or SCADA system exported it: CSV, Excel, JSON or "
                "Parquet, also zipped. It needs times and measured power. You will be asked about "
                "anything unclear. The file stays with this browser tab, and is not stored."
            )
        st.file_uploader(
            "File of wind power", key=key, on_change=take, label_visibility="collapsed"
        )
        if introduce:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.button(
                    "Try a sample",
                    icon=":material/science:",
                    on_click=lambda: bench().put(sample()),
                )
                st.caption("A simulated year of one farm. A site's history is in the list above.")


def settle(upload: Upload) -> bool:
    """True if the series and its capacity are known. Otherwise shows the next step."""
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
        message = getattr(problem, "question", str(problem))
        if problem is None or re.search(r"--capacity(?!-)", message):
            _confirm_capacity(upload)
        if upload.content:
            with st.expander("Reading options", expanded="--" in message):
                show_reading_form(upload)
        if problem and upload.first_rows is None:
            offer_upload(introduce=False)
    with evidence:
        _show_evidence(upload)
    return False


def show_file_settings(upload: Upload, *, expanded: bool = False) -> None:
    """For a file that has been read: what was understood, and the means to change it."""
    assert isinstance(upload.reading, Reading)
    report = upload.reading.report
    understood = report.understood
    summary = (
        f"Read “{understood['Power column']}” in {understood['Unit'].partition(' (')[0]}, every "
        f"{understood['Step']}: {report.rows_used:,} of {report.rows_read:,} rows used"
    )
    with st.expander(f"{plain(summary)}. Details and options", expanded, icon=":material/tune:"):
        form, evidence = st.columns(2, gap="medium")
        with form:
            show_reading_form(upload)
        with evidence:
            _show_evidence(upload, notes=False)


def capacity_input(upload: Upload) -> None:
    """Changes the capacity of a file that already has one."""
    key = f"capacity_{upload.key}"
    st.number_input(
        "Capacity (MW)",
        min_value=_LEAST_MW,
        value=upload.options.capacity_mw,
        step=1.0,
        format="%g",
        placeholder="From the file",
        key=key,
        on_change=lambda: bench().put(upload.with_capacity(st.session_state[key])),
        width=170,
    )


def _ask(upload: Upload, question: AmbiguousInputError) -> None:
    def answer(choice: Choice) -> None:
        bench().put(upload.reread(question.apply(upload.options, choice)))

    with card("question", "A question about this file"):
        st.write(plain(on_page(question.question)))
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
                min_value=_LEAST_MW,
                value=suggested_mw and max(suggested_mw, _LEAST_MW),
                step=1.0,
                format="%g",
                key=key,
                required=True,
                width=200,
            )
            st.form_submit_button("Confirm capacity", type="primary", on_click=confirm)


def _show_evidence(upload: Upload, *, notes: bool = True) -> None:
    if isinstance(upload.reading, Reading):
        report = upload.reading.report
        facts = [(label, on_page(fact)) for label, fact in report.facts()]
        st.html(facts_html("What was understood", facts))
        show_notes(report.notes if notes else ())
    if upload.first_rows is not None:
        st.caption("The first rows, as they are written")
        st.dataframe(
            upload.first_rows, hide_index=True, height="content", alt="The first rows of the file"
        )
