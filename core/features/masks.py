"""Which labels of a window the forecaster may see."""

import numpy as np

from core.arrays import Codes, Indices
from core.labeling.swinging_door import Segmentation

MASKED = -2
"""Outside the class codes, and different from NO_CLASS."""


def window_positions(rows: Indices, lags: int) -> Indices:
    """The `lags` steps up to and including each row, oldest first."""
    return rows[:, None] + np.arange(1 - lags, 1)


def live_mask(labels: Codes, segmentation: Segmentation, rows: Indices, lags: int) -> Codes:
    """Hide exactly the samples of the segment that is open at each row.

    The last column is the last known event type: the label of the open segment's pivot.
    """
    pivots = segmentation.pivot[rows, None]
    positions = np.concatenate([window_positions(rows, lags), pivots], axis=1)
    return np.where(positions > pivots, np.int8(MASKED), labels[positions])


def paper_mask(labels: Codes, rows: Indices, lags: int) -> Codes:
    """Hide the window's last run of equal labels if the *next* label continues it.

    That next label is the target, so this mask gives part of the answer away. It exists only
    to reproduce the paper. The last column is the last label left in sight.
    """
    changes = np.flatnonzero(np.diff(labels, prepend=labels[0] - 1))
    run_start = changes[np.searchsorted(changes, rows, side="right") - 1]
    last_seen = np.where(labels[rows + 1] == labels[rows], run_start - 1, rows)[:, None]
    positions = np.concatenate([window_positions(rows, lags), last_seen], axis=1)
    return np.where((positions > last_seen) | (positions < 0), np.int8(MASKED), labels[positions])
