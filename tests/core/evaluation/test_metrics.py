import numpy as np
import pytest
from sklearn import metrics

from core.evaluation.metrics import (
    average_precision,
    brier_skill,
    calibration_error,
    class_scores,
    reliability,
)


def test_scores_equal_scikit_learns():
    random = np.random.default_rng(0)
    truth = random.choice(5, 2000, p=[0.03, 0.07, 0.8, 0.06, 0.04])
    chosen = np.where(random.random(2000) < 0.6, truth, random.integers(0, 5, 2000))
    scores = class_scores(truth, chosen, 5)
    assert scores.accuracy == pytest.approx(metrics.accuracy_score(truth, chosen))
    assert scores.balanced_accuracy == pytest.approx(metrics.balanced_accuracy_score(truth, chosen))
    assert scores.kappa == pytest.approx(metrics.cohen_kappa_score(truth, chosen))
    assert scores.weighted_f1 == pytest.approx(metrics.f1_score(truth, chosen, average="weighted"))
    assert scores.recall == pytest.approx(metrics.recall_score(truth, chosen, average=None))
    assert scores.precision == pytest.approx(metrics.precision_score(truth, chosen, average=None))
    assert scores.confusion == metrics.confusion_matrix(truth, chosen).tolist()
    tied = (random.random(2000) + (truth == 0) / 2).round(1)
    expected = metrics.average_precision_score(truth == 0, tied)
    assert average_precision(truth == 0, tied) == pytest.approx(expected)


def test_an_undefined_score_is_none_and_never_zero():
    calm = np.full(10, 2)
    scores = class_scores(calm, calm, 5)
    assert (scores.accuracy, scores.kappa, scores.missed_ramps) == (1, None, None)
    assert scores.recall == scores.precision == [None, None, 1, None, None]
    assert brier_skill(calm, np.eye(5)[calm]) is None
    assert average_precision(calm == 0, np.ones(10)) is None
    assert class_scores(calm[:0], calm[:0], 5).accuracy is None


def test_a_warning_of_the_wrong_direction_is_both_a_miss_and_false():
    scores = class_scores(np.array([0, 1, 3, 2, 2]), np.array([1, 3, 3, 4, 2]), 5)
    assert (scores.missed_ramps, scores.false_warnings) == pytest.approx((1 / 3, 2 / 4))


def test_brier_skill_is_zero_for_the_class_shares_and_one_for_certainty():
    truth = np.array([0, 1, 1, 2])
    assert brier_skill(truth, np.tile([0.25, 0.5, 0.25], (4, 1))) == pytest.approx(0)
    assert brier_skill(truth, np.eye(3)[truth]) == 1


def test_calibration_error_weighs_each_bin_by_its_rows():
    bins = reliability(np.array([False, False, False, True]), np.array([0.1, 0.1, 0.1, 1.0]))
    assert calibration_error(bins) == pytest.approx(0.075)
