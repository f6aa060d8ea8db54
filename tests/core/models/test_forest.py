import numpy as np
import pytest
from imblearn.ensemble import EasyEnsembleClassifier
from sklearn.ensemble import AdaBoostClassifier
from sklearn.tree import DecisionTreeClassifier

from core.models.settings import EnsembleSettings
from core.training.ensemble import fit_ensemble, flatten, mean_decrease_in_impurity


def examples(classes, rows=3000):
    """Only the first two features matter. Values repeat, so many lie right beside a threshold."""
    random = np.random.default_rng(classes)
    features = random.normal(size=(rows, 8)).round(2).astype(np.float32)
    signal = features[:, 0] + features[:, 1] + random.normal(size=rows) / 2
    return features, np.digitize(signal, np.linspace(-2.2, 2.2, classes - 1))


def served(features, targets):
    return fit_ensemble(features, targets, EnsembleSettings(members=4, feature_share=0.5), jobs=1)


def stock(features, targets):
    member = AdaBoostClassifier(DecisionTreeClassifier(max_depth=4), n_estimators=6)
    return EasyEnsembleClassifier(3, member, random_state=0).fit(features, targets)


@pytest.mark.parametrize("classes", [2, 3, 5])
@pytest.mark.parametrize("fit", [served, stock])
def test_flat_scores_equal_imbalanced_learns(fit, classes):
    features, targets = examples(classes)
    ensemble = fit(features, targets)
    forest = flatten(ensemble)
    forest.check(8, classes)
    on_thresholds = np.resize(forest.threshold, (500, 8))
    rows = np.vstack([features, on_thresholds, np.nextafter(on_thresholds, np.float32(9))])
    np.testing.assert_allclose(forest.scores(rows), ensemble.predict_proba(rows), atol=1e-6)


@pytest.mark.parametrize("fit", [served, stock])
def test_one_row_scores_exactly_as_it_does_in_a_batch(fit):
    features, targets = examples(5)
    forest = flatten(fit(features, targets))
    singly = np.vstack([forest.scores(row[None]) for row in features[::50]])
    np.testing.assert_array_equal(singly, forest.scores(features)[::50])


def test_mdi_finds_the_features_that_matter():
    importance = mean_decrease_in_impurity(served(*examples(5)))
    assert importance.sum() == pytest.approx(1)
    assert importance[:2].min() > 3 * importance[2:].max()
