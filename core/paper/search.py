"""HyperOpt's search for a learner's settings, by cross-validated weighted F1."""

import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from core.arrays import Indices, Matrix
from core.errors import InputError, require_extra
from core.evaluation.metrics import class_scores
from core.files import replace_file
from core.paper.contenders import Contender, Parameters, Space

Folds = list[tuple[Indices, Indices]]


def search(
    contender: Contender,
    space: Space,
    features: Matrix,
    targets: Indices,
    folds: Folds,
    *,
    trials: int,
    state_folder: Path,
    jobs: int,
    on_trial: Callable[[int, float], None],
) -> Parameters:
    """Find the settings in `space` with the best cross-validated weighted F1.

    `on_trial` gets the number of trials done and the best score so far. The search is seeded and
    every score is saved at once. After an interruption it proposes the same settings again, finds
    their scores on disk, and so ends as an unbroken run would have.
    """
    require_extra("hyperopt", "search", "A search")
    from hyperopt import fmin, tpe

    path = state_folder / f"search-v1-{_fingerprint(contender, features, targets, folds)}.json"
    saved = _saved_scores(path)
    tried: list[tuple[float, Parameters]] = []

    def loss(parameters: Parameters) -> float:
        key = json.dumps(parameters, sort_keys=True)
        if key not in saved:
            scores = Parallel(jobs)(
                delayed(_fold_score)(contender, parameters, features, targets, *fold)
                for fold in folds
            )
            saved[key] = float(np.mean(scores))
            with replace_file(path) as file:
                file.write(json.dumps(saved).encode())
        tried.append((saved[key], parameters))
        on_trial(len(tried), max(score for score, _ in tried))
        return -saved[key]

    seeded = np.random.default_rng(0)
    fmin(loss, _hyperopt_space(space), tpe.suggest, trials, rstate=seeded, verbose=False)
    return max(tried, key=lambda trial: trial[0])[1]


def fit_or_none(estimator: Any, features: Matrix, targets: Indices) -> Any:
    """Fit an estimator on one thread, or return None if boosting refuses its trees.

    Much of the paper's space gives trees no better than chance.
    """
    try:
        with np.errstate(all="ignore"), threadpool_limits(1):
            return estimator.fit(features, targets)
    except ValueError as error:
        if "worse than random" in str(error):
            return None
        raise


def _fold_score(
    contender: Contender,
    parameters: Parameters,
    features: Matrix,
    targets: Indices,
    training: Indices,
    validation: Indices,
) -> float:
    if len(np.unique(targets[training])) < 2:
        return 0.0
    fitted = fit_or_none(contender.build(parameters, 1), features[training], targets[training])
    if fitted is None:
        return 0.0
    chosen = fitted.predict(features[validation])
    return class_scores(targets[validation], chosen, int(targets.max()) + 1).weighted_f1 or 0.0


def _hyperopt_space(space: Space) -> dict[str, Any]:
    from hyperopt import hp

    def dimension(name: str, values: tuple[float, float] | list[str]) -> Any:
        if isinstance(values, list):
            return hp.choice(name, values)
        return (hp.uniformint if isinstance(values[0], int) else hp.uniform)(name, *values)

    return {name: dimension(name, values) for name, values in space.items()}


def _fingerprint(contender: Contender, features: Matrix, targets: Indices, folds: Folds) -> str:
    digest = hashlib.sha256(contender.name.encode())
    for array in (features, targets, *(validation for _, validation in folds)):
        digest.update(np.asarray(array).tobytes())
    return digest.hexdigest()[:16]


def _saved_scores(path: Path) -> dict[str, float]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        return dict(json.loads(path.read_bytes())) if path.exists() else {}
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"Cannot resume the search from {path}: {error}.",
            "delete that file",
            "give another {search_state} folder",
        ) from error
