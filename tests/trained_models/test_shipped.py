"""The shipped models on the test parts of the measured series."""

from itertools import product

import pytest

from core.evaluation.alarm_scores import alarm_tests_of, with_alarm_tests
from core.evaluation.headlines import headline_table
from core.evaluation.report import tests_of as recorded_tests
from core.models.catalog import DEFAULT_STEPS_MINUTES, open_model, shipped_path
from core.paper.published import benchmark_tables
from tests.conftest import REPOSITORY
from trained_models.rebuild import (
    REFERENCE,
    WITH_FORECAST,
    card_markdown,
    held_out_parts,
    read_sites,
    scores_on,
)

SHIPPED = [shipped_path(*kind) for kind in product(DEFAULT_STEPS_MINUTES, (3, 5))]


@pytest.fixture(scope="module")
def sites(measured_data):
    return read_sites(measured_data)


@pytest.fixture(scope="module")
def scores(sites):
    return scores_on(sites, open_model(shipped_path(15, 5)))


def test_skill_on_the_reference_series(scores, series_facts):
    card, known = scores[REFERENCE].horizons[0], series_facts[REFERENCE]["persistence_on_test"]
    assert card.persistence.kappa == pytest.approx(known["kappa"], abs=0.002)
    assert card.model.kappa >= 0.59
    assert card.brier_skill >= 0.43
    assert scores[REFERENCE].onset.average_precision >= 0.39


def test_every_series_beats_persistence_and_is_calibrated(scores, series_facts):
    for name in (name for name, facts in series_facts.items() if facts["step_minutes"] == 15):
        card = scores[name].horizons[0]
        assert card.model.kappa >= card.persistence.kappa + 0.03, name
        assert max(card.calibration_error) <= 0.03, name


def test_the_card_holds_the_scores_that_the_model_gets(scores):
    for name, recorded in recorded_tests(open_model(shipped_path(15, 5)).card).items():
        for was, now in zip(recorded.horizons, scores[name].horizons, strict=True):
            assert was.model.kappa == pytest.approx(now.model.kappa, abs=5e-4)
            assert was.brier_skill == pytest.approx(now.brier_skill, abs=5e-4)


def test_the_card_holds_the_alarms_that_the_rule_raises(sites):
    model, name = open_model(shipped_path(15, 5)), REFERENCE + WITH_FORECAST
    again = with_alarm_tests(model, {name: held_out_parts(sites)[name]})
    was, now = (alarm_tests_of(one.card)[name] for one in (model, again))
    test = recorded_tests(model.card)[name]
    assert headline_table(test, was) == headline_table(test, now)


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_no_model_learned_from_a_test_part(path, series_facts):
    learned = {data.name: data for data in open_model(path).card.training_data}
    assert set(learned) == {name for name, facts in series_facts.items() if facts["train_before"]}
    for name, data in learned.items():
        assert data.last.date().isoformat() < series_facts[name]["train_before"]
        assert data.credit


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_each_written_card_is_that_of_its_model(path):
    written = path.with_suffix(".md").read_text(encoding="utf-8")
    assert written == card_markdown(open_model(path)) + "\n"


def test_the_page_on_the_paper_holds_the_stored_reproduction():
    page = (REPOSITORY / "docs" / "paper.md").read_text(encoding="utf-8")
    assert [table.title for table in benchmark_tables() if table.markdown() not in page] == []
