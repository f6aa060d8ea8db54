"""The refiner: a small network that corrects any model's next-step forecast from finer samples."""

import json
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

import trained_models
from core.arrays import Floats, Matrix, compiled
from core.errors import ModelError
from core.features.refining import REFINING, RefinerInputs
from core.labeling.classes import ClassCount, RampClass
from core.labeling.settings import LabelSettings
from core.models.archive import DAMAGE, open_archive, write_archive
from core.models.card import TrainingData

FORMAT_VERSION = 1
SHIPPED_REFINER = Path(trained_models.__file__).parent / "refiner.npz"
INPUTS = len(REFINING) + len(RampClass)

_LAYERS = ("first", "second", "last")


class RefinerCard(BaseModel, frozen=True):
    """What a refiner was made for, and from."""

    features: tuple[str, ...] = REFINING
    labels: LabelSettings = LabelSettings()
    shortest_step: timedelta
    longest_step: timedelta
    training_data: tuple[TrainingData, ...] = ()


@dataclass(frozen=True, eq=False)
class Refiner:
    """Two rectified layers and a linear one, whose output is added to the log chances.

    Each layer has a row for each input and a last one for the intercept.
    """

    card: RefinerCard
    first: Matrix
    second: Matrix
    last: Matrix

    def probabilities(self, inputs: RefinerInputs, classes: ClassCount) -> Floats:
        """The five chances of each row. With three classes the critical ones are 0."""
        chances = _forward(inputs.features, inputs.log_chances, self.first, self.second, self.last)
        chances[inputs.turned] = chances[inputs.turned, ::-1]
        if classes == 3:
            chances[:, [1, 3]] += chances[:, [0, 4]]
            chances[:, [0, 4]] = 0
        return chances


@cache
def shipped_refiner() -> Refiner:
    """The one refiner that serves every model."""
    return load_refiner(SHIPPED_REFINER)


def save_refiner(refiner: Refiner, path: Path) -> None:
    """Write a NumPy .npz archive of plain arrays and a JSON header, whole or not at all."""
    header = {"format_version": FORMAT_VERSION, "card": refiner.card.model_dump(mode="json")}
    arrays: dict[str, Any] = {name: getattr(refiner, name) for name in _LAYERS}
    arrays["header"] = np.frombuffer(json.dumps(header).encode(), np.uint8)
    write_archive(path, arrays)


def load_refiner(path: Path) -> Refiner:
    """Read what `save_refiner` wrote. A file that is missing, damaged or newer is a ModelError."""
    try:
        with open_archive(path) as archive:
            header = json.loads(archive["header"].tobytes())
            if header["format_version"] != FORMAT_VERSION:
                raise ValueError(f"it has format {header['format_version']}")
            card = RefinerCard.model_validate(header["card"])
            refiner = Refiner(card, *(archive[name] for name in _LAYERS))
        _check(refiner)
    except (OSError, KeyError, *DAMAGE) as error:
        raise ModelError(
            f"{path} is not a usable refiner ({error}).", "install windramp again"
        ) from error
    return refiner


def _check(refiner: Refiner) -> None:
    """The compiled loop trusts the shapes."""
    width = INPUTS
    for name in _LAYERS:
        layer = getattr(refiner, name)
        fits = layer.dtype == np.float32 and layer.ndim == 2 and len(layer) == width + 1
        if not fits or not np.isfinite(layer).all():
            raise ValueError(f"its {name} layer has the wrong type or values")
        width = layer.shape[1]
    if width != len(RampClass) or refiner.card.features != REFINING:
        raise ValueError("it does not fit this windramp's features")


@compiled
def _forward(
    features: Matrix, log_chances: Floats, first: Matrix, second: Matrix, last: Matrix
) -> Floats:
    """Plain loops, because BLAS sums one row and many rows in different orders."""
    out = np.empty(log_chances.shape)
    given = np.empty(len(first) - 1, np.float32)
    for row in range(len(features)):
        given[: features.shape[1]], given[features.shape[1] :] = features[row], log_chances[row]
        hidden = np.maximum(_layer(given, first), np.float32(0))
        hidden = np.maximum(_layer(hidden, second), np.float32(0))
        logits = log_chances[row] + _layer(hidden, last)
        largest, total = logits.max(), 0.0
        for k in range(len(logits)):
            logits[k] = np.exp(logits[k] - largest)
            total += logits[k]
        out[row] = logits / total
    return out


@compiled
def _layer(values: Matrix, weights: Matrix) -> Matrix:
    sums: Matrix = weights[-1].copy()
    for k in range(len(values)):
        for column in range(len(sums)):
            sums[column] += values[k] * weights[k, column]
    return sums
