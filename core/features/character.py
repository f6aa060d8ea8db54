"""How a site has behaved over the last days. It lets one model serve smooth and gusty sites."""

import numpy as np

from core.arrays import Floats, Indices, compiled
from core.features.feature import Feature, FeatureGroup, Records

LOOKBACK_STEPS = 192
"""The longest window of any feature."""

CHARACTER = FeatureGroup(
    [
        Feature("usual_gustiness", "Gustiness of the last {span}", "number", LOOKBACK_STEPS),
        Feature(
            "usual_momentum",
            "How far moves carried on in the last {span}",
            "number",
            LOOKBACK_STEPS,
        ),
        Feature(
            "usual_next_move",
            "Next move if the pattern of the last {span} holds",
            "change",
            LOOKBACK_STEPS,
        ),
    ]
)

# Moves much smaller than this are mostly meter noise, and say nothing of the wind's momentum.
_SMALL_MOVE = 0.05
# Both pull a short or flat history towards that of a typical site.
_PRIOR_ENERGY = 1.0
_PRIOR_MOMENTUM = 0.25


@compiled
def character_statistics(power: Floats, history: Indices, rows: Indices, out: Records) -> None:
    """Fill in CHARACTER for `rows`, which ascend. Power is per unit."""
    if not len(rows):
        return
    first = max(rows[0] - LOOKBACK_STEPS, 0)
    sizes, moves = np.zeros(rows[-1] + 1 - first), np.zeros(rows[-1] + 1 - first)
    for k in range(1, len(moves)):
        before, after = power[first + k - 1], power[first + k]
        level = min(max((before + after) / 2, 0.0), 1.0)
        # Power moves most in mid-range, whatever the wind does; the root tames single jumps.
        move = (after - before) / np.sqrt(level * (1 - level) + 0.01)
        sizes[k], moves[k] = abs(move), move / np.sqrt(abs(move) + _SMALL_MOVE)
    for row in range(len(rows)):
        now = rows[row]
        steps = min(history[now], LOOKBACK_STEPS)
        oldest = now - first - steps + 1
        size, energy, carried = sizes[oldest], moves[oldest] ** 2, 0.0
        for k in range(oldest + 1, oldest + steps):
            size += sizes[k]
            energy += moves[k] ** 2
            carried += moves[k] * moves[k - 1]
        momentum = (carried + _PRIOR_MOMENTUM * _PRIOR_ENERGY) / (energy + _PRIOR_ENERGY)
        out[row].usual_gustiness = size / steps
        out[row].usual_momentum = momentum
        out[row].usual_next_move = momentum * (power[now] - power[now - 1])
