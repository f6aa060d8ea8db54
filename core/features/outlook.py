"""Features of a forecast column that is known in advance, such as day-ahead power."""

import numpy as np

from core.arrays import Floats, Matrix
from core.features.feature import Feature, Quantity
from core.sampling.quality import per_unit

_AHEAD_STEPS = (1, 2, 4, 8)
OUTLOOK_STEPS = max(_AHEAD_STEPS)


def outlook_features(*, is_power: bool) -> list[Feature]:
    level: Quantity = "power" if is_power else "number"
    change: Quantity = "change" if is_power else "number"
    return [
        Feature("outlook_now", "Outlook for now", level),
        *(
            Feature(f"outlook_change_{n}", "Change in the outlook over the next {span}", change, n)
            for n in _AHEAD_STEPS
        ),
        Feature("outlook_range", "Range of the outlook over the next {span}", level, OUTLOOK_STEPS),
        *([Feature("outlook_gap", "Outlook against power now", change)] if is_power else []),
    ]


def outlook_windows(outlook: Floats) -> Floats:
    """For each step, the outlook for it and the next OUTLOOK_STEPS. NaN past the end."""
    padded = np.concatenate([outlook, np.full(OUTLOOK_STEPS, np.nan)])
    return np.lib.stride_tricks.sliding_window_view(padded, OUTLOOK_STEPS + 1)


def outlook_statistics(
    windows: Floats, power_pu: Floats, capacity_mw: Floats, *, is_power: bool
) -> Matrix:
    """In the order of `outlook_features`. A row holds NaN where its window does."""
    if is_power:
        windows = per_unit(windows, capacity_mw[:, None])
    columns = [
        windows[:, 0],
        *(windows[:, steps] - windows[:, 0] for steps in _AHEAD_STEPS),
        np.ptp(windows, axis=1),
        *([windows[:, 0] - power_pu] if is_power else []),
    ]
    return np.stack(columns, axis=1).astype(np.float32)
