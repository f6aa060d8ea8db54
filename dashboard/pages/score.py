"""Score a file: how would the forecasts have done on this data?"""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from core.csv_export import csv_pieces, to_csv_bytes
from core.errors import WindrampError
from core.evaluation.report import Evaluation
from core.evaluation.rivals import comparable
from core.evaluation.tables import TextTable, class_table
from core.live.review import FEWEST_RAMPS
from core.models.model import Model
from dashboard import session
from dashboard.analyst import scorecard
from dashboard.analyst.address import follow_link
from dashboard.analyst.bench import bench
from dashboard.analyst.blocks import (
    card,
    show_notes,
    show_problem,
    show_table,
    warn_of_simulation,
)
from dashboard.analyst.chooser import choose_data, forecasts_of
from dashboard.analyst.comparison import duel_table, duel_verdict, learned_from_words
from dashboard.analyst.dataset import Dataset
from dashboard.analyst.file_settings import show_file_settings, show_scoring_inputs
from dashboard.analyst.markup import confusion_html, headline_html
from dashboard.analyst.models import Shelf
from dashboard.analyst.report import html_report
from dashboard.analyst.study import Study
from dashboard.analyst.time_choice import choose_time, show_marked_chart
from dashboard.analyst.upload import Upload
from dashboard.analyst.wording import NOT_REAL_SKILL, on_page
from dashboard.navigation import link_to
from dashboard.text import counted, plain

_HORIZON = scorecard.horizon_key("score")
_AS_ISSUED = "As issued live"
_FINER_SAMPLES = (
    "The model may also use the finer samples, which persistence here does not see. "
    "The command windramp evaluate gives both the same ones, in its table by minutes."
)
_Comparison = tuple[TextTable, str]


def show() -> None:
    """Draw the chosen data's scores, chart and downloads."""
    if (linked := follow_link().get("ahead", "")).isdecimal():
        st.session_state[_HORIZON] = int(linked[:6])
    view = {"ahead": str(st.session_state.get(_HORIZON) or "")}
    source = choose_data("Score a file", about_files=True, view=view)
    dataset = forecasts_of(source)
    if source is None or dataset is None:
        return
    shelf = Shelf.of(session.monitor())
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if isinstance(source, Upload):
            show_scoring_inputs(source)
        timeline = dataset.timeline
        horizons = timeline.horizons_minutes or (timeline.horizon(None),)
        horizon = scorecard.choose_horizon(horizons, page="score")
        rival = _choose_rival(dataset, shelf)
        st.space("stretch")
        downloads = st.container(horizontal=True, width="content")
    study = choose_time(source)
    if isinstance(source, Upload):
        show_file_settings(source)
    if study:
        _results(study, shelf, rival, horizon, downloads)


def _choose_rival(dataset: Dataset, shelf: Shelf) -> Model | None:
    state, own = bench(), dataset.model
    fitting = {
        model.id: model
        for model in shelf.models.values()
        if model.id != own.id and model.step == dataset.timeline.step and comparable(own, model)
    }

    def remember() -> None:
        state.rival_id = st.session_state["rival"]

    st.session_state["rival"] = state.rival_id if state.rival_id in fitting else None
    chosen = st.selectbox(
        "Compare with",
        list(fitting),
        index=None,
        format_func=lambda model_id: shelf.title_of(model_id) or model_id,
        placeholder="Another model" if fitting else "No other model fits",
        help="Models can be compared if they have the same step, door and ramp thresholds.",
        key="rival",
        on_change=remember,
        width=280,
    )
    return fitting.get(chosen or "")


def _results(
    study: Study, shelf: Shelf, rival: Model | None, horizon: int, downloads: DeltaGenerator
) -> None:
    dataset, evaluation, comparison = study.dataset, None, None
    models = {shelf.title_of(dataset.model.id) or dataset.model.name: dataset.model}
    if dataset.site:
        models = {_AS_ISSUED: dataset.model}
    try:
        with st.spinner("Scoring…"):
            evaluation = study.evaluation
            if rival:
                names = next(iter(models)), shelf.title_of(rival.id) or rival.name
                duel, models[names[1]] = study.against(rival), rival
                comparison = duel_table(duel, names, horizon), duel_verdict(duel, names, horizon)
    except WindrampError as error:
        show_problem(error)
    # A forecast that was issued live came before any training on its row.
    run_here = {f"“{title}”": one for title, one in models.items() if title != _AS_ISSUED}
    cautions = learned_from_words(run_here, dataset.name, study.excerpt.timeline)
    notes = _notes(study)
    with st.container():
        show_notes(notes)
        if cautions:
            st.warning("  \n".join(map(plain, cautions)), icon=":material/school:")
        if evaluation:
            if dataset.simulated:
                warn_of_simulation()
            if comparison:
                show_table(comparison[0])
                st.caption(plain(f"{comparison[1]} All below is of the first model."))
            else:
                st.html(headline_html(evaluation, horizon))
    with downloads:
        _downloads(study, horizon)
        if evaluation:
            _report_button(study, [*cautions, *map(on_page, notes)], comparison)
    with card("power"):
        show_marked_chart(study, height=340)
    with st.container(horizontal=True):
        link_to("events", f"List the {counted(len(study.excerpt.ramps), 'ramp')}")
        link_to("replay", "Replay a day")
        link_to("train", "Train a model on this data")
    if evaluation:
        _details(evaluation, horizon)


def _notes(study: Study) -> list[str]:
    notes, count = study.dataset.notes, len(study.excerpt.ramps)
    if study.source.series.step < study.dataset.timeline.step:
        notes = [*notes, _FINER_SAMPLES]
    if count >= FEWEST_RAMPS:
        return notes
    meaning = "the scores are rough" if count else "most scores are not available (n/a)"
    return [*notes, f"The scored time holds {counted(count, 'ramp')}, so {meaning}."]


def _downloads(study: Study, horizon_minutes: int) -> None:
    excerpt = study.excerpt
    st.download_button(
        "Forecasts (CSV)",
        lambda: to_csv_bytes(excerpt.export(horizon_minutes)),
        study.file_name("forecasts.csv"),
        "text/csv",
        icon=":material/download:",
        help=f"Each scored step's power, class, forecast and chances, {horizon_minutes} min ahead.",
        on_click="ignore",
        type="primary",
    )
    if ahead := study.dataset.ahead:
        st.download_button(
            "Hours ahead (CSV)",
            lambda: b"".join(csv_pieces(ahead.export(excerpt.shown.stamps[excerpt.kept]))),
            study.file_name("ahead.csv"),
            "text/csv",
            icon=":material/download:",
            help="Each scored step's band in MW and chances of a large move, for every lead.",
            on_click="ignore",
        )


def _report_button(study: Study, notes: list[str], comparison: _Comparison | None) -> None:
    st.download_button(
        "Report (HTML)",
        lambda: html_report(
            study.title,
            study.excerpt,
            study.evaluation,
            facts=study.facts(),
            notes=[NOT_REAL_SKILL] * study.dataset.simulated + notes,
            periods=study.selection.periods,
            comparison=comparison,
        ),
        study.file_name("report.html"),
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
