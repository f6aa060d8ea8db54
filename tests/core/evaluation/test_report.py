from dataclasses import replace

import pytest

from core.evaluation.excerpt import Excerpt
from core.evaluation.report import evaluate_excerpt
from core.evaluation.scores import gains_over_persistence
from core.forecasting.batch import forecast_series
from core.models.catalog import choose_model
from core.models.sensitivity import Sensitivity
from tests.power import STEP, gusty


def evaluated(series, sensitivity=Sensitivity.NORMAL):
    model = choose_model(STEP)
    return evaluate_excerpt(Excerpt.whole(forecast_series(series, model, sensitivity)), model)


def test_sensitivity_trades_missed_ramps_against_false_warnings():
    levels = [level.scores for level in evaluated(gusty(3000)).sensitivity]
    missed, false = [s.missed_ramps for s in levels], [s.false_warnings for s in levels]
    assert missed == sorted(set(missed), reverse=True)
    assert false == sorted(set(false))
    assert levels[2] == evaluated(gusty(3000), Sensitivity.HIGH).horizons[0].model


def test_gains_are_the_difference_to_persistence_inside_their_interval():
    card = evaluated(gusty(3000)).horizons[0]
    assert card.kappa_gain.value == pytest.approx(card.model.kappa - card.persistence.kappa)
    brier = card.brier_skill - card.persistence_brier_skill
    assert card.brier_skill_gain.value == pytest.approx(brier)
    assert card.kappa_gain.low < card.kappa_gain.value < card.kappa_gain.high


def test_persistence_gains_nothing_over_itself():
    timeline = forecast_series(gusty(1000), choose_model(STEP))
    table = timeline.table.assign(forecast_15=timeline.table["provisional"]).iloc[3:]
    gain, _ = gains_over_persistence(replace(timeline, table=table), 15)
    assert (gain.low, gain.value, gain.high) == (0, 0, 0)


def test_a_few_days_give_no_interval():
    assert evaluated(gusty(300)).horizons[0].kappa_gain is None
