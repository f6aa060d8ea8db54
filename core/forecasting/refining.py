"""Issue the next-step forecast from samples finer than the step. Stream and batch both do this."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from core.arrays import Codes, Floats, Indices, Mask, Matrix
from core.features.matrix import columns_of
from core.features.refining import DOOR_INPUTS, RefinerInputs, refiner_inputs
from core.features.shape import Shapes
from core.instants import MINUTE, TICK
from core.labeling.classes import NO_CLASS, RampClass, in_mode
from core.models.model import Model
from core.models.refiner import shipped_refiner
from core.models.sensitivity import Sensitivity
from core.sampling.averaging import interval_starts
from core.series import TELEMETRY, Samples, minutes


@dataclass(frozen=True, eq=False)
class Basis:
    """What a model said of the next step from interval means alone, a row for each moment."""

    door: Matrix
    """The columns of DOOR_INPUTS."""
    probabilities: Floats
    warnings: Codes
    """NO_CLASS where there was no forecast."""
    p_onset: Floats
    provisional: Codes
    used_outside: Mask

    @classmethod
    def empty(cls, provisional: Codes) -> "Basis":
        """For moments that have no forecast yet."""
        count = len(provisional)
        return cls(
            np.zeros((count, len(DOOR_INPUTS)), np.float32),
            np.full((count, len(RampClass)), np.nan),
            np.full(count, NO_CLASS, np.int8),
            np.full(count, np.nan),
            provisional,
            np.zeros(count, bool),
        )

    def at(self, rows: Indices | Mask) -> "Basis":
        """Only these moments."""
        return Basis(*(part[rows] for part in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Refined:
    """The next-step forecast of each moment. It is the basis's own where no shape was usable."""

    probabilities: Floats
    warnings: Codes
    p_onset: Floats
    persistence: Codes
    """The provisional class, had the newest power held to the end of the open interval."""


def door_inputs(model: Model, features: Matrix) -> Matrix:
    """The columns of a model's feature matrix that a `Basis` keeps."""
    return features.take(columns_of(DOOR_INPUTS, model.settings.lags), axis=1)


def why_not_refined(model: Model) -> str | None:
    """Why finer samples cannot sharpen this model's forecast, as a clause. None if they can."""
    card = shipped_refiner().card
    if model.labels.model_copy(update={"bridged_steps": card.labels.bridged_steps}) != card.labels:
        return "it defines a ramp differently from the shipped models"
    if not card.shortest_step <= model.step <= card.longest_step:
        shortest, longest = minutes(card.shortest_step), minutes(card.longest_step)
        return f"its step is not from {shortest} to {longest} minutes"
    return None


def inputs_of(model: Model, basis: Basis, shapes: Shapes) -> RefinerInputs:
    """What the refiner is given at moments that have a forecast and a usable shape."""
    given = basis.door, basis.probabilities, shapes, model.step, model.labels
    return refiner_inputs(*given, three_classes=model.classes == 3)


def refined(model: Model, basis: Basis, shapes: Shapes, sensitivity: Sensitivity) -> Refined:
    """Correct each moment's forecast by the shape of its samples, where that is possible."""
    used = shapes["usable"] & (basis.warnings != NO_CLASS) & (why_not_refined(model) is None)
    chances, warnings = basis.probabilities.copy(), basis.warnings.copy()
    p_onset, persistence = basis.p_onset.copy(), basis.provisional.copy()
    if used.any():
        inputs = inputs_of(model, basis.at(used), shapes[used])
        chances[used] = shipped_refiner().probabilities(inputs, model.classes)
        warnings[used] = model.warnings(chances[used], basis.used_outside[used], sensitivity)
        persistence[used] = in_mode(inputs.persistence, model.classes)
        # A ramp at the next step is a ramp within the hour.
        p_onset[used] = np.maximum(p_onset[used], 1 - chances[used, RampClass.NO_RAMP.value])
    return Refined(chances, warnings, p_onset, persistence)


def completes(samples: Samples, step: timedelta, phase: int = 0) -> Mask:
    """The samples that bring a new row: an interval's last, or in telemetry the next one's first.

    `phase` is how long after the clock's own the intervals begin, in microseconds.
    """
    intervals = interval_starts(samples, step // TICK, phase)
    fills = samples.starts + 2 * samples.lengths > intervals + step // TICK
    opens = np.diff(intervals, prepend=intervals[:1] - 1) != 0
    return np.where(samples.lengths == TELEMETRY, opens, fills)


def issues_due(samples: Samples, step: timedelta, phase: int = 0) -> Mask:
    """At which samples the forecast is issued again, between the rows that `completes` finds.

    That is each sample with a value, but in telemetry only the first of a minute on the clock.
    The answer for one sample needs only the one before it.
    """
    minute = samples.starts // MINUTE
    spaced = (samples.lengths != TELEMETRY) | (np.diff(minute, prepend=minute[:1] - 1) != 0)
    return np.asarray(spaced & ~completes(samples, step, phase) & ~np.isnan(samples.power_mw))
