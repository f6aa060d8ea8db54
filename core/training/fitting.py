"""Train a model: trees on the earlier part of each series, calibration on the later part."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.arrays import Indices, Mask, Matrix
from core.errors import InputError, ModelError
from core.features.complexity import ComplexityTables, tabulate
from core.features.matrix import columns_of
from core.inputs import OUTSIDE
from core.labeling.classes import NO_CLASS, classes_of, directions
from core.models.calibration import CONTEXT_FEATURES, Calibrator
from core.models.card import Card, TrainingData
from core.models.catalog import SHIPPED_STEPS_MINUTES, open_model, shipped_path
from core.models.decision import tune_weights
from core.models.model import ONSET, WITH_OUTSIDE, Head, Model, features_of, head_names
from core.models.settings import ModelSettings
from core.sampling.preparation import CheckedSeries, prepare
from core.series import PowerSeries, minutes
from core.training.ensemble import fit_ensemble, flatten, mean_decrease_in_impurity
from core.training.examples import Examples, examples_of, mirrored, unteachable

Progress = Callable[[float, str], None]
"""Called with the share done and what is happening now."""

_CALIBRATION_SHARE = 0.25
_CALIBRATION_SHARE_OF_RAMPS = 0.18
_FEWEST_TO_FIT = 10
_FEWEST_TO_CALIBRATE = 2
_PLENTY_TO_CALIBRATE = 100


@dataclass(frozen=True, eq=False)
class TrainingSeries:
    """One site's data, with the name and the credit that the card will give."""

    name: str
    series: PowerSeries
    credit: str = ""


@dataclass(frozen=True, eq=False)
class Trained:
    """A new model, with the library's own form of its main ensemble."""

    model: Model
    estimator: Any
    """The fitted `EasyEnsembleClassifier` for the next step."""


def train_model(
    data: Sequence[TrainingSeries],
    settings: ModelSettings,
    *,
    name: str,
    jobs: int = -1,
    progress: Progress = lambda done, doing: None,
) -> Trained:
    """Fit every head of a model on all of `data`. It holds nothing out for a test."""
    progress(0, "Labelling and computing features")
    checked = [_checked(item, settings) for item in data]
    tables = complexity_tables(settings.lags)
    left_out = [unteachable(series, settings) for series in checked]
    fitting, calibrating = _split(checked, left_out, settings, tables)
    counts = _require_enough_ramps(fitting, calibrating, settings)
    images = [mirrored(series, outside_is_power=settings.outlook_is_power) for series in checked]
    fitting_images, calibrating_images = _split(images, left_out, settings, tables)
    doubled = Examples.joined([fitting, fitting_images])
    # Among few ramps, chance makes rises and falls look different, and calibration would learn it.
    if (
        min((calibrating.targets[:, 0] == ramp).sum() for ramp in classes_of(settings.classes))
        < _PLENTY_TO_CALIBRATE
    ):
        calibrating = Examples.joined([calibrating, calibrating_images])

    heads, estimators = {}, {}
    names = head_names(settings)
    for done, head_name in enumerate(names):
        progress((done + 1) / (len(names) + 1), f"Training {_head_words(head_name)}")
        # Onsets are common enough without mirror images.
        examples = fitting if head_name.startswith(ONSET) else doubled
        heads[head_name], estimators[head_name] = _fit_head(
            head_name, examples, calibrating, settings, jobs
        )
    # A model that names its column is meant to have it. A shipped one mostly has power alone.
    main = f"{settings.step_minutes}{WITH_OUTSIDE * bool(settings.outlook_column)}"
    estimator = estimators.get(main, estimators[str(settings.step_minutes)])
    outside = settings.outside_unit is not None
    features = tuple(feature.name for feature in features_of(settings, outside=outside))
    card = Card(
        name=name,
        settings=settings,
        features=features,
        training_data=tuple(map(described, data, (one.series for one in checked))),
        class_counts=counts,
        mdi=dict(zip(features, mean_decrease_in_impurity(estimator).tolist(), strict=False)),
    )
    progress(1, "Trained")
    return Trained(Model(card, tables, heads), estimator)


def complexity_tables(lags: int) -> ComplexityTables:
    """The look-up tables for a window of `lags` samples.

    antropy takes many seconds to import, so borrow a shipped model's tables where they fit.
    """
    try:
        shipped = open_model(shipped_path(SHIPPED_STEPS_MINUTES[-1], 3)).tables
    except ModelError:
        return tabulate(lags)
    return shipped if shipped.lags == lags else tabulate(lags)


def _checked(item: TrainingSeries, settings: ModelSettings) -> CheckedSeries:
    if item.series.step > settings.step:
        raise InputError(
            f"{item.name} has one sample every {minutes(item.series.step)} minutes, too coarse "
            f"for a {settings.step_minutes}-minute model.",
            "raise {model_step}",
            "leave it out",
        )
    outside, starts = item.series.inputs.get(OUTSIDE), item.series.starts
    if settings.outlook_column and not (outside and outside.about[0] <= starts[-1]):
        raise InputError(f"{item.name} has no values in the column {settings.outlook_column!r}.")
    if outside and settings.outside_unit not in (None, outside.unit):
        raise InputError(
            f"The outside forecast of {item.name} is in {outside.unit}, unlike the rest."
        )
    return prepare(item.series, settings.step)


def _calibration_start(examples: Examples) -> int:
    """The last quarter, or more of the series if that quarter was unusually calm."""
    ramps = examples.position[directions(examples.targets[:, 0]) != 0]
    parts = (examples.position, _CALIBRATION_SHARE), (ramps, _CALIBRATION_SHARE_OF_RAMPS)
    return min((int(np.quantile(rows, 1 - share)) for rows, share in parts if len(rows)), default=0)


def _split(
    checked: Sequence[CheckedSeries],
    left_out: Sequence[Mask],
    settings: ModelSettings,
    tables: ComplexityTables,
) -> tuple[Examples, Examples]:
    """The examples to fit trees on, and the later ones to calibrate on."""
    earlier, later = [], []
    for site, series in enumerate(checked):
        examples = examples_of(series, settings, tables, site, left_out[site])
        start = _calibration_start(examples)
        earlier.append(examples.where(examples.position < start - settings.gap_steps))
        later.append(examples.where(examples.position >= start))
    return Examples.joined(earlier), Examples.joined(later)


def _require_enough_ramps(
    fitting: Examples, calibrating: Examples, settings: ModelSettings
) -> dict[str, int]:
    counts = {
        ramp: [int((part.targets[:, 0] == ramp).sum()) for part in (fitting, calibrating)]
        for ramp in classes_of(settings.classes)
    }
    if any(
        early < _FEWEST_TO_FIT or late < _FEWEST_TO_CALIBRATE for early, late in counts.values()
    ):
        found = ", ".join(
            f"{r.words.lower()} {early} + {late}" for r, (early, late) in counts.items()
        )
        raise InputError(
            f"Too few ramps to train on. Each class needs {_FEWEST_TO_FIT} samples in the "
            f"earlier part of the data and {_FEWEST_TO_CALIBRATE} in the later part, and there "
            f"are: {found}.",
            "give more data",
            *["set {classes} to 3"] * (settings.classes == 5),
            "lower {ramp} and {critical}",
        )
    return {ramp.key: sum(parts) for ramp, parts in counts.items()}


def _fit_head(
    name: str, fitting: Examples, calibrating: Examples, settings: ModelSettings, jobs: int
) -> tuple[Head, Any]:
    column = head_names(settings).index(name.removesuffix(WITH_OUTSIDE))
    _, features, targets = _answered(name, column, fitting, settings)
    ensemble = settings.later_ensemble if column else settings.next_step_ensemble
    if name.startswith(ONSET):
        ensemble = settings.onset_ensemble
    estimator = fit_ensemble(features, targets, ensemble, jobs)
    forest = flatten(estimator)

    later, features, targets = _answered(name, column, calibrating, settings)
    context = columns_of(CONTEXT_FEATURES, settings.lags).copy()
    scores = forest.scores(features)
    calibrator = Calibrator.fit(scores, features, later.provisional, targets, context)
    weights = np.ones(2)
    if not name.startswith(ONSET):
        probabilities = calibrator.probabilities(scores, features, later.provisional)
        weights = tune_weights(probabilities, targets, later.site)
    return Head(forest, calibrator, weights), estimator


def _answered(
    name: str, column: int, examples: Examples, settings: ModelSettings
) -> tuple[Examples, Matrix, Indices]:
    """The examples that this head can use, with its features and its classes counted from 0."""
    outside = name.endswith(WITH_OUTSIDE)
    chosen = examples.targets[:, column] != NO_CLASS
    if outside:
        chosen &= examples.has_outside
    examples = examples.where(chosen)
    present, targets = np.unique(examples.targets[:, column], return_inverse=True)
    if len(present) < (2 if name.startswith(ONSET) else settings.classes):
        raise InputError(
            f"Too few ramps to train {_head_words(name)}: a class never occurs among the "
            f"{len(targets)} usable samples of one part. Give more data, with fewer gaps."
        )
    features = np.ascontiguousarray(
        examples.features[:, : len(features_of(settings, outside=outside))]
    )
    return examples, features, targets


def _head_words(name: str) -> str:
    question = name.removesuffix(WITH_OUTSIDE)
    words = "the early warning" if question == ONSET else f"the {question}-minute forecast"
    return f"{words} with the outside forecast" if name != question else words


def described(item: TrainingSeries, series: PowerSeries) -> TrainingData:
    """What a card says of some data. `series` is that data at the step at which it was used."""
    assert series.capacity_mw is not None
    return TrainingData(
        name=item.name,
        credit=item.credit,
        first=series.start,
        last=series.start + (len(series) - 1) * series.step,
        rows=len(series),
        capacity_mw=float(np.nanmax(series.capacity_mw)),
    )
