import numpy as np
import pytest

from core.evaluation.band_scores import (
    band_skill,
    cover,
    dressed,
    flagged_early,
    large_moves,
    later,
    move_skill,
    pinball_loss,
    score_band,
)
from core.evaluation.band_tables import band_tables
from core.forecasting.band import BandRows

NAN = np.nan


def sharp(values):
    return np.repeat(np.array(values, float)[..., None], 5, axis=-1)


def test_pinball_loss_weighs_each_side_by_its_level():
    quantiles = np.array([[0.1, 0.2, 0.3, 0.6, 0.9]])
    by_hand = 0.05 * 0.4 + 0.25 * 0.3 + 0.5 * 0.2 + 0.25 * 0.1 + 0.05 * 0.4
    assert pinball_loss(np.array([0.5]), quantiles) == pytest.approx(by_hand / 5)


def test_dressing_takes_each_tenth_of_capacity_apart():
    point = np.array([0.25] * 101 + [0.3, 1.02, 0.9])
    outcome = np.append(0.25 + np.linspace(0, 0.1, 101), [0.1, 0.92, 0.8])
    quantiles = dressed(point, outcome)
    assert quantiles[0] == pytest.approx([0.255, 0.275, 0.3, 0.325, 0.345])
    assert quantiles[101:] == pytest.approx(sharp([0.1, 0.92, 0.8]))


def test_band_skill_runs_from_dressed_persistence_to_perfect():
    power, outcome = np.full(2, 0.5), np.array([0.4, 0.6])
    assert band_skill(power, outcome, sharp(outcome)) == 1
    assert band_skill(power, outcome, dressed(power, outcome)) == 0
    # Dressed, the quantiles are 0.41, 0.45, 0.5, 0.55 and 0.59, and lose 0.0288 on average.
    assert band_skill(power, outcome, sharp(power)) == pytest.approx(1 - 0.05 / 0.0288)


def test_cover_gives_or_takes_a_thousandth_of_capacity():
    quantiles = np.tile([0.2, 0.3, 0.4, 0.5, 0.6], (5, 1))
    assert cover(np.array([0.198, 0.1995, 0.4, 0.6005, 0.602]), quantiles) == 0.6


def test_a_large_move_counts_at_any_step_within_the_lead():
    fell, rose = large_moves(np.array([0.7, 0.5, 0.69, 0.7, 0.7, NAN, 0.7]), 2)
    np.testing.assert_array_equal(fell, [1, 0, 0, NAN, NAN, NAN, NAN])
    np.testing.assert_array_equal(rose, [0, 1, 0, NAN, NAN, NAN, NAN])


def test_move_skill_is_against_the_frequency_at_each_level():
    power = np.array([0.85, 0.85, 0.15, 0.15, 0.5])
    fell, rose = np.array([1, 0, 0, 0, NAN]), np.array([0, 0, 1, 0, NAN])
    p_fall, p_rise = np.array([0.8, 0.2, 0, 0, 1]), np.array([0, 0.1, 0.5, 0.5, 1])
    assert move_skill(power, fell, rose, p_fall, p_rise) == pytest.approx(1 - 0.59 / 1)


def test_flagged_early_takes_the_highest_15_percent_of_each_direction():
    rank, moments = np.arange(100.0), np.array([85, 84, 14, 99])
    assert flagged_early(rank, -rank, moments, np.array([-1, -1, 1, 1])) == 0.5
    assert flagged_early(0 * rank, 0 * rank, moments, np.ones(4)) == pytest.approx(0.15)


def hourly_rows(power, p_fall):
    """A band that knows the outcome, beside an outside forecast that is persistence."""
    outcomes, rows = np.stack([later(power, 1), later(power, 3)], axis=1), len(power)
    chances, outside = np.stack([0 * p_fall, p_fall], axis=1), np.tile(power[:, None], 3)
    flags = np.zeros(rows, np.int8), outside, np.zeros(rows, bool), np.full(rows, NAN)
    return BandRows((60, 180), sharp(np.nan_to_num(outcomes)), chances, 0 * chances, *flags)


def test_scores_line_up_each_band_with_its_outcome_and_each_ramp_with_the_hour_before():
    power = np.repeat([0.9, 0.3], 20)
    rows = hourly_rows(power, np.nan_to_num(large_moves(power, 3)[0]))
    scores = score_band(rows, power, np.array([2, 18, 21]), np.array([-1, -1, -1]), first=4)
    assert [(one.rows, one.band_skill, one.cover, one.outside_skill) for one in scores.leads] == [
        (35, 1, 1, 0),
        (33, 1, 1, 0),
    ]
    assert (scores.move_skill, scores.large_ramps) == (1, 2)
    # 5.4 of 36 rows are flagged: three that stand out, and a share of the 33 that tie.
    assert scores.flagged_early == pytest.approx((1 + 2.4 / 33) / 2)
    assert scores.flagged_early_by_level == pytest.approx(5.4 / 16 / 2)
    assert "| 3 h | 33 | 1.000 | 1.000 | 0.000 |" in band_tables(scores)[0].markdown()


@pytest.mark.parametrize("power", [[], [0.5], [NAN] * 9, [0.5] * 9], ids=str)
def test_an_undefined_score_is_none(power):
    power, none = np.array(power, float), np.zeros(0, np.int64)
    scores = score_band(hourly_rows(power, 0 * power), power, none, none)
    assert {scores.move_skill, scores.flagged_early, scores.flagged_early_by_level} == {None}
    assert {lead.band_skill for lead in scores.leads} == {None}
    assert "outside" not in band_tables(scores)[0].markdown()
