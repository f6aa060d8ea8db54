"""How the forecasts that sites really issued have done lately, beside persistence."""

from datetime import date, datetime, timedelta

import streamlit as st

from core.evaluation.scores import Scorecard
from core.evaluation.tables import PAPER_METRICS, TextTable, cell_text, paper_metrics
from core.live.review import FEWEST_RAMPS, SKILL_WINDOW, LiveSkill, live_skill
from core.live.status import SiteStatus
from dashboard import session, text
from dashboard.analyst.blocks import card, show_table
from dashboard.analyst.scorecard import show_ahead
from dashboard.charts.figures import rolling_skill_figure
from dashboard.panel.components import show_figure
from dashboard.text import counted

# Each check reads a month of rows. Further sites are checked when they are chosen.
_MOST_CHECKED_UNASKED = 25
_WEEKS_SHOWN = 12


def show_warnings() -> None:
    """Point out each measured site whose live skill is below persistence, of the first 25."""
    for site in _measured_sites()[:_MOST_CHECKED_UNASKED]:
        _warn_if_below(site)


def show_site() -> None:
    """Show a chosen site's recent scores, and its kappa week by week."""
    sites = _measured_sites()
    if not sites:
        st.info(
            "Every site on this server is simulated, and simulated data says nothing about skill. "
            "With a real feed or a replay of measured data, this tab scores the last "
            f"{SKILL_WINDOW.days} days of forecasts beside persistence."
        )
        return
    place = st.selectbox("Site", range(len(sites)), format_func=lambda n: sites[n].name, width=300)
    site = sites[place]
    skill = _latest(site)
    if skill is None or not skill.scores.rows:
        st.info("No forecast of this site has a known outcome yet. Come back in a few hours.")
        return
    if place >= _MOST_CHECKED_UNASKED:
        _warn_if_below(site)
    scores = skill.scores
    period = f"{text.day(skill.first, site.timezone)} to {text.day(skill.last, site.timezone)}"
    table = TextTable(
        f"{scores.horizon_minutes} min ahead, {period}: {counted(scores.rows, 'forecast')}, "
        f"{counted(skill.ramps, 'ramp')}",
        ["Forecaster", *PAPER_METRICS, "Brier skill"],
        [
            ["As issued", *paper_metrics(scores.model), scores.brier_skill],
            ["Persistence", *paper_metrics(scores.persistence), scores.persistence_brier_skill],
        ],
    )
    show_table(table)
    remarks = ["These are the forecasts as they were issued, by whichever model the site then had."]
    if site.source == "replay":
        remarks.append("The data is replayed from a file, which the model may have learned from.")
    if not skill.enough_to_judge:
        remarks.append(f"Too early to judge: that takes a week and {FEWEST_RAMPS} ramps.")
    st.caption(" ".join(remarks))
    if skill.ahead:
        show_ahead(skill.ahead)
    cards = _weekly(site, skill)
    if len(cards) > 1:
        with card("rolling", f"Kappa over a rolling {SKILL_WINDOW.days} days, week by week"):
            show_figure(rolling_skill_figure(cards), key="rolling_skill", height=300)


def _measured_sites() -> list[SiteStatus]:
    return [site for site in session.monitor().statuses() if site.source != "simulated"]


def _warn_if_below(site: SiteStatus) -> None:
    skill = _latest(site)
    if skill and skill.below_persistence:
        ours, theirs = (cell_text(s.kappa) for s in (skill.scores.model, skill.scores.persistence))
        st.warning(
            f"**{text.plain(site.name)}: live skill is below persistence.** Kappa over the last "
            f"{SKILL_WINDOW.days} days is {ours} against {theirs}. Check the site's capacity, "
            "feed and sensitivity, or train a model on its history.",
            icon=":material/trending_down:",
        )


def _latest(site: SiteStatus) -> LiveSkill | None:
    if site.latest is None:
        return None
    return _skill(site.id, None, site.latest.stamp.replace(minute=0))


def _weekly(site: SiteStatus, latest: LiveSkill) -> dict[date, Scorecard]:
    stops = [latest.last - timedelta(weeks=weeks) for weeks in range(_WEEKS_SHOWN - 1, 0, -1)]
    skills = [*(_skill(site.id, stop, None) for stop in stops), latest]
    return {
        text.local(skill.last, site.timezone).date(): skill.scores
        for skill in skills
        if skill and skill.enough_to_judge
    }


@st.cache_resource(ttl="10m", max_entries=200, show_spinner="Scoring the live forecasts…")
def _skill(site_id: str, stop: datetime | None, newest_hour: datetime | None) -> LiveSkill | None:
    """`newest_hour` only tells the cache when to look again."""
    return live_skill(session.monitor().store, site_id, stop=stop)
