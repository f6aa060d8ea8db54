"""Model: how good a model is, what it relies on, and where it came from."""

import streamlit as st

from core.alarms.backtest import AlarmReport
from core.evaluation.alarm_scores import alarm_tables, alarm_tests_of
from core.evaluation.headlines import headline_table
from core.evaluation.report import Evaluation, tests_of
from core.evaluation.tables import TextTable, class_table, minute_table
from core.forecasting.ahead import has_band
from core.models.model import Model
from core.paper.published import benchmark_tables
from dashboard import session, text
from dashboard.analyst import live_skill, scorecard
from dashboard.analyst.blocks import card, show_problem, show_table, warn_of_simulation
from dashboard.analyst.going_live import show_going_live
from dashboard.analyst.markup import confusion_html, facts_html, headline_html
from dashboard.analyst.models import Shelf, shipped_title
from dashboard.analyst.terms import NOTICES
from dashboard.analyst.wording import ABOUT_INPUTS, SIMULATED, series_title
from dashboard.charts.figures import ranking_figure
from dashboard.panel.components import show_figure

_TABS = [
    "Summary",
    "Skill",
    "Hours ahead",
    "Warnings",
    "Alarms",
    "Reliability",
    "Inputs",
    "Card",
    "Live skill",
    "The paper",
]
_MOST_INPUTS = 15


def show() -> None:
    """Draw the choice of model, and the tab that is open."""
    monitor = session.monitor()
    shelf = Shelf.of(monitor)
    running = monitor.status(monitor.site_ids[0]).model
    titles = list(shelf.models)
    usual = (running and shelf.title_of(running.id)) or titles[0]
    with st.container(horizontal=True, vertical_alignment="center"):
        st.header("Model", anchor=False, width="content")
        title = st.selectbox(
            "Model",
            titles,
            titles.index(usual),
            key="model",
            bind="query-params",
            label_visibility="collapsed",
            width=300,
        )
        model = shelf.models[title]
        st.caption(text.plain(_where_it_runs(model)))
    for problem in shelf.problems:
        show_problem(problem)
    live_skill.show_warnings()

    tabs = st.tabs(_TABS, key="model_tab", on_change="rerun")
    name, tab = next((name, tab) for name, tab in zip(_TABS, tabs, strict=True) if tab.open)
    with tab:
        if name == "Inputs":
            _inputs(model)
        elif name == "Card":
            _card(model)
            if not shelf.is_shipped(title):
                show_going_live(model, model.name)
        elif name == "Live skill":
            live_skill.show_site()
        elif name == "The paper":
            _benchmark()
        else:
            _test_scores(name, title, shelf)
    scorecard.show_terms()


def _where_it_runs(model: Model) -> str:
    sites = session.monitor().statuses()
    names = [site.name for site in sites if site.model and site.model.id == model.id]
    if not names:
        return "No live site uses this model."
    return f"In use at {', '.join(names) if len(names) <= 4 else f'{len(names):,} sites'}."


def _test_scores(tab: str, title: str, shelf: Shelf) -> None:
    model = shelf.models[title]
    tests = tests_of(model.card)
    if not tests:
        st.info("This model's card holds no test scores. Try it on a file under “Score a file”.")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox(
            "Tested on",
            list(tests),
            _usual_test(list(tests)),
            format_func=series_title,
            key="model_test",
            persist_state="page",
            width=420,
        )
        test, horizon = tests[name], model.horizons_minutes[0]
        if tab in ("Skill", "Reliability"):
            horizon = scorecard.choose_horizon(model.horizons_minutes, page="model")
        seen = any(data.name == name.partition(" with ")[0] for data in model.card.training_data)
        about = "after the part that it learned from" if seen else "a series not in its training"
        st.caption(f"{text.day(test.first, None)} to {text.day(test.last, None)}: {about}.")
    if any(data.credit == SIMULATED for data in model.card.training_data):
        warn_of_simulation()
    scores = scorecard.scores_at(test, horizon)
    alarms = alarm_tests_of(model.card).get(name)
    if tab == "Summary":
        _summary(test, alarms)
    elif tab == "Alarms":
        _alarms(alarms)
    elif tab == "Hours ahead":
        if test.ahead:
            scorecard.show_ahead(test.ahead)
        else:
            st.info("This model borrows the shipped band. Its scores are under a shipped model.")
    elif tab == "Warnings":
        scorecard.show_warnings(test)
    elif tab == "Reliability":
        diagram, table = st.columns(2)
        with diagram:
            scorecard.show_reliability(scores)
        with table:
            show_table(class_table(scores))
    else:
        st.html(headline_html(test, horizon))
        _confusion_matrices(test, horizon, _other_mode(title, shelf, name))
        scorecard.show_skill(test)
        if len(tests) > 1:
            show_table(_all_tests(tests, horizon))


def _usual_test(names: list[str]) -> int:
    """The first series, with its outside forecast if it has one: the README's figures."""
    return next((at for at, name in enumerate(names) if name.startswith(f"{names[0]} with ")), 0)


def _summary(test: Evaluation, alarms: AlarmReport | None) -> None:
    figures, words = st.columns([3, 2], gap="medium")
    with figures:
        show_table(headline_table(test, alarms))
        show_table(minute_table(test))
    words.html(facts_html("Three things that are counted apart", NOTICES.items()))


def _alarms(report: AlarmReport | None) -> None:
    if report is None:
        st.info(
            "This model's card holds no scores of alarms. Try it on the Thresholds page, or run "
            "`windramp alarms FILE --capacity MW --model PATH`."
        )
        return
    for table in alarm_tables(report):
        show_table(table)
    st.caption(
        "The default alarm rule, run over the test data. The plain rule alarms on a measured "
        "change of 25 % of capacity within 90 minutes. Thresholds tries a site's own settings."
    )


def _other_mode(title: str, shelf: Shelf, test_name: str) -> Evaluation | None:
    """The same test of the shipped model with the other number of classes."""
    step = shelf.models[title].settings.step_minutes
    pair = {shipped_title(step, 3), shipped_title(step, 5)}
    if title not in pair:
        return None
    return tests_of(shelf.models[(pair - {title}).pop()].card).get(test_name)


def _confusion_matrices(test: Evaluation, horizon_minutes: int, other: Evaluation | None) -> None:
    own, beside = st.columns(2)
    scores = scorecard.scores_at(test, horizon_minutes)
    words = "classes: counts, and shares of each row"
    own.html(confusion_html(f"Confusion matrix, {len(scores.classes)} {words}", scores.model))
    if other:
        scores = scorecard.scores_at(other, horizon_minutes)
        beside.html(
            confusion_html(f"The shipped model with {len(scores.classes)} classes", scores.model)
        )
    else:
        beside.html(confusion_html("Persistence", scores.persistence))


def _all_tests(tests: dict[str, Evaluation], horizon_minutes: int) -> TextTable:
    cards = {name: scorecard.scores_at(test, horizon_minutes) for name, test in tests.items()}
    return TextTable(
        f"Every test, {horizon_minutes} min ahead",
        [
            "Data",
            "Forecasts",
            "Kappa",
            "Kappa, persistence",
            "Brier skill",
            "Brier skill, persistence",
        ],
        [
            [
                series_title(name),
                scores.rows,
                scores.model.kappa,
                scores.persistence.kappa,
                scores.brier_skill,
                scores.persistence_brier_skill,
            ]
            for name, scores in cards.items()
        ],
    )


def _inputs(model: Model) -> None:
    words = {feature.name: feature.words(model.step) for feature in model.features}
    everything = st.toggle(f"Show all {len(words)} inputs, not only the top {_MOST_INPUTS}")
    st.caption(ABOUT_INPUTS)
    measures = (
        (
            "What the trees use (MDI)",
            "Mean decrease in impurity: each input's share of the sorting that the trees did in "
            "training. It favours inputs with many different values.",
            model.card.mdi,
            ("Share of all", ".1%"),
        ),
        (
            "What the forecasts need (permutation importance)",
            "The skill lost on test data when one input is shuffled. Many inputs say nearly the "
            "same, so a small loss does not make one useless.",
            model.card.permutation_importance,
            ("Brier skill lost", ".3f"),
        ),
    )
    for column, (title, meaning, values, axis) in zip(st.columns(2), measures, strict=True):
        with column, card(axis[0], title, fill=True):
            st.caption(meaning)
            ranked = sorted(values, key=values.__getitem__, reverse=True)
            shown = {
                words[name]: values[name] for name in ranked[: None if everything else _MOST_INPUTS]
            }
            if shown:
                figure = ranking_figure(shown, *axis)
                show_figure(figure, key=f"ranking_{axis[0]}", height=70 + 24 * len(shown))
            else:
                st.info("The test data had too few ramps to measure this.")


def _card(model: Model) -> None:
    labels, settings = model.labels, model.settings
    trees = settings.next_step_ensemble
    facts = {
        "Name": model.name,
        "Fingerprint": f"{model.id} (stored with every forecast)",
        "Forecasts": f"{model.classes} classes, "
        f"{', '.join(map(str, model.horizons_minutes))} min ahead, and a ramp within the hour",
        "Step": f"{settings.step_minutes} min; finer data is averaged",
        "Door": f"{100 * labels.door_pu:g} % of capacity: how far power may stray from a trend",
        "Ramp": f"From {100 * labels.ramp_pu_per_h:g} % of capacity an hour; critical from "
        f"{100 * labels.critical_pu_per_h:g} %",
        "Inputs": f"{len(model.features)}, from the last {settings.lags} samples and the trends "
        "before them",
        "Outside forecast": _outside_words(model),
        "Hours ahead": f"Band {model.band.id}, "
        + ("its own" if model.own_band else "the shipped one")
        if has_band(model.step)
        else "None at this step",
        "Mask": "Live: the classes of the open trend are hidden, as they are in operation",
        "Method": f"EasyEnsemble of {trees.members} AdaBoost members with {trees.trees_per_member} "
        f"trees of depth {trees.depth} each, calibrated on later data",
    }
    st.html(facts_html("The model", facts.items()))
    data = TextTable(
        "What it learned from",
        ["Data", "Credit", "From", "To", "Samples", "Capacity (MW)"],
        [
            [
                series_title(part.name),
                part.credit,
                text.day(part.first, None),
                text.day(part.last, None),
                part.rows,
                f"{part.capacity_mw:,.6g}",
            ]
            for part in model.card.training_data
        ],
    )
    show_table(data, text_columns=4)


def _outside_words(model: Model) -> str:
    if not model.takes_outside:
        return "Only the hours ahead use one"
    kind = "power" if model.settings.outside_unit == "MW" else "wind speed"
    return (
        model.outlook_column or f"Optional. The hours ahead use any, and the classes one of {kind}"
    )


def _benchmark() -> None:
    st.write(
        "The method is that of Morales-Hernández et al., *Electric Power Systems Research*, 2026. "
        "These tables set the paper's figures, on its private data, beside our reproduction on "
        "the Belgian offshore fleet. They do not depend on the model chosen above."
    )
    st.warning(
        "**The paper's mask sees the target.** As we read the paper, it hides classes by looking "
        "at the next one, which is the answer. Figures made with it overstate what that model "
        "does in operation. The “Live mask” column uses only what is known at the time.",
        icon=":material/visibility:",
    )
    for table in benchmark_tables():
        show_table(table)
