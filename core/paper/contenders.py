"""The learners of the paper's benchmark, with its published settings and search space."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from imblearn.ensemble import (
    BalancedBaggingClassifier,
    BalancedRandomForestClassifier,
    EasyEnsembleClassifier,
    RUSBoostClassifier,
)
from sklearn.ensemble import (
    AdaBoostClassifier,
    HistGradientBoostingClassifier,
    RandomForestClassifier,
)
from sklearn.tree import DecisionTreeClassifier

from core.labeling.classes import ClassCount

Parameters = dict[str, Any]
Space = dict[str, tuple[float, float] | list[str]]
"""Two integers or two floats are the ends of a range; a list holds choices."""

_TREE_KEYS = ("max_depth", "criterion", "min_samples_split", "min_samples_leaf")
_TREE_SPACE: Space = {
    "max_depth": (1, 10),
    "n_estimators": (1, 200),
    "criterion": ["log_loss", "gini", "entropy"],
    "min_samples_split": (1e-6, 1.0),
    "min_samples_leaf": (1e-6, 1 - 1e-6),
}
# The paper prints only EasyEnsemble's space. The others are widened to hold its best settings.
_DEEP_TREE_SPACE: Space = _TREE_SPACE | {"max_depth": (1, 40)}


@dataclass(frozen=True)
class Contender:
    """One learner: how to build it, its settings for each class count, and where to search."""

    name: str
    build: Callable[[Parameters, int], Any]
    """From parameters and a number of cores to a scikit-learn classifier."""
    presets: dict[ClassCount, Parameters]
    space: Space


def _preset(
    depth: int, trees: int, criterion: str, split: float, leaf: float, **more: float
) -> Parameters:
    tree = dict(zip(_TREE_KEYS, (depth, criterion, split, leaf), strict=True))
    return {**tree, "n_estimators": trees, **more}


def _tree(parameters: Parameters) -> DecisionTreeClassifier:
    return DecisionTreeClassifier(**{key: parameters[key] for key in _TREE_KEYS})


def _boosting(parameters: Parameters) -> Parameters:
    return {key: parameters[key] for key in ("n_estimators", "learning_rate")}


def _easy_ensemble(parameters: Parameters, jobs: int) -> EasyEnsembleClassifier:
    member = AdaBoostClassifier(_tree(parameters), **_boosting(parameters))
    return EasyEnsembleClassifier(parameters["n_estimators"], member, n_jobs=jobs, random_state=0)


def _balanced_bagging(parameters: Parameters, jobs: int) -> BalancedBaggingClassifier:
    return BalancedBaggingClassifier(
        _tree(parameters), parameters["n_estimators"], n_jobs=jobs, random_state=0
    )


def _balanced_forest(parameters: Parameters, jobs: int) -> BalancedRandomForestClassifier:
    return BalancedRandomForestClassifier(
        **parameters,
        sampling_strategy="not minority",
        class_weight="balanced_subsample",
        # Without it the weights come from all rows, and balance the balanced draw a second time.
        bootstrap=True,
        n_jobs=jobs,
        random_state=0,
    )


def _weighted_forest(parameters: Parameters, jobs: int) -> RandomForestClassifier:
    # In scikit-learn 1.9, "balanced" weights the bootstrap instead of the trees. That leaves
    # so few distinct rows that at the published settings no tree would split at all.
    return RandomForestClassifier(
        **parameters, class_weight="balanced_subsample", n_jobs=jobs, random_state=0
    )


def _rusboost(parameters: Parameters, jobs: int) -> RUSBoostClassifier:
    return RUSBoostClassifier(_tree(parameters), **_boosting(parameters), random_state=0)


def _lstm(parameters: Parameters, jobs: int) -> Any:
    from core.paper.lstm import WeightedLstm

    return WeightedLstm(**parameters)


def _gradient_boosting(parameters: Parameters, jobs: int) -> HistGradientBoostingClassifier:
    # Early stopping would hold rows out at random, next to their neighbours in time.
    return HistGradientBoostingClassifier(
        **parameters,
        min_samples_leaf=50,
        l2_regularization=10,
        early_stopping=False,
        random_state=0,
    )


_BOOSTING_PRESET = {"learning_rate": 0.06, "max_iter": 100, "max_leaf_nodes": 15}

# The paper prints the learning rates of RUSBoost and the LSTM as 10^1.128, 10^2.485 and so on.
# No network trains at a rate of 305, so the exponents are read as negative.
CONTENDERS = {
    "easy_ensemble": Contender(
        "EasyEnsemble",
        _easy_ensemble,
        {
            3: _preset(7, 199, "entropy", 0.159, 0.03, learning_rate=1.035),
            5: _preset(4, 90, "entropy", 0.327, 0.059, learning_rate=1.006),
        },
        _TREE_SPACE | {"learning_rate": (1.0, 5.0)},
    ),
    "balanced_bagging": Contender(
        "Balanced Bagging",
        _balanced_bagging,
        {3: _preset(29, 8, "entropy", 0.419, 0.268), 5: _preset(14, 145, "entropy", 0.415, 0.439)},
        _DEEP_TREE_SPACE,
    ),
    "balanced_forest": Contender(
        "Balanced Random Forest",
        _balanced_forest,
        {3: _preset(5, 122, "entropy", 0.636, 0.244), 5: _preset(21, 117, "entropy", 0.308, 0.218)},
        _DEEP_TREE_SPACE,
    ),
    "weighted_forest": Contender(
        "Class-weighted Random Forest",
        _weighted_forest,
        {
            3: _preset(29, 111, "log_loss", 0.59, 0.104),
            5: _preset(29, 145, "log_loss", 0.561, 0.104),
        },
        _DEEP_TREE_SPACE,
    ),
    "rusboost": Contender(
        "RUSBoost",
        _rusboost,
        {
            3: _preset(20, 31, "entropy", 0.497, 0.13, learning_rate=10**-1.128),
            5: _preset(34, 146, "gini", 0.527, 0.102, learning_rate=10**-1.544),
        },
        _DEEP_TREE_SPACE | {"learning_rate": (0.001, 1.0)},
    ),
    "lstm": Contender(
        "Class-weighted LSTM",
        _lstm,
        {
            3: {"hidden": 143, "layers": 2, "learning_rate": 10**-2.485, "weight_decay": 0.2614},
            5: {"hidden": 102, "layers": 3, "learning_rate": 10**-2.471, "weight_decay": 0.2076},
        },
        {
            "hidden": (8, 200),
            "layers": (1, 3),
            "learning_rate": (1e-4, 1e-2),
            "weight_decay": (0.0, 0.5),
        },
    ),
    "gradient_boosting": Contender(
        "Histogram gradient boosting",
        _gradient_boosting,
        {3: _BOOSTING_PRESET, 5: _BOOSTING_PRESET},
        {"learning_rate": (0.02, 0.3), "max_iter": (20, 200), "max_leaf_nodes": (4, 63)},
    ),
}
