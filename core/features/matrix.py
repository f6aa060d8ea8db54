"""Put the features of each moment into one row."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from core.arrays import Codes, Floats, Indices, Matrix, compiled
from core.features.character import CHARACTER, character_statistics
from core.features.complexity import ComplexityTables
from core.features.feature import Feature
from core.features.masks import live_mask
from core.features.scenarios import SCENARIO_INPUTS, SCENARIOS, scenario_statistics
from core.features.segments import SEGMENTS, segment_statistics
from core.features.window import window_group, window_statistics
from core.labeling.classes import ClassCount, in_mode
from core.labeling.swinging_door import Segmentation


def paper_features(lags: int) -> list[Feature]:
    """The features that the paper lists, which come first in a row."""
    backs = range(lags - 1, -1, -1)
    return [
        *(Feature(f"label_{back}", "Class {ago}", "label", back) for back in backs),
        Feature("last_event", "Class of the previous trend", "label"),
        *(Feature(f"power_{back}", "Power {ago}", "power", back) for back in backs),
        *window_group(lags).features,
    ]


def all_features(lags: int) -> list[Feature]:
    """Every feature of measured power, in the order of a row."""
    return [*paper_features(lags), *SEGMENTS.features, *CHARACTER.features, *SCENARIOS.features]


@cache
def columns_of(names: tuple[str, ...], lags: int) -> Indices:
    """Where these features stand in a row."""
    order = [feature.name for feature in all_features(lags)]
    return np.array([order.index(name) for name in names])


@dataclass(frozen=True, eq=False)
class FeatureSource:
    """A labelled series, ready to give the features of any of its moments."""

    segmentation: Segmentation
    tables: ComplexityTables
    labels: Codes
    bridged_pu: Floats
    history: Indices
    """Steps since the last long gap; -1 where the sample is missing."""

    @classmethod
    def of(
        cls, segmentation: Segmentation, tables: ComplexityTables, classes: ClassCount
    ) -> "FeatureSource":
        """Bridge the short gaps of a segmentation, and put its labels in this class mode."""
        labels = in_mode(segmentation.label, classes)
        return cls(
            segmentation, tables, labels, *_bridge(segmentation.power_pu, segmentation.pivot)
        )

    def rows_with_window(self) -> Indices:
        """The moments at which a forecast can be issued."""
        return np.flatnonzero(self.history >= self.tables.lags - 1)

    def features(self, rows: Indices, masked_labels: Codes | None = None) -> Matrix:
        """One row of `all_features` for each moment, under the live mask unless given labels."""
        lags, door, count = self.tables.lags, self.segmentation, len(rows)
        if masked_labels is None:
            masked_labels = live_mask(self.labels, door, rows, lags)
        power, history, tables = self.bridged_pu, self.history, self.tables
        complexity = tables.lempel_ziv, tables.petrosian
        bounds = door.lowest_slope, door.highest_slope
        groups = (
            masked_labels,
            power[rows[:, None] + np.arange(1 - lags, 1)],
            window_group(lags).computed(count, window_statistics, power, rows, lags, *complexity),
            SEGMENTS.computed(count, segment_statistics, power, history, door.pivot, *bounds, rows),
            CHARACTER.computed(count, character_statistics, power, history, rows),
        )
        past = np.concatenate(groups, axis=1, dtype=np.float32)
        inputs = past.take(columns_of(SCENARIO_INPUTS, lags), axis=1)
        paths = scenario_statistics(inputs, door.step, door.settings)
        return np.concatenate([past, paths], axis=1)


@compiled
def _bridge(power: Floats, pivots: Indices) -> tuple[Floats, Indices]:
    """Draw a line across each short gap. It needs only the sample that ends the gap."""
    bridged, history = power.copy(), np.full(len(power), -1, np.int64)
    previous = run_start = 0
    for now in range(len(power)):
        if pivots[now] < 0:
            continue
        if pivots[now] == now:
            previous = run_start = now
        for missing in range(previous + 1, now):
            share = (missing - previous) / (now - previous)
            bridged[missing] = power[previous] + share * (power[now] - power[previous])
        history[now], previous = now - run_start, now
    return bridged, history
