"""Training and serving, against imbalanced-learn at the paper's five-class settings."""

from collections.abc import Iterator
from datetime import timedelta
from functools import partial

import numpy as np

from benchmarks.measuring import Line, faster, timed
from benchmarks.plain import plain_features
from core.arrays import Floats, Matrix
from core.evaluation.metrics import class_scores
from core.features.matrix import FeatureSource, paper_features
from core.labeling.classes import NO_CLASS
from core.labeling.swinging_door import segment
from core.models.sensitivity import Sensitivity
from core.models.settings import ModelSettings
from core.paper.contenders import CONTENDERS
from core.sampling.preparation import prepare
from core.series import PowerSeries
from core.training.ensemble import flatten
from core.training.examples import examples_of
from core.training.fitting import TrainingSeries, complexity_tables, train_model

_BATCH_ROWS = 35_000
_SETTINGS = ModelSettings()
_PAPER_COLUMNS = len(paper_features(_SETTINGS.lags))


def measure(series: PowerSeries) -> Iterator[Line]:
    """Time training, forecasts and features against the libraries, and compare their skill.

    `series` is measured power: a year to train on, and what follows it to score.
    """
    year = timedelta(days=365) // series.step
    checked = prepare(series, series.step)
    examples = examples_of(checked, _SETTINGS, complexity_tables(_SETTINGS.lags), 0)
    examples = examples.where(examples.targets[:, 0] != NO_CLASS)
    training, test = (
        examples.where(part) for part in (examples.position < year, examples.position > year + 96)
    )
    truth = test.targets[:, 0].astype(np.int64)

    paper = CONTENDERS["easy_ensemble"]
    ensemble = paper.build(paper.presets[5], -1)
    theirs, _ = timed(
        lambda: ensemble.fit(training.features[:, :_PAPER_COLUMNS], training.targets[:, 0])
    )
    data = [TrainingSeries("a year", series.rows(0, year))]
    ours, trained = timed(lambda: train_model(data, _SETTINGS, name="benchmark"))
    yield faster("Default training on a year, against the paper's settings", theirs, ours, 3)

    forest = flatten(ensemble)
    rows = np.ascontiguousarray(examples.features[:, :_PAPER_COLUMNS])
    paper_choice = forest.scores(rows[-len(truth) :]).argmax(axis=1)
    prediction = trained.model.predict(
        test.features, test.provisional, Sensitivity.NORMAL, outside=False
    )
    their_kappa, our_kappa, persistence = (
        class_scores(truth, chosen.astype(np.int64), 5).kappa or 0
        for chosen in (paper_choice, prediction.warnings[0], test.provisional)
    )
    yield Line(
        "Their kappa on the three months after it",
        f"{their_kappa:.3f}",
        f"{our_kappa:.3f}",
        f"persistence {persistence:.3f}",
        "no less",
        our_kappa >= their_kappa,
    )

    def library(features: Matrix, jobs: int) -> Floats:
        return np.asarray(ensemble.set_params(n_jobs=jobs).predict_proba(features))

    for work, count, repeats, target in (
        ("One forecast, 90 × 90 trees", 1, (3, 1000), 3000),
        (f"A batch of {_BATCH_ROWS:,} rows, same trees", _BATCH_ROWS, (1, 5), 20),
    ):
        batch = rows[:count]
        # The library gets whichever suits it better: one core or all of them.
        runs = [timed(partial(library, batch, jobs), repeats[0]) for jobs in (1, -1)]
        ours, scores = timed(partial(forest.scores, batch), repeats[1])
        np.testing.assert_allclose(scores, runs[0][1], atol=1e-6)
        yield faster(work, min(seconds for seconds, _ in runs), ours, target)

    power = checked.power_pu[~np.isnan(checked.power_pu)][:_BATCH_ROWS]
    theirs, expected = timed(lambda: plain_features(power))
    ours, features = timed(lambda: _features(power), 3)
    np.testing.assert_allclose(features[:, :_PAPER_COLUMNS], expected, atol=1e-6)
    yield faster("Labels and features for that batch, against NumPy and antropy", theirs, ours)


def _features(power_pu: Floats) -> Matrix:
    segmentation = segment(power_pu, _SETTINGS.step, _SETTINGS.labels)
    source = FeatureSource.of(segmentation, complexity_tables(_SETTINGS.lags), 5)
    return source.features(source.rows_with_window())
