"""The README's figures are those of the shipped model's card, as the Model page shows them."""

import re

import pytest

from core.evaluation.ahead_tables import evaluation_tables
from core.evaluation.alarm_scores import alarm_tables, alarm_tests_of
from core.evaluation.headlines import headline_table
from core.evaluation.report import tests_of as recorded_tests
from core.models.catalog import SHIPPED_STEPS_MINUTES, open_model, shipped_path
from tests.conftest import REPOSITORY
from trained_models.rebuild import REFERENCE, WITH_FORECAST

CARD = open_model(shipped_path(15, 5)).card
TEST = recorded_tests(CARD)[REFERENCE + WITH_FORECAST]
ALARMS = alarm_tests_of(CARD)[REFERENCE + WITH_FORECAST]


def test_every_row_of_the_readmes_table_is_on_the_model_page():
    readme = (REPOSITORY / "README.md").read_text(encoding="utf-8")
    rows = re.search(r"\| windramp \| Persistence \|\n.*\n((?:\|.*\n)+)", readme)[1].splitlines()
    shown = headline_table(TEST, ALARMS).markdown().splitlines()
    assert len(rows) >= 5
    assert [row for row in rows if row not in shown] == []


def test_no_table_of_warnings_speaks_of_alarms_nor_the_other_way_round():
    assert "alarm" not in str(evaluation_tables(TEST)).lower()
    assert "warn" not in str(alarm_tables(ALARMS)).lower()


@pytest.mark.parametrize("step", SHIPPED_STEPS_MINUTES)
@pytest.mark.parametrize("classes", [3, 5])
def test_alarms_and_warnings_were_scored_on_the_same_ramps(step, classes):
    card = open_model(shipped_path(step, classes)).card
    ramps = {name: test.events.episodes for name, test in recorded_tests(card).items()}
    assert {name: test.model.episodes for name, test in alarm_tests_of(card).items()} == ramps
