from datetime import date

import pandas as pd
import pytest

from core.evaluation.provenance import coverage_words, days_with_data
from core.evaluation.selection import Selection
from core.models.catalog import open_model, shipped_path
from core.models.model_file import load_model
from core.reading.options import ReadOptions
from dashboard.analyst.comparison import duel_table, duel_verdict, learned_from_words
from dashboard.analyst.going_live import model_file
from dashboard.analyst.history import History
from dashboard.analyst.report import html_report
from dashboard.analyst.study import Study
from dashboard.analyst.upload import Upload
from tests.core.live.rig import HandFed
from tests.dashboard.analyst.datasets import gusty_dataset
from tests.power import START, STEP, frame_of, gusty


@pytest.fixture(scope="module")
def unit():
    """One of two units, with five days of a month."""
    month = frame_of(gusty(31 * 96)).drop(range(3 * 96, 29 * 96))
    rows = pd.concat([month.assign(DUID="NORTH2"), month.assign(DUID="SOUTH1", power_mw=7)])
    options = ReadOptions(capacity_mw=100, where="DUID=NORTH2")
    return Upload("units.csv", rows.to_csv(index=False).encode(), options)


def report_of(study):
    return html_report(study.title, study.excerpt, study.evaluation, facts=study.facts())


def test_the_report_names_the_file_the_filter_and_the_days_that_have_data(unit):
    page = report_of(Study(unit, Selection()))
    assert "<h1>units.csv · DUID = NORTH2</h1>" in page
    assert "1–3 Mar 2025, 30–31 Mar 2025: 5 of 31 days, 120 hours of data" in page


def test_the_report_and_downloads_say_what_was_chosen(unit):
    chosen = Selection(last_day=date(2025, 3, 2)).marking(START, START + 40 * STEP, "outage")
    study = Study(unit, chosen)
    page = report_of(study)
    assert "1–2 Mar 2025: 2 days, 48 hours of data" in page
    assert "Outage, Sat 1 Mar 2025 00:00 to 10:00" in page
    assert f"of {study.evaluation.events.episodes}</caption>" in page
    assert study.file_name("events.csv") == "units-NORTH2-to-2025-03-02-events.csv"


def test_a_closing_sample_at_midnight_makes_no_day_of_data():
    series = gusty(97)
    assert days_with_data(series.stamps, series.power_mw, "UTC") == [date(2025, 3, 1)]
    assert coverage_words(gusty_dataset(98).timeline) == "1–2 Mar 2025: 2 days, 24.5 hours of data"


def test_stored_forecasts_are_compared_with_a_model_run_on_the_same_history(tmp_path):
    site = HandFed(tmp_path)
    site.backlog(gusty(200).power_mw.tolist())
    history = History.load(site.monitor, "main")
    site.monitor.stop()
    result, names = Study(history, Selection()).against(history.dataset.model), ("Live", "Again")
    table = duel_table(result, names, 30)
    assert table.header == ["", "Live", "Again", "Persistence"]
    (kappa,) = (row for row in table.rows if row[0] == "Kappa, five classes, 30 minutes ahead")
    assert kappa[1] == kappa[2] != kappa[3]
    assert "takes a week" in duel_verdict(result, names, 30)


def test_scoring_what_the_model_learned_from_is_pointed_out():
    dataset = gusty_dataset(96, START.replace(year=2020))
    models = {"Five": dataset.model, "Three": open_model(shipped_path(15, 3))}
    named, alike, _ = learned_from_words(models, "elia_offshore.csv", dataset.timeline)
    assert named == (
        "Both models learned from “Belgian offshore fleet (Elia)”, 1 Jun 2019 to 31 May 2020: the "
        "time of 100 % of these rows. That flatters the scores before 1 Jun 2020."
    )
    assert "If that is this site" in alike


def test_a_downloaded_model_is_the_same_model_under_its_new_name(tmp_path):
    model = open_model(shipped_path(60, 3))
    (tmp_path / "north.npz").write_bytes(model_file(model, "north"))
    loaded = load_model(tmp_path / "north.npz")
    assert (loaded.id, loaded.name) == (model.id, "north")
