"""Put together what a model is given at some moments.

Batch, stream, explanation and training all come through here, so they cannot differ.
"""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats, Indices, Mask, Matrix
from core.features.matrix import FeatureSource
from core.features.outside import outside_statistics
from core.inputs import OUTSIDE, AsKnownAt, Inputs
from core.instants import TICK, micros_of
from core.models.settings import ModelSettings
from core.sampling.preparation import CheckedSeries


@dataclass(frozen=True, eq=False)
class Moments:
    """The intervals that forecasts start from, and when each is issued, in microseconds."""

    starts: Indices
    issued_at: Indices
    capacity_mw: Floats
    known: AsKnownAt

    @classmethod
    def at(
        cls, starts: Indices, issued_at: Indices, capacity_mw: Floats, inputs: Inputs
    ) -> "Moments":
        """Each sees the inputs as they were known when it was issued."""
        return cls(starts, issued_at, capacity_mw, AsKnownAt(inputs, issued_at))

    @classmethod
    def of(cls, checked: CheckedSeries, rows: Indices) -> "Moments":
        """Rows of a file. Each is issued as soon as its power is known."""
        series, issued_at = checked.series, checked.complete_at[rows]
        starts = micros_of(series.start) + rows * (series.step // TICK)
        return cls.at(starts, issued_at, checked.capacity_mw[rows], series.inputs)


def assemble(
    settings: ModelSettings, source: FeatureSource, rows: Indices, moments: Moments
) -> tuple[Matrix, Mask]:
    """The model's features at `rows` of `source`, and which of them have an outside forecast.

    With none that the model can use, the matrix stops after the features of power.
    """
    features = source.features(rows)
    if moments.known.unit(OUTSIDE) != settings.outside_unit or settings.outside_unit is None:
        return features, np.zeros(len(rows), bool)
    outside = outside_statistics(
        moments.known,
        moments.starts,
        settings.step,
        source.segmentation.power_pu[rows],
        moments.capacity_mw,
        is_power=settings.outlook_is_power,
    )
    return np.hstack([features, outside]), np.asarray(np.isfinite(outside).all(axis=1))
