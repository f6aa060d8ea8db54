"""Fit imbalanced-learn's EasyEnsemble, and copy its trees into flat arrays."""

from typing import Any

import numpy as np
from imblearn.ensemble import EasyEnsembleClassifier
from joblib import parallel_config
from numpy.typing import NDArray
from sklearn.tree import DecisionTreeClassifier

from core.arrays import Floats, Indices, Matrix
from core.forecasting.ensemble import LeafShareAdaBoost, in_bytes, member_weights
from core.models.forest import LEAF, Forest
from core.models.settings import EnsembleSettings


def fit_ensemble(
    features: Matrix, targets: Indices, settings: EnsembleSettings, jobs: int
) -> EasyEnsembleClassifier:
    """Fit an EasyEnsemble on classes counted from 0.

    Each member sees the rare classes and a new, larger draw from the commonest.
    """
    counts = np.bincount(targets)
    rare = min(int(np.sort(counts)[-2]), settings.rows_per_rare_class)
    sizes = np.minimum(counts, rare)
    sizes[counts.argmax()] = min(counts.max(), rare * settings.majority_ratio)
    tree = DecisionTreeClassifier(
        criterion="entropy",
        max_depth=settings.depth,
        min_samples_leaf=max(min(settings.leaf_rows, int(sizes.min()) // 4), 1),
        max_features=settings.feature_share,
    )
    ensemble = EasyEnsembleClassifier(
        n_estimators=settings.members,
        estimator=LeafShareAdaBoost(
            tree, n_estimators=settings.trees_per_member, learning_rate=settings.learning_rate
        ),
        sampling_strategy=dict(enumerate(sizes.tolist())),
        n_jobs=jobs,
        random_state=settings.seed,
    )
    # Trees grow without the interpreter lock, so threads do as well as processes and start at once.
    with parallel_config("threading"):
        return ensemble.fit(features, targets)


def flatten(ensemble: EasyEnsembleClassifier) -> Forest:
    """Copy a fitted ensemble's trees into the flat arrays that are served."""
    members = [pipeline[-1] for pipeline in ensemble.estimators_]
    votes = not isinstance(members[0], LeafShareAdaBoost)
    trees = [
        _flatten_tree(tree.tree_, columns, votes=votes)
        for member, columns in zip(members, ensemble.estimators_features_, strict=True)
        for tree in member.estimators_
    ]
    feature, threshold, shares = (np.concatenate(part) for part in zip(*trees, strict=True))
    classes = len(ensemble.classes_)
    # SAMME's decision function, less a constant that the softmax ignores.
    scale = classes / (classes - 1) ** 2 if votes else 1
    return Forest(
        feature=feature,
        threshold=threshold,
        shares=shares,
        tree_sizes=np.array([len(tree[0]) for tree in trees]),
        tree_weights=scale * np.concatenate([member_weights(member) for member in members]),
        member_sizes=np.array([len(member.estimators_) for member in members]),
        votes=votes,
    )


def mean_decrease_in_impurity(ensemble: EasyEnsembleClassifier) -> Floats:
    """MDI, which the ensemble itself does not offer: the mean over its members."""
    importance = np.zeros(ensemble.n_features_in_)
    for pipeline, columns in zip(ensemble.estimators_, ensemble.estimators_features_, strict=True):
        np.add.at(importance, columns, pipeline[-1].feature_importances_)
    return importance / len(ensemble.estimators_)


def _flatten_tree(
    tree: Any, columns: Indices, *, votes: bool
) -> tuple[NDArray[np.int16], Matrix, NDArray[np.uint8]]:
    left, right = tree.children_left, tree.children_right
    order = [0]
    for node in order:
        if left[node] >= 0:
            order += [left[node], right[node]]
    splits = left[order] >= 0
    feature = np.where(splits, columns[tree.feature[order].clip(min=0)], LEAF).astype(np.int16)

    # Features are float32, so rounding a threshold down never moves a row to the other side.
    exact = tree.threshold[order][splits]
    nearest = exact.astype(np.float32)
    threshold = np.where(nearest > exact, np.nextafter(nearest, np.float32(-np.inf)), nearest)

    shares = tree.value[order, 0]
    if votes:
        shares = np.eye(shares.shape[1])[shares.argmax(axis=1)]
    return feature, threshold, in_bytes(shares)
