"""What was understood about an upload, and the controls that change how it is used."""

from dataclasses import replace

import streamlit as st

from core.errors import ModelError
from core.models.sensitivity import Sensitivity
from core.reading.reader import Reading
from core.series import step_words
from dashboard import session
from dashboard.analyst.bench import bench
from dashboard.analyst.blocks import show_notes
from dashboard.analyst.markup import facts_html
from dashboard.analyst.models import Shelf
from dashboard.analyst.reading_form import show_reading_form
from dashboard.analyst.upload import Upload
from dashboard.analyst.wording import CONTROLS
from dashboard.text import plain

LEAST_CAPACITY_MW = 0.001


def show_file_settings(upload: Upload, *, expanded: bool = False) -> None:
    """Show what was understood about a file that has been read, and the means to change it."""
    assert isinstance(upload.reading, Reading)
    report = upload.reading.report
    understood, (figure, unit) = report.understood, step_words(upload.reading.series.step)
    summary = (
        f"Read “{understood['Power column']}” in {understood['Unit'].partition(' (')[0]}, every "
        f"{figure} {unit[:3]}: {report.rows_used:,} of {report.rows_read:,} rows used"
    )
    label = f"{plain(summary)}. Details and options"
    with st.expander(label, expanded, key=f"details_{upload.key}", icon=":material/tune:"):
        form, evidence = st.columns(2, gap="medium")
        with form:
            show_reading_form(upload)
        with evidence:
            show_evidence(upload, notes=False)


def capacity_input(upload: Upload) -> None:
    """Show the field that changes the capacity, in MW, of a file that already has one."""
    assert upload.series.capacity_mw is not None
    key = f"capacity_{upload.key}"
    st.number_input(
        "Capacity (MW)",
        min_value=LEAST_CAPACITY_MW,
        value=upload.options.capacity_mw,
        step=1.0,
        format="%g",
        placeholder=f"File: {upload.series.capacity_mw.max():,.6g}",
        key=key,
        on_change=lambda: bench().put(upload.with_capacity(st.session_state[key])),
        width=170,
    )


def show_scoring_inputs(upload: Upload) -> None:
    """Show the controls for an upload's capacity, model and sensitivity."""
    capacity_input(upload)
    shelf, step = Shelf.of(session.monitor()), upload.series.step
    fitting = {title: model for title, model in shelf.models.items() if model.step >= step}
    try:
        in_use = upload.chosen_model
    except ModelError:
        title = None
    else:
        title = shelf.title_of(in_use.id) or in_use.name
        fitting[title] = in_use
    chosen = st.selectbox(
        "Model",
        list(fitting),
        None if title is None else list(fitting).index(title),
        placeholder="Choose one" if fitting else "None fits: train one",
        key=f"model_{upload.key}",
        width=260,
    )
    levels = [level.value for level in Sensitivity]
    level = st.selectbox(
        "Sensitivity",
        levels,
        levels.index(upload.sensitivity),
        format_func=str.capitalize,
        help="A higher level misses fewer ramps, and gives more false warnings.",
        key=f"sensitivity_{upload.key}",
        width=130,
    )
    if (chosen, level) != (title, upload.sensitivity):
        model = upload.model if chosen == title else fitting.get(chosen or "")
        bench().put(replace(upload, model=model, sensitivity=Sensitivity(level)))
        st.rerun()


def show_evidence(upload: Upload, *, notes: bool = True) -> None:
    """Show the reader's report and the file's first rows, as far as there are any."""
    if isinstance(upload.reading, Reading):
        report = upload.reading.report
        st.html(facts_html("What was understood", report.facts(CONTROLS)))
        show_notes(report.notes if notes else ())
    if upload.first_rows is not None:
        st.caption("The first rows, as they are written")
        st.dataframe(
            upload.first_rows, hide_index=True, height="content", alt="The first rows of the file"
        )
