"""Features of an outside forecast. Model files know them by the older name, outlook."""

from datetime import timedelta

import numpy as np

from core.arrays import Floats, Indices, Matrix
from core.features.feature import Feature, Quantity
from core.inputs import OUTSIDE, AsKnownAt
from core.sampling.quality import HIGHEST_PU, LOWEST_PU, per_unit

_AHEAD_STEPS = (1, 2, 4, 8)
OUTSIDE_STEPS = max(_AHEAD_STEPS)


def outside_features(*, is_power: bool) -> list[Feature]:
    """The columns that follow `all_features` in a model that takes an outside forecast."""
    level: Quantity = "power" if is_power else "number"
    change: Quantity = "change" if is_power else "number"
    over = "the outside forecast over the next {span}"
    return [
        Feature("outlook_now", "Outside forecast for now", level),
        *(Feature(f"outlook_change_{n}", f"Change in {over}", change, n) for n in _AHEAD_STEPS),
        Feature("outlook_range", f"Range of {over}", level, OUTSIDE_STEPS),
        *([Feature("outlook_gap", "Outside forecast against power now", change)] * is_power),
    ]


def outside_statistics(
    known: AsKnownAt,
    starts: Indices,
    step: timedelta,
    power_pu: Floats,
    capacity_mw: Floats,
    *,
    is_power: bool,
) -> Matrix:
    """One row of `outside_features` for each interval. NaN where it lacks, or is absurd."""
    windows = known.window(OUTSIDE, starts, step, OUTSIDE_STEPS + 1)
    if known.unit(OUTSIDE) == "MW":
        shares = windows / capacity_mw[:, None]
        windows[(shares < LOWEST_PU) | (shares > HIGHEST_PU)] = np.nan
    if is_power:
        windows = per_unit(windows, capacity_mw[:, None])
    values = {
        "outlook_now": windows[:, 0],
        **{f"outlook_change_{n}": windows[:, n] - windows[:, 0] for n in _AHEAD_STEPS},
        "outlook_range": np.ptp(windows, axis=1),
        "outlook_gap": windows[:, 0] - power_pu,
    }
    columns = [values[feature.name] for feature in outside_features(is_power=is_power)]
    return np.stack(columns, axis=1, dtype=np.float32)
