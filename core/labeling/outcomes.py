"""What came after each moment, in labels: the answers that forecasts learn and are scored on."""

import numpy as np

from core.arrays import Codes
from core.labeling.classes import NO_CLASS, RampClass


def labels_after(labels: Codes, steps: int) -> Codes:
    """Each step's label `steps` later."""
    return np.concatenate([labels, np.full(steps, NO_CLASS, np.int8)])[steps:]


def onsets(labels: Codes, provisional: Codes, steps: int) -> Codes:
    """1 where a calm moment is followed by a ramp within `steps`, else 0; NO_CLASS if not asked."""
    coming = np.stack([labels_after(labels, step) for step in range(1, steps + 1)])
    asked = (provisional == RampClass.NO_RAMP) & (coming != NO_CLASS).all(axis=0)
    return np.where(asked, (coming != RampClass.NO_RAMP).any(axis=0), NO_CLASS).astype(np.int8)
