from dataclasses import replace
from datetime import date

import pytest

from core.errors import ModelError
from core.evaluation.excerpt import Excerpt
from core.evaluation.report import evaluate_excerpt
from core.evaluation.rivals import Entry, duel, overlaps
from core.evaluation.selection import Selection
from core.forecasting.scoring import score_series
from core.models.card import TrainingData
from core.models.catalog import open_model, shipped_path
from tests.power import START, STEP, gusty


def entry(classes, series, step=15):
    scored = score_series(series, open_model(shipped_path(step, classes)))
    return Entry(scored.model, scored.timeline, scored.ahead)


@pytest.fixture(scope="module")
def five():
    return entry(5, gusty(900))


def test_each_gets_its_own_scores_in_the_classes_that_both_have(five):
    three, days = entry(3, gusty(900)), Selection(date(2025, 3, 2))
    result = duel(five, three, days)
    alone = evaluate_excerpt(Excerpt.of(three.timeline, days), three.model, three.ahead)
    assert result.second == alone
    first, second = result.first.horizons[0], result.second.horizons[0]
    assert (first.classes, first.persistence) == (second.classes, second.persistence)
    assert first.model != second.model
    assert result.kappa_gains[15].value == pytest.approx(second.model.kappa - first.model.kappa)


def test_rows_that_one_did_not_forecast_count_for_neither(five):
    late = entry(5, gusty(900).rows(300))
    for result in duel(five, late, Selection()), duel(late, five, Selection()):
        first, second = result.first, result.second
        assert first.horizons[0].rows == second.horizons[0].rows < 600
        assert first.onset.rows == second.onset.rows
        assert first.ahead.band.at(60).rows == second.ahead.band.at(60).rows
        assert first.persistence_events == second.persistence_events


def test_models_of_different_steps_are_not_compared(five):
    with pytest.raises(ModelError, match="no rows in common"):
        duel(five, entry(5, gusty(900), step=30), Selection())


@pytest.mark.parametrize(
    ("name", "capacity_mw", "since", "found"),
    [
        ("north.csv", 500, 0, [(True, 0.5)]),
        ("renamed.csv", 110, 0, [(False, 0.5)]),
        ("other.csv", 500, 0, []),
        ("north.csv", 100, 451, []),
    ],
)
def test_training_on_the_scored_rows_is_found(five, name, capacity_mw, since, found):
    data = TrainingData(
        name="north.xlsx", first=START, last=START + 450 * STEP, rows=451, capacity_mw=capacity_mw
    )
    model = replace(five.model, card=five.model.card.model_copy(update={"training_data": (data,)}))
    seen = overlaps(model, name, five.timeline.between(START + since * STEP))
    assert [(one.same_name, round(one.share, 2)) for one in seen] == found
