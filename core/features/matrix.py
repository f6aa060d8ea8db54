"""Put the features of each moment into one row."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Codes, Floats, Indices, Matrix, compiled
from core.features.complexity import ComplexityTables
from core.features.feature import Feature
from core.features.masks import live_mask
from core.features.segments import SEGMENT_FEATURES, segment_statistics
from core.features.window import WINDOW_STATISTICS, window_features, window_statistics
from core.labeling.classes import ClassCount, in_mode
from core.labeling.swinging_door import Segmentation


def paper_features(lags: int) -> list[Feature]:
    return [
        *(Feature(f"label_{back}", "Class {ago}", "label", back) for back in reversed(range(lags))),
        Feature("last_event", "Class of the previous trend", "label"),
        *window_features(lags),
    ]


def all_features(lags: int) -> list[Feature]:
    return [*paper_features(lags), *SEGMENT_FEATURES]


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
        window_start = lags + 1
        segment_start = window_start + lags + WINDOW_STATISTICS
        out = np.empty((len(rows), segment_start + len(SEGMENT_FEATURES)), np.float32)
        out[:, :window_start] = masked_labels
        window_statistics(
            self.bridged_pu,
            rows,
            lags,
            self.tables.lempel_ziv,
            self.tables.petrosian,
            out[:, window_start:segment_start],
        )
        segment_statistics(
            self.bridged_pu,
            self.history,
            door.pivot,
            door.lowest_slope,
            door.highest_slope,
            rows,
            out[:, segment_start:],
        )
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
