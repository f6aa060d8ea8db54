"""Put the features of each moment into one row."""

from dataclasses import dataclass
from functools import cache
from itertools import accumulate, pairwise, starmap
from typing import NamedTuple

import numpy as np

from core.arrays import Codes, Floats, Indices, Matrix, compiled
from core.features.character import CHARACTER_FEATURES, character_statistics
from core.features.complexity import ComplexityTables
from core.features.feature import Feature
from core.features.masks import live_mask
from core.features.scenarios import SCENARIO_FEATURES, SCENARIO_INPUTS, scenario_statistics
from core.features.segments import SEGMENT_FEATURES, segment_statistics
from core.features.window import window_features, window_statistics
from core.labeling.classes import ClassCount, in_mode
from core.labeling.swinging_door import Segmentation


def paper_features(lags: int) -> list[Feature]:
    return [
        *(Feature(f"label_{back}", "Class {ago}", "label", back) for back in reversed(range(lags))),
        Feature("last_event", "Class of the previous trend", "label"),
        *window_features(lags),
    ]


def all_features(lags: int) -> list[Feature]:
    return [*paper_features(lags), *SEGMENT_FEATURES, *CHARACTER_FEATURES, *SCENARIO_FEATURES]


class _Layout(NamedTuple):
    """Where each group of `all_features` lies in a row."""

    window: slice
    segments: slice
    character: slice
    scenarios: slice
    scenario_inputs: Indices


@cache
def _layout(lags: int) -> _Layout:
    groups = window_features(lags), SEGMENT_FEATURES, CHARACTER_FEATURES, SCENARIO_FEATURES
    edges = accumulate(map(len, groups), initial=lags + 1)
    window, segments, character, scenarios = starmap(slice, pairwise(edges))
    names = [feature.name for feature in all_features(lags)]
    inputs = np.array([names.index(name) for name in SCENARIO_INPUTS])
    return _Layout(window, segments, character, scenarios, inputs)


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
        labels = in_mode(segmentation.label, classes)
        return cls(
            segmentation, tables, labels, *_bridge(segmentation.power_pu, segmentation.pivot)
        )

    def rows_with_window(self) -> Indices:
        """The moments at which a forecast can be issued."""
        return np.flatnonzero(self.history >= self.tables.lags - 1)

    def features(self, rows: Indices, masked_labels: Codes | None = None) -> Matrix:
        """In the order of `all_features`, under the live mask unless labels are given."""
        lags, door = self.tables.lags, self.segmentation
        if masked_labels is None:
            masked_labels = live_mask(self.labels, door, rows, lags)
        layout = _layout(lags)
        out = np.empty((len(rows), layout.scenarios.stop), np.float32)
        out[:, : layout.window.start] = masked_labels
        power, history, tables = self.bridged_pu, self.history, self.tables
        window_statistics(
            power, rows, lags, tables.lempel_ziv, tables.petrosian, out[:, layout.window]
        )
        bounds = door.lowest_slope, door.highest_slope
        segment_statistics(power, history, door.pivot, *bounds, rows, out[:, layout.segments])
        character_statistics(power, history, rows, out[:, layout.character])
        inputs = out.take(layout.scenario_inputs, axis=1)
        scenario_statistics(inputs, door.step, door.settings, out[:, layout.scenarios])
        return out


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
