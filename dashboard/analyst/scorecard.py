"""An evaluation's parts, as the Score and Model pages both show them."""

import streamlit as st

from core.evaluation.ahead_scores import AheadScores
from core.evaluation.ahead_tables import ahead_tables
from core.evaluation.report import Evaluation, HorizonScores
from core.evaluation.tables import (
    event_table,
    gain_table,
    minute_table,
    onset_table,
    sensitivity_table,
    skill_table,
)
from core.forecasting.notes import USUAL_SPREAD
from dashboard.analyst.blocks import card, show_table
from dashboard.analyst.markup import terms_html
from dashboard.charts.figures import reliability_figure
from dashboard.panel.components import show_figure


def choose_horizon(horizons_minutes: tuple[int, ...], *, page: str) -> int:
    """Show the choice of how far to look ahead, and return it in minutes."""
    key = horizon_key(page)
    if st.session_state.get(key) not in horizons_minutes:
        st.session_state[key] = horizons_minutes[0]
    chosen = st.segmented_control(
        "Looking ahead", horizons_minutes, required=True, format_func="{} min".format, key=key
    )
    return chosen or horizons_minutes[0]


def horizon_key(page: str) -> str:
    """Where the session holds that choice."""
    return f"horizon_{page}"


def scores_at(evaluation: Evaluation, horizon_minutes: int) -> HorizonScores:
    """An evaluation's scores at one of its horizons."""
    return next(one for one in evaluation.horizons if one.horizon_minutes == horizon_minutes)


def show_skill(evaluation: Evaluation) -> None:
    """Show the skill at each horizon, the gain over persistence, and the onset's scores."""
    left, right = st.columns([3, 2])
    with left:
        show_table(skill_table(evaluation))
    with right:
        show_table(gain_table(evaluation))
        st.caption(
            "An interval that stays above 0 is a gain that luck does not explain. It comes from "
            "drawing whole days at random (a block bootstrap), and needs a week of data."
        )
        show_table(onset_table(evaluation))
        show_table(minute_table(evaluation))
        if evaluation.by_minute:
            st.caption(
                "The model also sees this data's finer samples. Only in the table by minutes does "
                "persistence see them too, so that is the fair comparison."
            )


def show_warnings(evaluation: Evaluation) -> None:
    """Show how the warnings did against whole ramps, and what each sensitivity costs."""
    show_table(event_table(evaluation))
    show_table(sensitivity_table(evaluation))
    if evaluation.sensitivity:
        st.caption(
            "A higher sensitivity misses fewer ramps and gives more false warnings. The chances "
            "stay the same. A live site's level is set when the server is started."
        )


def show_ahead(scores: AheadScores) -> None:
    """Show how the band, the chances of large moves and the watches did."""
    band, *others = ahead_tables(scores)
    left, right = st.columns(2)
    with left:
        show_table(band)
    with right:
        for table in others:
            show_table(table)
        share = scores.outside_share
        st.caption(
            f"{100 * share:.0f} % of these bands had an outside forecast."
            if share
            else USUAL_SPREAD
        )


def show_reliability(scores: HorizonScores) -> None:
    """Show how often each stated chance came true, as a diagram."""
    with card("reliability", f"Can the chances be trusted, {scores.horizon_minutes} min ahead?"):
        st.caption(
            "A reliability diagram. On the dashed line, a ramp that is given 60 % comes 6 times "
            "in 10. Chances that were given too seldom to judge are left out."
        )
        show_figure(reliability_figure(scores), key="reliability", height=380)


def show_terms() -> None:
    """Show the glossary of scores, folded away."""
    with st.expander("What the terms mean", icon=":material/help:"):
        st.html(terms_html())
