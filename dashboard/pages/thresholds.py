"""Thresholds: what each size of alarm would have asked of the desk, and would have caught."""

import streamlit as st

from core.alarms.workload import MUST_CATCH_PU, Workload
from core.evaluation.selection import Selection
from core.evaluation.tables import Cell, TextTable, share_text
from core.live.review import FEWEST_RAMPS
from dashboard import text
from dashboard.analyst.bench import bench
from dashboard.analyst.blocks import card, show_notes, show_table, warn_of_simulation
from dashboard.analyst.chooser import choose_data, forecasts_of
from dashboard.analyst.dataset import Dataset
from dashboard.analyst.threshold_trial import ThresholdTrial, settings_lines
from dashboard.charts.figures import trade_off_figure
from dashboard.panel.components import show_figure

_PERCENTS = (10, 15, 20, 25, 30, 35, 40, 50)
_HEADER = ["Rule", "Acknowledgements a day", "Alarm in force", "Ramps caught", "Still to come"]


def show() -> None:
    """Draw the trade-off for the chosen data, and the settings for the chosen threshold."""
    dataset = forecasts_of(choose_data("Thresholds"))
    if dataset is None:
        return
    trial = bench().trial
    if trial is None or trial.dataset is not dataset:
        trial = bench().trial = ThresholdTrial(dataset)
    percent, hold, ramp_percent = _controls(dataset)
    percents = sorted({*_PERCENTS, percent})
    with st.spinner("Trying each threshold…"):
        loads = {one: trial.workload(one, hold, ramp_percent) for one in percents}
        measured_only = trial.workload(percent, hold, ramp_percent, forecast=False)
    _say_what_it_rests_on(trial, loads[percent], ramp_percent)
    names = {one: f"{one} % ({_megawatts(one, dataset)} MW)" for one in percents}
    rows = [_row(names[one] + ", chosen" * (one == percent), loads[one]) for one in percents]
    rows.append(_row(f"{percent} %, without the forecast", measured_only))
    rows.append(_row("Plain: 25 % in 90 min, held 1 h", trial.desk(ramp_percent).plain))
    chart, figures = st.columns([5, 6])
    with chart, card("trade_off", "Acknowledgements a day against ramps caught"):
        if loads[percent].ramps:
            show_figure(trade_off_figure(loads, percent), key="trade_off", height=340)
        else:
            st.info("There is no ramp of that size to catch. Choose a smaller one, or more data.")
    with figures:
        show_table(TextTable("Each threshold on this data", _HEADER, rows))
    _lines(trial, percent, hold)
    show_notes(dataset.notes)


def _controls(dataset: Dataset) -> tuple[int, int, int]:
    rule, key = dataset.rule, dataset.key
    now = round(100 * (rule.large_mw / dataset.capacity_mw if rule.large_mw else rule.large_pu))
    size, hold, ramps = st.columns(3, gap="large")
    return (
        size.slider(
            "Ask for an operator from (% of capacity)",
            1,
            100,
            min(max(now, 1), 100),
            key=f"threshold_{key}",
            help="MW moved, plus MW expected within the hour. Smaller ramps stay quiet.",
        ),
        hold.slider(
            "Hold an alarm for (minutes)",
            0,
            240,
            min(round(rule.hold_minutes), 240),
            5,
            key=f"hold_{key}",
            help="Swings within this time join the alarm, and ask again only at twice its size.",
        ),
        ramps.slider(
            "Count the ramps from (% of capacity)",
            5,
            100,
            round(100 * MUST_CATCH_PU),
            5,
            key=f"catch_{key}",
            help="Caught: an alarm that had asked was on between the ramp's start and its end.",
        ),
    )


def _say_what_it_rests_on(trial: ThresholdTrial, load: Workload, ramp_percent: int) -> None:
    dataset, timeline = trial.dataset, trial.timeline
    first, last = (text.day(stamp, timeline.timezone) for stamp in timeline.stamps[[0, -1]])
    st.caption(
        f"{first} to {last}: {text.counted(load.ramps, 'ramp')} of "
        f"{_megawatts(ramp_percent, dataset)} MW or more. “Still to come” is the share of a ramp's "
        "MW that came after its alarm. The trial sees whole intervals; finer samples alarm sooner "
        "and somewhat more often."
    )
    if bench().selection != Selection():
        st.caption("The days and marked periods chosen on Score and Events do not apply here.")
    if dataset.simulated:
        warn_of_simulation()
    elif load.ramps < FEWEST_RAMPS:
        st.warning("So few ramps say little. Try a longer history, or a file of past data.")


def _lines(trial: ThresholdTrial, percent: int, hold_minutes: int) -> None:
    dataset = trial.dataset
    with card("settings_lines", "Lines for the settings file"):
        in_mw = st.toggle("In MW, so that it stays the same if the capacity changes")
        rule = trial.rule(percent, hold_minutes)
        st.code(settings_lines(rule, dataset.capacity_mw if in_mw else None), language="toml")
        site = f"the site {dataset.site_id}" if dataset.site_id else "the site"
        st.caption(text.plain(f"Put them under {site}, and save the file."))


def _row(name: str, load: Workload) -> list[Cell]:
    shares = load.in_force, load.caught, load.still_to_come
    return [name, f"{load.acknowledgements_per_day:.1f}", *map(share_text, shares)]


def _megawatts(percent: int, dataset: Dataset) -> str:
    return text.megawatts(percent * dataset.capacity_mw / 100, dataset.capacity_mw)
