"""Play many possible futures through the swinging door, and count the classes they end in.

The next label depends on the door's geometry in a way that trees need much data to find. The
scenarios hand it to them. Each is a random walk that carries on part of its last move, scaled
to the recent gustiness. The draws are a fixed table, so the same past gives the same features.
"""

from datetime import timedelta
from typing import NamedTuple

import numpy as np

from core.arrays import Matrix, compiled
from core.features.feature import Feature, FeatureGroup, Records
from core.labeling.classes import RampClass
from core.labeling.settings import LabelSettings

_PATHS = 128
_STEPS = 16
_LATER_STEPS = (2, 4)
# Parts of one array: the compiler only vectorises the loop if it can see that they do not overlap.
_POWER, _CHANGE, _AGE, _LOW, _HIGH, _MOVE, _SPREAD = range(0, 7 * _PATHS, _PATHS)

SCENARIO_INPUTS = (
    "power_0",
    "open_change",
    "open_age",
    "lowest_slope",
    "highest_slope",
    "difference_0",
    "difference_1",
    "difference_2",
    "gustiness_4",
    "gustiness_12",
    "usual_gustiness",
    "usual_momentum",
)
SCENARIOS = FeatureGroup(
    [
        *(
            Feature(f"scenarios_{ramp.key}", f"Likely paths that give “{ramp.words}” next", "share")
            for ramp in RampClass
        ),
        *(
            Feature(
                f"scenarios_{way}_{steps}", f"Likely paths ramping {way} {{later}}", "share", steps
            )
            for steps in _LATER_STEPS
            for way in ("down", "up")
        ),
        Feature(
            "scenarios_onset",
            "Likely paths that ramp within the next {span}",
            "share",
            _LATER_STEPS[-1],
        ),
    ]
)


class ScenarioWeights(NamedTuple):
    """How a path's spread and momentum follow from the recent moves, all per unit of capacity."""

    spread_of_move: float
    spread_of_gustiness_4: float
    spread_of_gustiness_12: float
    spread_of_usual_gustiness: float
    least_spread: float
    least_mid_range: float
    """Keeps some spread at no power and at full power."""
    spread_adaptation: float
    """How far each simulated shock pulls the spread towards its own size."""
    usual_energy: float
    """The sum of squared moves at which they count as much as the site's usual momentum."""
    momentum_of_usual: float
    momentum_offset: float
    energy_of_move: float
    most_momentum: float
    rebound_of_earlier_move: float


# Round values near the lowest next-step log loss on the training parts of the shipped models'
# data. trained_models/fit_scenarios.py gives them 0.3281 and, searching from them, finds 0.3262.
# The loss is flat there: most of its weights are within a factor of two of these, but its
# energy_of_move is 6.6. Every model must be trained again if these change.
SHIPPED_WEIGHTS = ScenarioWeights(
    spread_of_move=0.15,
    spread_of_gustiness_4=0.2,
    spread_of_gustiness_12=0.45,
    spread_of_usual_gustiness=0.25,
    least_spread=0.001,
    least_mid_range=0.01,
    spread_adaptation=0.25,
    usual_energy=0.14,
    momentum_of_usual=0.95,
    momentum_offset=0.1,
    energy_of_move=0.8,
    most_momentum=0.95,
    rebound_of_earlier_move=0.3,
)


def _laplace_draws() -> Matrix:
    """Evenly spread rather than random, and in mirrored pairs, so that few paths are enough."""
    primes = np.array([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53])
    paths = np.arange(_PATHS // 2) + 0.5
    centred = (np.sqrt(primes[:, None]) * paths * 2 % 1 * 2 - 1).clip(-0.994, 0.994)
    centred[0] = paths / len(paths)
    draws = -np.sign(centred) * np.log1p(-np.abs(centred))
    return np.hstack([draws, -draws]).astype(np.float32)


_DRAWS = _laplace_draws()


def scenario_statistics(
    inputs: Matrix,
    step: timedelta,
    settings: LabelSettings,
    weights: ScenarioWeights = SHIPPED_WEIGHTS,
) -> Matrix:
    """The features of SCENARIOS, as shares of the paths, from rows of SCENARIO_INPUTS."""
    hours = step / timedelta(hours=1)
    thresholds = settings.ramp_pu_per_h * hours, settings.critical_pu_per_h * hours
    longest = settings.longest_segment // step
    # numba takes microseconds to recognise a named tuple, which a feed would pay at each sample.
    rules = settings.door_pu, longest, *thresholds, tuple(weights)
    return SCENARIOS.computed(len(inputs), _statistics, inputs, *rules)


@compiled
def _statistics(
    inputs: Matrix,
    door: float,
    longest: int,
    ramp: float,
    critical: float,
    values: tuple[float, ...],
    out: Records,
) -> None:
    weights = ScenarioWeights(*values)
    state = np.empty(7 * _PATHS, np.float32)
    slopes, closed = np.empty((_STEPS, _PATHS), np.float32), np.empty((_STEPS, _PATHS), np.float32)
    for row in range(len(inputs)):
        power, change, age, low, high, move, earlier_move, earliest_move = inputs[row, :8]
        gust_4, gust_12, usual_gust, usual_momentum = inputs[row, 8:]
        mid_range = np.sqrt(max(power * (1 - power), 0) + weights.least_mid_range)
        spread = (
            weights.spread_of_move * abs(move)
            + weights.spread_of_gustiness_4 * gust_4
            + weights.spread_of_gustiness_12 * gust_12
        )
        spread += (
            weights.spread_of_usual_gustiness * usual_gust + weights.least_spread
        ) * mid_range
        # The site's usual momentum, unless the last moves are large enough to show their own.
        usual = weights.momentum_of_usual * usual_momentum + weights.momentum_offset
        carried = earlier_move * (move + earliest_move) + weights.usual_energy * usual
        energy = weights.energy_of_move * move**2 + earlier_move**2 + earliest_move**2
        momentum = min(carried / (energy + weights.usual_energy), weights.most_momentum)
        move_on = move - weights.rebound_of_earlier_move * earlier_move
        for path in range(_PATHS):
            state[_POWER + path], state[_CHANGE + path], state[_AGE + path] = power, change, age
            state[_LOW + path], state[_HIGH + path] = low, high
            state[_MOVE + path], state[_SPREAD + path] = move_on, spread
        _play(
            state,
            np.float32(momentum),
            np.float32(weights.spread_adaptation),
            np.float32(door),
            np.float32(longest),
            slopes,
            closed,
        )
        _count(slopes, np.float32(ramp), np.float32(critical), out[row])


@compiled
def _play(
    state: Matrix,
    momentum: np.float32,
    adaptation: np.float32,
    door: np.float32,
    longest: np.float32,
    slopes: Matrix,
    closed: Matrix,
) -> None:
    """Give each step of each path the final slope of its segment.

    This is the labeler's rule again, in float32 and with no branch, so that the processor takes
    eight paths at a time.
    """
    one, zero, unbounded = np.float32(1), np.float32(0), np.float32(np.inf)
    floor, ceiling = min(state[_POWER], zero), max(state[_POWER], one)
    for step in range(_STEPS):
        for path in range(_PATHS):
            power, spread = state[_POWER + path], state[_SPREAD + path]
            low, high = state[_LOW + path], state[_HIGH + path]
            shock = _DRAWS[step, path] * spread
            landed = min(max(power + momentum * state[_MOVE + path] + shock, floor), ceiling)
            move = landed - power
            change, age = state[_CHANGE + path] + move, state[_AGE + path] + one
            holds = (low * age <= change) & (change <= high * age) & (age <= longest)
            change, age = (change if holds else move), (age if holds else one)
            per_step = one / age
            state[_LOW + path] = max(low if holds else -unbounded, (change - door) * per_step)
            state[_HIGH + path] = min(high if holds else unbounded, (change + door) * per_step)
            state[_SPREAD + path] = spread + adaptation * (abs(shock) - spread)
            state[_POWER + path], state[_MOVE + path] = landed, move
            state[_CHANGE + path], state[_AGE + path] = change, age
            slopes[step, path], closed[step, path] = change * per_step, zero if holds else one
    for step in range(_STEPS - 2, -1, -1):
        for path in range(_PATHS):
            own, carried_on = slopes[step, path], slopes[step + 1, path]
            slopes[step, path] = own if closed[step + 1, path] else carried_on


@compiled
def _count(slopes: Matrix, ramp: np.float32, critical: np.float32, out: Records) -> None:
    def share(step: int, sign: int, threshold: np.float32) -> float:
        hits = 0
        for path in range(_PATHS):
            hits += int(np.float32(sign) * slopes[step, path] >= threshold)
        return hits / _PATHS

    down, up = share(0, -1, ramp), share(0, 1, ramp)
    steep_down, steep_up = share(0, -1, critical), share(0, 1, critical)
    out.scenarios_down_critical, out.scenarios_up_critical = steep_down, steep_up
    out.scenarios_down, out.scenarios_up = down - steep_down, up - steep_up
    out.scenarios_no_ramp = 1 - down - up
    out.scenarios_down_2, out.scenarios_up_2 = share(1, -1, ramp), share(1, 1, ramp)
    out.scenarios_down_4, out.scenarios_up_4 = share(3, -1, ramp), share(3, 1, ramp)
    ramping = 0
    for path in range(_PATHS):
        steepest = 0.0
        for step in range(_LATER_STEPS[-1]):
            steepest = max(steepest, abs(slopes[step, path]))
        ramping += int(steepest >= ramp)
    out.scenarios_onset = ramping / _PATHS
