"""A trained forecaster: one calibrated ensemble per horizon, and one for the onset."""

import hashlib
import zlib
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass
from datetime import timedelta
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.arrays import Codes, Floats, Mask, Matrix
from core.features.complexity import ComplexityTables
from core.features.feature import Feature
from core.features.matrix import all_features
from core.features.outside import outside_features
from core.labeling.classes import ClassCount, RampClass, classes_of
from core.labeling.settings import LabelSettings
from core.models.band import Band
from core.models.band_file import shipped_band
from core.models.calibration import Calibrator
from core.models.card import Card
from core.models.decision import at_sensitivity, decide
from core.models.forest import Forest
from core.models.sensitivity import Sensitivity
from core.models.settings import ONSET_WINDOW, ModelSettings

ONSET = "onset"
WITH_OUTSIDE = "_outlook"


@dataclass(frozen=True, eq=False)
class Head:
    """The answer to one question: trees, then calibration, then a decision rule."""

    forest: Forest
    calibrator: Calibrator
    decision_weights: Floats

    def probabilities(self, features: Matrix, provisional: Codes) -> Floats:
        """The calibrated chance of each class, for each row."""
        return self.calibrator.probabilities(self.forest.scores(features), features, provisional)


@dataclass(frozen=True, eq=False)
class Prediction:
    """For some moments. The first axis of `probabilities` and `warnings` is the horizon."""

    probabilities: Floats
    warnings: Codes
    p_onset: Floats


@dataclass(frozen=True, eq=False)
class Model:
    """All that a model file holds."""

    card: Card
    tables: ComplexityTables
    heads: dict[str, Head]
    """By `head_names`."""
    own_band: Band | None = None

    @property
    def band(self) -> Band:
        """What forecasts its hours ahead: its own, or else the shipped one for its step."""
        return self.own_band or shipped_band(self.step)

    @cached_property
    def id(self) -> str:
        """A fingerprint of all that changes a forecast, and not of the card's name or scores."""
        asked = {
            "step_minutes",
            "horizons_minutes",
            "classes",
            "lags",
            "labels",
            "outlook_is_power",
        }
        digest = hashlib.sha256(self.settings.model_dump_json(include=asked).encode())
        # Columns go by name, since their numbers shift whenever windramp gains a feature.
        names = np.array([*(zlib.crc32(feature.name.encode()) for feature in self.features), 0])
        for key, part in [("tables", self.tables), *sorted(self.heads.items())]:
            for name, array in _arrays_in(part):
                stable = names[array] if name in ("feature", "context_columns") else array
                digest.update(f"{key}.{name}{stable.shape}".encode() + stable.tobytes())
        digest.update(f"{self.settings.outside_unit} {self.own_band and self.own_band.id}".encode())
        return digest.hexdigest()[:12]

    @cached_property
    def format_1_id(self) -> str:
        """The narrower fingerprint under which state format 1 recorded this model's forecasts."""
        digest = hashlib.sha256(self.settings.labels.model_dump_json().encode())
        for name, head in sorted(self.heads.items()):
            # In format 1, only a model that named its column took an outside forecast.
            if name.endswith(WITH_OUTSIDE) and not self.outlook_column:
                continue
            for part in head.forest.threshold, head.calibrator.weights, head.decision_weights:
                digest.update(name.encode() + part.tobytes())
        return digest.hexdigest()[:12]

    @property
    def name(self) -> str:
        """What screens call it."""
        return self.card.name

    @property
    def settings(self) -> ModelSettings:
        """What it was trained for."""
        return self.card.settings

    @cached_property
    def step(self) -> timedelta:
        """The length of the intervals that it takes."""
        return self.settings.step

    @property
    def classes(self) -> ClassCount:
        """How many classes it tells apart."""
        return self.settings.classes

    @property
    def labels(self) -> LabelSettings:
        """How it defines a ramp."""
        return self.settings.labels

    @cached_property
    def horizons_minutes(self) -> tuple[int, ...]:
        """How far ahead it forecasts a class, shortest first."""
        return self.settings.horizons_minutes

    @property
    def outlook_column(self) -> str | None:
        """The column that it looks for an outside forecast in."""
        return self.settings.outlook_column

    @property
    def takes_outside(self) -> bool:
        """Whether its class forecasts can use an outside forecast. Its band always can."""
        return self.settings.outside_unit is not None

    @property
    def features(self) -> list[Feature]:
        """The columns of the rows that it takes."""
        return features_of(self.settings, outside=self.takes_outside)

    def head(self, question: int | str, *, outside: bool = False) -> Head:
        """The head for a horizon in minutes, or for ONSET."""
        alone = self.heads[str(question)]
        return self.heads.get(f"{question}{WITH_OUTSIDE}", alone) if outside else alone

    def predict(
        self, features: Matrix, provisional: Codes, sensitivity: Sensitivity, *, outside: bool
    ) -> Prediction:
        """Answer every question for these rows, with or without their outside forecast."""
        heads = [self.head(horizon, outside=outside) for horizon in self.horizons_minutes]
        chances = np.array([head.probabilities(features, provisional) for head in heads])
        weights = np.array([[head.decision_weights] for head in heads])
        first_class = (len(RampClass) - self.classes) // 2
        warnings = (first_class + decide(chances, at_sensitivity(weights, sensitivity))).astype(
            np.int8
        )
        probabilities = chances if self.classes == 5 else np.pad(chances, ((0, 0), (0, 0), (1, 1)))
        onset = self.head(ONSET, outside=outside).probabilities(features, provisional)[:, 1]
        # The heads learn apart, but a ramp at one moment of the hour is a ramp within the hour.
        within = max(bisect_right(self.horizons_minutes, ONSET_WINDOW.total_seconds() / 60), 1)
        onset = np.maximum(
            onset, 1 - probabilities[:within, :, RampClass.NO_RAMP.value].min(axis=0)
        )
        calm = provisional == RampClass.NO_RAMP.value
        return Prediction(probabilities, warnings, np.where(calm, onset, np.nan))

    def warnings(self, probabilities: Floats, outside: Mask, sensitivity: Sensitivity) -> Codes:
        """The next step's warning for rows of five chances, with or without an outside forecast."""
        ramps = np.array(classes_of(self.classes), np.int8)
        heads = (self.head(self.horizons_minutes[0], outside=used) for used in (False, True))
        weights = at_sensitivity(np.array([head.decision_weights for head in heads]), sensitivity)
        return ramps[decide(probabilities[:, ramps], weights[outside.astype(np.int8)])]


def _arrays_in(part: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    """Every field, so that one added later cannot be left out of a fingerprint."""
    for field in fields(part):
        value = getattr(part, field.name)
        yield from _arrays_in(value) if is_dataclass(value) else [(field.name, np.asarray(value))]


def features_of(settings: ModelSettings, *, outside: bool) -> list[Feature]:
    """The columns that a head takes."""
    extra = outside_features(is_power=settings.outlook_is_power) if outside else []
    return [*all_features(settings.lags), *extra]


def head_names(settings: ModelSettings) -> list[str]:
    """The heads of a model. One that takes an outside forecast also has a set to do without."""
    questions = [*map(str, settings.horizons_minutes), ONSET]
    helped = (settings.outside_questions or questions) if settings.outside_unit else []
    return [
        *questions,
        *(f"{question}{WITH_OUTSIDE}" for question in questions if question in helped),
    ]
