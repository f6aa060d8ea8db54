"""Train every forecaster on one split and score them side by side."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
import platformdirs

from core.advice import Advice
from core.arrays import Indices, Matrix
from core.errors import InputError, require_extra
from core.evaluation.metrics import class_scores
from core.labeling.classes import classes_of
from core.models.decision import confusions
from core.models.sensitivity import Sensitivity
from core.models.settings import ModelSettings
from core.paper.contenders import CONTENDERS, Parameters
from core.paper.protocol import BenchmarkRows, Split, split_series
from core.paper.results import Benchmark, Result
from core.paper.search import fit_or_none, search
from core.series import PowerSeries
from core.training.fitting import Progress, TrainingSeries, train_model

Predict = Callable[[BenchmarkRows], Indices]

SERVED = "windramp"
LEARNERS = (*CONTENDERS, SERVED)


@dataclass(frozen=True)
class Budget:
    """Which learners a benchmark runs, and how much work each may take."""

    learners: tuple[str, ...] = ()
    """Empty means every one that is installed. The baselines always run."""
    trials: int = 0
    """0 takes the paper's published settings instead of searching."""
    largest_ensemble: int = 20
    """Caps EasyEnsemble's members and its trees per member: the work grows with the square."""
    jobs: int = -1
    state_folder: Path = field(default_factory=lambda: platformdirs.user_cache_path("windramp"))


def run_benchmark(
    series: PowerSeries,
    settings: ModelSettings,
    budget: Budget,
    progress: Progress = lambda done, doing: None,
) -> Benchmark:
    """Train the chosen learners on the earlier part of a series and score them on the rest."""
    learners, notes = _chosen_learners(budget, settings)
    progress(0, "Labelling and computing features")
    split = split_series(series, settings)
    results: list[Result] = []
    for number, key in enumerate(learners):

        def report(done: float, doing: str, number: int = number) -> None:
            progress((number + done) / len(learners), doing)

        if key == SERVED:
            report(0, "windramp's own recipe")
            results.append(_served(split, budget))
        else:
            results += _contend(key, split, budget, report, notes)
    results += _baselines(split)
    return Benchmark(
        protocol=settings.mask,
        classes=settings.classes,
        lags=settings.lags,
        class_entropy=split.class_entropy,
        training_rows=len(split.training.rows),
        test_rows=len(split.test.rows),
        trials=budget.trials,
        results=results,
        notes=notes,
    )


def _chosen_learners(budget: Budget, settings: ModelSettings) -> tuple[list[str], list[str]]:
    offered = [key for key in LEARNERS if key != SERVED or settings.mask == "live"]
    if unknown := [key for key in budget.learners if key not in offered]:
        refusal = f"cannot be {unknown[0]!r}. Choose from {', '.join(offered)}."
        raise InputError(Advice(refusal, subject="learner"))
    notes = []
    if settings.mask == "paper":
        notes.append(
            "The paper's mask sees the target, so no live forecast can match these scores."
        )
    if "lstm" in budget.learners:
        require_extra("torch", "lstm", "The LSTM")
    elif not budget.learners and find_spec("torch") is None:
        offered.remove("lstm")
        notes.append('The LSTM is left out, because it needs the extra: pip install ".[lstm]"')
    return list(budget.learners or offered), notes


def _contend(
    key: str, split: Split, budget: Budget, progress: Progress, notes: list[str]
) -> Iterator[Result]:
    contender, training = CONTENDERS[key], split.training
    parameters, space = contender.presets[split.settings.classes], contender.space
    if key == "easy_ensemble":
        published = parameters["n_estimators"]
        parameters = parameters | {"n_estimators": min(published, budget.largest_ensemble)}
        space = space | {"n_estimators": (1, budget.largest_ensemble)}
        if budget.largest_ensemble < published:
            notes.append(
                Advice(
                    f"EasyEnsemble is capped at {budget.largest_ensemble} × "
                    f"{budget.largest_ensemble} trees.",
                    f"{{largest_ensemble}} 200 allows the paper's {published} × {published}",
                )
            )
    # Live, gradient boosting shows what windramp's features give without its ensemble.
    every_feature = key == "gradient_boosting" and split.settings.mask == "live"

    def features(part: BenchmarkRows) -> Matrix:
        return part.live_features if every_feature else part.features

    progress(0, contender.name)
    if budget.trials:
        parameters = search(
            contender,
            space,
            features(training),
            training.targets,
            split.folds(),
            trials=budget.trials,
            state_folder=budget.state_folder,
            jobs=budget.jobs,
            on_trial=lambda done, best: progress(
                done / (budget.trials + 1),
                f"{contender.name}: trial {done} of {budget.trials}, best weighted F1 {best:.3f}",
            ),
        )
    estimator = contender.build(parameters, budget.jobs)
    seconds, fitted = _timed(lambda: fit_or_none(estimator, features(training), training.targets))
    if fitted is None:
        notes.append(f"{contender.name} is left out: its trees were no better than chance.")
        return
    if every_feature:
        notes.append(f"{contender.name} gets all of windramp's features, not only the paper's.")
    name = contender.name
    yield _result(
        key, name, split, lambda part: fitted.predict(features(part)), seconds, parameters
    )
    if key == "easy_ensemble" and split.settings.mask == "paper":
        yield _result(
            "easy_ensemble_fed_live",
            "That EasyEnsemble, fed what is known live",
            split,
            lambda part: fitted.predict(part.live_features[:, : part.features.shape[1]]),
            seconds,
            parameters,
        )


def _served(split: Split, budget: Budget) -> Result:
    data = [TrainingSeries("training part", split.series.rows(0, split.training.rows[-1] + 1))]
    seconds, trained = _timed(
        lambda: train_model(data, split.settings, name=SERVED, jobs=budget.jobs)
    )
    first_class = int(classes_of(split.settings.classes)[0])

    def predict(part: BenchmarkRows) -> Indices:
        provisional = (part.provisional + first_class).astype(np.int8)
        prediction = trained.model.predict(
            part.live_features, provisional, Sensitivity.NORMAL, outside=False
        )
        return np.asarray(prediction.warnings[0], np.int64) - first_class

    return _result(SERVED, "windramp train (calibrated EasyEnsemble)", split, predict, seconds)


def _baselines(split: Split) -> list[Result]:
    training, classes = split.training, split.settings.classes
    one_group = np.zeros(len(training.rows), np.int64)
    seconds, transitions = _timed(
        lambda: confusions(training.current.clip(min=0), training.targets, one_group, classes)[0]
    )

    def draw(part: BenchmarkRows) -> Indices:
        counts = transitions[part.current.clip(min=0)]
        shares = counts / counts.sum(axis=1, keepdims=True)
        return np.asarray(np.random.default_rng(0).multinomial(1, shares).argmax(axis=1))

    def calm(part: BenchmarkRows) -> Indices:
        return np.full(len(part.rows), classes // 2)

    return [
        _result("transitions", "Pr (transition probabilities)", split, draw, seconds),
        _result("persistence", "Persistence", split, lambda part: part.provisional, 0),
        _result("always_no_ramp", "Always no ramp", split, calm, 0),
    ]


def _result(
    key: str,
    name: str,
    split: Split,
    predict: Predict,
    training_seconds: float,
    parameters: Parameters | None = None,
) -> Result:
    test_seconds, chosen = _timed(lambda: predict(split.test))
    return Result(
        **dict(class_scores(split.test.targets, chosen, split.settings.classes)),
        key=key,
        name=name,
        parameters=parameters or {},
        training_seconds=training_seconds,
        test_seconds=test_seconds,
    )


def _timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = perf_counter()
    outcome = work()
    return perf_counter() - started, outcome
