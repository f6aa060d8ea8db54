"""Train: define a ramp for your own site, train a model on it, compare it and save it."""

from dataclasses import dataclass
from datetime import timedelta
from pathlib import PurePath

import streamlit as st

from core.alarms.episodes import episodes
from core.errors import InputError
from core.evaluation.tables import PAPER_METRICS, Cell, TextTable, paper_metrics
from core.forecasting.batch import labelled
from core.labeling.settings import LabelSettings
from core.models.catalog import DEFAULT_STEPS_MINUTES, SHIPPED_STEPS_MINUTES
from core.models.saved_models import LONGEST_NAME, free_name, save_as
from core.models.settings import ModelSettings
from core.training.background import Training, TrainingQueue
from core.training.fitting import TrainingSeries
from core.training.holdout import (
    HELD_OUT_SHARE,
    Comparison,
    Trial,
    natural_step_minutes,
)
from dashboard import session, text
from dashboard.analyst.bench import bench
from dashboard.analyst.blocks import card, show_problem, show_table, warn_of_simulation
from dashboard.analyst.chooser import choose_data
from dashboard.analyst.file_settings import capacity_input, show_file_settings
from dashboard.analyst.going_live import show_going_live
from dashboard.analyst.history import History
from dashboard.analyst.markup import shares_table
from dashboard.analyst.models import saved_title
from dashboard.analyst.scorecard import show_terms
from dashboard.analyst.upload import Upload
from dashboard.analyst.wording import SIMULATED, series_title
from dashboard.navigation import link_to
from dashboard.panel.components import show_power_chart
from dashboard.text import counted

_QUEUE = TrainingQueue()
_RUN = "training_run"
_USUAL = LabelSettings()


@dataclass
class _Run:
    training: Training
    data_name: str
    simulated: bool
    settings: ModelSettings
    saved_as: str | None = None


def show() -> None:
    """Draw the ramp settings with their preview, and this tab's training or its result."""
    source = choose_data("Train", about_files=True)
    settings = source and _define_ramps(source)
    run: _Run | None = st.session_state.get(_RUN)
    if run and not run.training.finished:
        _progress(run.training)
        return
    if source and settings:
        _start_button(source, settings, again=run is not None)
    if run and run.training.problem:
        show_problem(run.training.problem)
    elif run and run.training.trial:
        _result(run, run.training.trial)
    elif run:
        st.caption("The last training was cancelled.")


def _define_ramps(source: Upload | History) -> ModelSettings | None:
    if isinstance(source, Upload):
        show_file_settings(source)
    settings = _settings(source)
    if settings is None:
        return None
    try:
        with st.spinner("Finding the ramps…"):
            timeline = labelled(bench().selection.blanked(source.series), settings)
            ramps = counted(len(episodes(timeline)), "ramp")
    except InputError as error:
        show_problem(error)
        return None
    chart, figures = st.columns([8, 3])
    with chart, card("preview"):
        show_power_chart(timeline, key=f"preview_{source.key}", height=290)
    with figures:
        show_table(shares_table(timeline)._replace(title=f"With these settings: {ramps}"))
        st.caption(
            "Power is cut into straight trends that it never leaves by more than the door. A "
            "steep trend is a ramp. Drag across the chart to see single ones."
        )
    return settings


def _settings(source: Upload | History) -> ModelSettings | None:
    series = source.series
    assert series.capacity_mw is not None
    capacity_mw = float(series.capacity_mw.max())

    def share(label: str, unit: str, usual: float, highest: float, meaning: str) -> float:
        key = f"train_{label}"
        percent = st.session_state.get(key, usual * 100)
        in_mw = text.megawatts(percent / 100 * capacity_mw, capacity_mw)
        chosen = st.number_input(
            f"{label} (%{unit}): {in_mw} MW{unit}",
            0.5,
            highest,
            usual * 100,
            1.0,
            format="%g",
            help=f"{meaning} In percent of capacity.",
            key=key,
            persist_state="session",
            width=230,
        )
        return round(chosen / 100, 6)

    own = natural_step_minutes([series])
    steps = sorted({own, *(step for step in SHIPPED_STEPS_MINUTES if step > own)})
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if isinstance(source, Upload):
            capacity_input(source)
        door_meaning = "How far power may stray from a straight line before a new trend starts."
        door = share("Door", "", _USUAL.door_pu, 50.0, door_meaning)
        ramp = share("Ramp", "/h", _USUAL.ramp_pu_per_h, 500.0, "A trend this steep is a ramp.")
        steep = share(
            "Critical", "/h", _USUAL.critical_pu_per_h, 500.0, "And this, a critical one."
        )
        three = st.selectbox(
            "Classes",
            [False, True],
            format_func=lambda three: "Three" if three else "Five",
            help="Three classes count critical ramps as plain ones, and need less data.",
            key="train_three",
            persist_state="session",
            width=110,
        )
        step = st.selectbox(
            "Step",
            steps,
            index=next((at for at, one in enumerate(steps) if one in DEFAULT_STEPS_MINUTES), 0),
            format_func="{} min".format,
            help="Finer data is averaged to this. It is also the shortest time ahead.",
            key=f"train_step_{own}",
            persist_state="session",
            width=120,
        )
    if steep <= ramp:
        show_problem("A critical ramp must be steeper than a ramp. Raise Critical, or lower Ramp.")
        return None
    column = source.options.outlook_column if isinstance(source, Upload) else None
    return ModelSettings(
        step_minutes=step,
        classes=3 if three else 5,
        labels=LabelSettings(door_pu=door, ramp_pu_per_h=ramp, critical_pu_per_h=steep),
    ).taking(column, source.series.inputs)


def _start_button(source: Upload | History, settings: ModelSettings, *, again: bool) -> None:
    allowed = session.current_user().may_change
    with st.container(horizontal=True, vertical_alignment="center"):
        clicked = st.button(
            "Train again" if again else "Train a model",
            icon=":material/model_training:",
            type="secondary" if again else "primary",
            disabled=not allowed,
        )
        advice = (
            f"It learns from the first {100 - 100 * HELD_OUT_SHARE:.0f} % of the time and is "
            "tested on the rest. Live monitoring goes on as usual."
        )
        if settings.labels != _USUAL or settings.step_minutes not in SHIPPED_STEPS_MINUTES:
            advice += " With these settings there is no shipped model to compare with."
        if marked := len(bench().selection.periods):
            advice += f" It leaves out {counted(marked, 'marked period')}."
        if settings.outlook_column:
            advice += f" It also uses the outside forecast “{settings.outlook_column}”."
        viewer = "You are signed in as a viewer. Only operators can train and save models."
        st.caption(text.plain(advice if allowed else viewer))
    if clicked and allowed:
        series = bench().selection.blanked(source.series)
        data = TrainingSeries(source.name, series, SIMULATED * source.simulated)
        try:
            training = Training(_QUEUE, data, settings, "unsaved")
        except InputError as error:
            show_problem(error)
            return
        st.session_state[_RUN] = _Run(training, source.name, source.simulated, settings)
        st.rerun()


@st.fragment(run_every=0.5)
def _progress(training: Training) -> None:
    if training.finished:
        st.rerun()
    done, doing = training.progress
    elapsed = text.duration(timedelta(seconds=training.elapsed_seconds))
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.progress(done, f"{doing} · {elapsed} so far. You can use other pages meanwhile.")
        st.button("Cancel", icon=":material/close:", on_click=training.cancel)


def _result(run: _Run, trial: Trial) -> None:
    (comparison,) = trial.comparisons
    labels = run.settings.labels
    st.subheader(text.plain(f"The new model for {series_title(run.data_name)}"), anchor=False)
    if run.simulated:
        warn_of_simulation()
    verdict, scores = st.columns(2)
    with verdict:
        opening, *findings = map(text.plain, comparison.verdict())
        st.markdown("\n".join([opening, *(f"- {finding}" for finding in findings)]))
        _save(run, trial)
    with scores:
        show_table(_comparison_table(comparison))
        st.caption(
            f"Trained with a door of {100 * labels.door_pu:g} %, ramps from "
            f"{100 * labels.ramp_pu_per_h:g} %/h, critical ones from "
            f"{100 * labels.critical_pu_per_h:g} %/h, and {run.settings.classes} classes."
        )
    show_going_live(trial.model, run.saved_as or PurePath(run.data_name).stem)
    show_terms()


def _comparison_table(comparison: Comparison) -> TextTable:
    new = comparison.new.horizons[0]
    rows: list[list[Cell]] = [
        [name, *paper_metrics(scores.model), scores.brier_skill, evaluation.events.csi]
        for name, evaluation in (
            ("New model", comparison.new),
            ("New, on power alone", comparison.without_outlook),
            ("Shipped model", comparison.shipped),
        )
        if evaluation
        for scores in evaluation.horizons[:1]
    ]
    persistence = paper_metrics(new.persistence)
    events = comparison.new.persistence_events
    rows.append(["Persistence", *persistence, new.persistence_brier_skill, events.csi])
    title = f"On the held-out time, {new.horizon_minutes} min ahead"
    return TextTable(title, ["Forecaster", *PAPER_METRICS, "Brier skill", "CSI"], rows)


def _save(run: _Run, trial: Trial) -> None:
    if run.saved_as:
        st.success(
            f"Saved as **{text.plain(run.saved_as)}** in the model folder. You can now choose it "
            "under “Score a file”. Live sites keep their model until their settings name this one."
        )
        link_to("model", "See its scores and card", model=saved_title(run.saved_as))
        return
    with (
        st.form("save_model", border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        wish = free_name(PurePath(run.data_name).stem)
        name = st.text_input("Name", wish, max_chars=LONGEST_NAME, width=320)
        clicked = st.form_submit_button("Save model", type="primary", icon=":material/save:")
    if clicked and session.current_user().may_change:
        try:
            run.saved_as = save_as(trial.model, name.strip()).stem
        except InputError as error:
            show_problem(error)
        else:
            st.rerun()
