"""Which labels of a window the forecaster may see."""

import numpy as np

from core.arrays import Codes, Indices, compiled
from core.labeling.swinging_door import Segmentation

MASKED = -2
"""Outside the class codes, and different from NO_CLASS."""


def live_mask(labels: Codes, segmentation: Segmentation, rows: Indices, lags: int) -> Codes:
    """Hide exactly the samples of the segment that is open at each row.

    The last column is the last known event type: the label of the open segment's pivot.
    """
    return _hide_open_segment(labels, segmentation.pivot, rows, lags)


@compiled
def _hide_open_segment(labels: Codes, pivots: Indices, rows: Indices, lags: int) -> Codes:
    seen = np.empty((len(rows), lags + 1), np.int8)
    for row, now in enumerate(rows):
        for column in range(lags):
            sample = now - lags + 1 + column
            seen[row, column] = labels[sample] if sample <= pivots[now] else MASKED
        seen[row, lags] = labels[pivots[now]]
    return seen


def paper_mask(labels: Codes, rows: Indices, lags: int) -> Codes:
    """Hide the window's last run of equal labels if the *next* label continues it.

    That next label is the target, so this mask gives part of the answer away. It exists only
    to reproduce the paper. The last column is the last label left in sight.
    """
    changes = np.flatnonzero(np.diff(labels, prepend=labels[0] - 1))
    run_start = changes[np.searchsorted(changes, rows, side="right") - 1]
    last_seen = np.where(labels[rows + 1] == labels[rows], run_start - 1, rows)[:, None]
    positions = np.concatenate([rows[:, None] + np.arange(1 - lags, 1), last_seen], axis=1)
    return np.where((positions > last_seen) | (positions < 0), np.int8(MASKED), labels[positions])
