"""A trained forecaster: one calibrated ensemble per horizon, and one for the onset."""

import hashlib
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np

from core.arrays import Codes, Floats, Matrix
from core.features.complexity import ComplexityTables
from core.features.feature import Feature
from core.features.matrix import all_features
from core.features.outlook import OUTLOOK_STEPS, outlook_features
from core.labeling.classes import ClassCount, RampClass
from core.labeling.settings import LabelSettings
from core.models.calibration import Calibrator
from core.models.card import Card
from core.models.decision import at_sensitivity, decide
from core.models.forest import Forest
from core.models.sensitivity import Sensitivity
from core.models.settings import ModelSettings

ONSET = "onset"
WITH_OUTLOOK = "_outlook"


@dataclass(frozen=True, eq=False)
class Head:
    """The answer to one question: trees, then calibration, then a decision rule."""

    forest: Forest
    calibrator: Calibrator
    decision_weights: Floats

    def probabilities(self, features: Matrix, provisional: Codes) -> Floats:
        return self.calibrator.probabilities(self.forest.scores(features), features, provisional)


@dataclass(frozen=True, eq=False)
class Prediction:
    """For some moments. The first axis of `probabilities` and `warnings` is the horizon."""

    probabilities: Floats
    warnings: Codes
    p_onset: Floats


@dataclass(frozen=True, eq=False)
class Model:
    card: Card
    tables: ComplexityTables
    heads: dict[str, Head]
    """By `head_names`."""

    @cached_property
    def id(self) -> str:
        """Changes whenever a forecast could, and not with the card's name or scores."""
        digest = hashlib.sha256(self.settings.labels.model_dump_json().encode())
        for name, head in sorted(self.heads.items()):
            for part in head.forest.threshold, head.calibrator.weights, head.decision_weights:
                digest.update(name.encode() + part.tobytes())
        return digest.hexdigest()[:12]

    @property
    def name(self) -> str:
        return self.card.name

    @property
    def settings(self) -> ModelSettings:
        return self.card.settings

    @cached_property
    def step(self) -> timedelta:
        return self.settings.step

    @property
    def classes(self) -> ClassCount:
        return self.settings.classes

    @property
    def labels(self) -> LabelSettings:
        return self.settings.labels

    @cached_property
    def horizons_minutes(self) -> tuple[int, ...]:
        return self.settings.horizons_minutes

    @property
    def outlook_column(self) -> str | None:
        return self.settings.outlook_column

    @property
    def outlook_steps(self) -> int:
        return OUTLOOK_STEPS if self.outlook_column else 0

    @property
    def features(self) -> list[Feature]:
        return features_of(self.settings, outlook=bool(self.outlook_column))

    def head(self, question: int | str, *, outlook: bool = False) -> Head:
        """`question` is a horizon in minutes, or ONSET."""
        return self.heads[f"{question}{WITH_OUTLOOK if outlook else ''}"]

    def predict(
        self, features: Matrix, provisional: Codes, sensitivity: Sensitivity, *, outlook: bool
    ) -> Prediction:
        heads = [self.head(horizon, outlook=outlook) for horizon in self.horizons_minutes]
        chances = np.array([head.probabilities(features, provisional) for head in heads])
        weights = np.array([[head.decision_weights] for head in heads])
        first_class = (len(RampClass) - self.classes) // 2
        warnings = (first_class + decide(chances, at_sensitivity(weights, sensitivity))).astype(
            np.int8
        )
        probabilities = chances if self.classes == 5 else np.pad(chances, ((0, 0), (0, 0), (1, 1)))
        onset = self.head(ONSET, outlook=outlook).probabilities(features, provisional)[:, 1]
        # The heads learn apart, but a ramp at one moment of the hour is a ramp within the hour.
        onset = np.maximum(onset, 1 - probabilities[:, :, RampClass.NO_RAMP.value].min(axis=0))
        calm = provisional == RampClass.NO_RAMP.value
        return Prediction(probabilities, warnings, np.where(calm, onset, np.nan))


def features_of(settings: ModelSettings, *, outlook: bool) -> list[Feature]:
    extra = outlook_features(is_power=settings.outlook_is_power) if outlook else []
    return [*all_features(settings.lags), *extra]


def head_names(settings: ModelSettings) -> list[str]:
    """A model with an outlook keeps a second set of heads, to fall back on without it."""
    suffixes = ["", WITH_OUTLOOK] if settings.outlook_column else [""]
    return [f"{q}{suffix}" for suffix in suffixes for q in (*settings.horizons_minutes, ONSET)]
