"""Score a file: how would the forecasts have done on this data?"""

import streamlit as st

from core.csv_export import csv_pieces, to_csv_bytes
from core.errors import InputError
from core.evaluation.report import Evaluation
from core.evaluation.tables import class_table
from core.live.review import FEWEST_RAMPS
from dashboard.analyst import scorecard
from dashboard.analyst.blocks import (
    card,
    show_notes,
    show_problem,
    show_table,
    warn_of_simulation,
)
from dashboard.analyst.chooser import choose_data, forecasts_of
from dashboard.analyst.dataset import Dataset
from dashboard.analyst.file_settings import show_file_settings, show_scoring_inputs
from dashboard.analyst.markup import confusion_html, headline_html
from dashboard.analyst.report import html_report
from dashboard.analyst.upload import Upload
from dashboard.analyst.wording import NOT_REAL_SKILL, on_page
from dashboard.navigation import link_to
from dashboard.panel.components import show_power_chart
from dashboard.text import counted


def show() -> None:
    """Draw the chosen data's scores, chart and downloads."""
    source = choose_data("Score a file", about_files=True)
    dataset = forecasts_of(source)
    if dataset is None:
        return
    try:
        with st.spinner("Scoring…"):
            evaluation = dataset.evaluation
    except InputError as error:
        show_problem(error)
        evaluation = None

    with st.container(horizontal=True, vertical_alignment="bottom"):
        if isinstance(source, Upload):
            show_scoring_inputs(source)
        timeline = dataset.timeline
        horizons = timeline.horizons_minutes or (timeline.horizon(None),)
        horizon = scorecard.choose_horizon(horizons, page="score")
        st.space("stretch")
        _downloads(dataset, evaluation, horizon)
    if isinstance(source, Upload):
        show_file_settings(source)
    show_notes(_notes(dataset))
    if evaluation:
        if dataset.simulated:
            warn_of_simulation()
        st.html(headline_html(evaluation, horizon))
    with card("power"):
        show_power_chart(timeline, key=f"scored_{dataset.key}", height=340)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption("Drag across the chart to zoom in.")
            link_to("events", f"List the {counted(len(dataset.ramps), 'ramp')}")
            link_to("replay", "Replay a day")
            link_to("train", "Train a model on this data")
    if evaluation:
        _details(evaluation, horizon)


def _notes(dataset: Dataset) -> list[str]:
    count = len(dataset.ramps)
    if count >= FEWEST_RAMPS:
        return dataset.notes
    meaning = "the scores are rough" if count else "most scores are not available (n/a)"
    return [*dataset.notes, f"This data holds {counted(count, 'ramp')}, so {meaning}."]


def _downloads(dataset: Dataset, evaluation: Evaluation | None, horizon_minutes: int) -> None:
    st.download_button(
        "Forecasts (CSV)",
        lambda: to_csv_bytes(dataset.timeline.export(horizon_minutes)),
        dataset.file_name("forecasts.csv"),
        "text/csv",
        icon=":material/download:",
        help=f"Each step's power, class, forecast and chances, {horizon_minutes} min ahead.",
        on_click="ignore",
        type="primary",
    )
    if ahead := dataset.ahead:
        st.download_button(
            "Hours ahead (CSV)",
            lambda: b"".join(csv_pieces(ahead.export(dataset.timeline.stamps))),
            dataset.file_name("ahead.csv"),
            "text/csv",
            icon=":material/download:",
            help="Each step's band in MW and chances of a large move, for every lead.",
            on_click="ignore",
        )
    if evaluation:
        notes = [NOT_REAL_SKILL] * dataset.simulated + list(map(on_page, _notes(dataset)))
        st.download_button(
            "Report (HTML)",
            lambda: html_report(dataset.name, dataset.timeline, evaluation, notes),
            dataset.file_name("report.html"),
            "text/html",
            icon=":material/download:",
            help="The chart and all scores in one file, which opens without a network.",
            on_click="ignore",
        )


def _details(evaluation: Evaluation, horizon_minutes: int) -> None:
    scores = scorecard.scores_at(evaluation, horizon_minutes)
    for column, (name, whose) in zip(
        st.columns(2),
        (("The model", scores.model), ("Persistence", scores.persistence)),
        strict=True,
    ):
        column.html(confusion_html(f"{name}, {horizon_minutes} min ahead: confusion matrix", whose))
    if evaluation.ahead:
        scorecard.show_ahead(evaluation.ahead)
    scorecard.show_skill(evaluation)
    show_table(class_table(scores))
    scorecard.show_warnings(evaluation)
    scorecard.show_terms()
