"""What the refiner is given: the interval's forecast, the door, and the fine samples' shape."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np

from core.arrays import Codes, Floats, Indices, Mask, Matrix, compiled
from core.features.shape import Shapes
from core.labeling.classes import RampClass
from core.labeling.settings import LabelSettings

DOOR_INPUTS = (
    "power_0",
    "open_change",
    "open_age",
    "lowest_slope",
    "highest_slope",
    "difference_0",
    "difference_1",
    "gustiness_4",
    "gustiness_12",
    "usual_gustiness",
    "usual_momentum",
)
"""The class model's features that the refiner takes too."""

REFINING = (
    *("way", "three_classes", "step", "share", "lead", "length", "level", "age", "at_longest"),
    *("gusts_4", "gusts_12", "usual_gusts", "usual_momentum", "roughness", "jaggedness"),
    *("open_slope", "move_0", "move_1", "move", "move_if_continued", "tip_ahead", "tip_turn"),
    *("third_0", "third_1", "third_2", "third_0_in_spreads", "third_1_in_spreads"),
    *("room_on", "room_back", "odds_on", "odds_back", "slope_if_held", "slope", "slope_if_on"),
    *("later_room_on", "later_room_back", "later_odds_on", "later_odds_back", "later_slope"),
)
"""Model files name these. Never change what a name computes."""
_RECORD = np.dtype([(name, np.float32) for name in REFINING])

# Keeps the ratios finite on a flat feed.
_CALMEST_MOVE_PU = 0.002


@dataclass(frozen=True, eq=False)
class RefinerInputs:
    """One row for each moment. Falls are turned into rises, so that both teach the same."""

    features: Matrix
    """The columns of REFINING."""
    log_chances: Floats
    """Of the five classes in the interval's own forecast, turned likewise."""
    turned: Mask
    persistence: Codes
    """The class that the open segment gets if the newest power holds until the interval ends."""


def refiner_inputs(
    door: Matrix,
    probabilities: Floats,
    shapes: Shapes,
    step: timedelta,
    labels: LabelSettings,
    *,
    three_classes: bool,
) -> RefinerInputs:
    """Put together rows of DOOR_INPUTS, the five next-step chances and usable shapes."""
    hours = step / timedelta(hours=1)
    ramp, critical = labels.ramp_pu_per_h * hours, labels.critical_pu_per_h * hours
    features = np.empty((len(door), len(REFINING)), np.float32)
    log_chances, steps = np.empty((len(door), len(RampClass))), np.empty(len(door), np.int64)
    rules = labels.door_pu, labels.longest_segment // step, ramp, critical, hours
    outputs = features.view(_RECORD)[:, 0], log_chances, steps
    _describe(door, probabilities, shapes, *rules, three_classes, *outputs)
    persistence = (RampClass.NO_RAMP.value + steps).astype(np.int8)
    return RefinerInputs(features, log_chances, features[:, 0] < 0, persistence)


@compiled
def _describe(
    doors: Matrix,
    probabilities: Floats,
    shapes: Shapes,
    door: float,
    longest: int,
    ramp: float,
    critical: float,
    hours: float,
    three_classes: bool,
    out: Any,
    log_chances: Floats,
    severities: Indices,
) -> None:
    for row in range(len(doors)):
        power, change, age, low, high, move_0, move_1 = doors[row, :7].astype(np.float64)
        gusts_4, gusts_12, usual_gusts, usual_momentum = doors[row, 7:].astype(np.float64)
        shape, one = shapes[row], out[row]
        thirds, rest = shape.thirds, 1 - shape.share
        move = shape.share * shape.so_far + rest * shape.tip - power
        way = -1.0 if _slope(change, age, low, high, longest, move) < 0 else 1.0
        if way < 0:
            low, high = -high, -low
        change, move, tip = way * change, way * move, way * (shape.tip - power)
        roughness = np.abs(np.diff(thirds)).mean()
        spread = (gusts_12 + gusts_4) / 4 + roughness + _CALMEST_MOVE_PU
        pace = way * (thirds[0] - thirds[1])
        continued = move + rest * rest * pace
        slope = _slope(change, age, low, high, longest, move)
        severities[row] = way * (int(slope >= ramp) + int(slope >= critical))

        one.way, one.three_classes, one.step = way, three_classes, np.log(hours * 3)
        one.share, one.lead, one.length = shape.share, shape.lead, max(shape.length, 0.1)
        one.level, one.age = way * (power - 0.5), np.log(age)
        one.at_longest = max(age + 4 - longest, 0) / 4
        one.gusts_4, one.gusts_12 = _size(gusts_4), _size(gusts_12)
        one.usual_gusts, one.usual_momentum = _size(usual_gusts), usual_momentum
        one.roughness = _size(roughness)
        one.jaggedness = np.abs(np.diff(thirds, 2)).mean() / (roughness + _CALMEST_MOVE_PU)
        one.open_slope = _soft(change / age, ramp)
        one.move_0, one.move_1 = _soft(way * move_0, ramp), _soft(way * move_1, ramp)
        one.move, one.move_if_continued = _soft(move, ramp), _soft(continued, ramp)
        one.tip_ahead = _soft(tip - move, ramp)
        one.tip_turn = _soft(way * (shape.tip - thirds[0]), spread)
        earlier = way * (thirds[1] - thirds[2])
        one.third_0, one.third_1 = _soft(3 * pace, ramp), _soft(3 * earlier, ramp)
        one.third_2 = _soft(3 * way * (thirds[2] - thirds[3]), ramp)
        one.third_0_in_spreads, one.third_1_in_spreads = _soft(pace, spread), _soft(earlier, spread)

        # How far the open interval may still stray before the door closes.
        on, back = high * (age + 1) - change - move, change + move - low * (age + 1)
        doubt = spread * (rest + 0.05) / 2
        one.room_on, one.room_back = _soft(on, door), _soft(back, door)
        one.odds_on, one.odds_back = _soft(on, doubt), _soft(back, doubt)
        one.slope_if_held, one.slope = _soft((change + move) / (age + 1), ramp), _soft(slope, ramp)
        one.slope_if_on = _soft(_slope(change, age, low, high, longest, continued), ramp)

        # The same one interval later, should the newest power hold that long.
        if on < 0 or back < 0 or age >= longest:
            change, age, low, high = 0.0, 0.0, -np.inf, np.inf
        low = max(low, (change + move - door) / (age + 1))
        high = min(high, (change + move + door) / (age + 1))
        on, back = high * (age + 2) - change - tip, change + tip - low * (age + 2)
        one.later_room_on, one.later_room_back = _soft(on, door), _soft(back, door)
        one.later_odds_on, one.later_odds_back = _soft(on, spread), _soft(back, spread)
        one.later_slope = _soft((change + tip) / (age + 2), ramp)

        for k in range(5):
            source = 4 - k if way < 0 else k
            chance = probabilities[row, source]
            if three_classes and source != 2:
                chance = probabilities[row, 1 if source < 2 else 3] / 2
            log_chances[row, k] = np.log(chance + 1e-4)


@compiled
def _slope(change: float, age: float, low: float, high: float, longest: int, move: float) -> float:
    """The open segment's slope after one more move."""
    held = (change + move) / (age + 1)
    return held if low <= held <= high and age < longest else move


@compiled
def _soft(value: float, unit: float) -> float:
    """Linear near zero and logarithmic far out, so that a storm stays within what was learnt."""
    return float(np.arcsinh(value / unit))


@compiled
def _size(move: float) -> float:
    return float(np.log(move + _CALMEST_MOVE_PU))
