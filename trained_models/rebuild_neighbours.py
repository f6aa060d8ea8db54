"""Fit the network that turns neighbours' hints into a band.

`python -m trained_models.rebuild_neighbours FOLDER` learns from the training part of the Taiwan
farms at every shipped step, by Adam on the pinball loss and the moves' log loss.
"""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from core.arrays import Matrix
from core.evaluation.band_scores import large_moves, later
from core.features.band.layout import LEVELS
from core.features.neighbours.layout import HINT_RECORD, HINTS, pace_of
from core.forecasting.ahead import Issues
from core.forecasting.neighbours import Neighbourhood
from core.forecasting.sharpening import OUTPUTS, SHAPER_PATH, Shaper, hint_matrix
from core.models.archive import write_archive
from core.models.band_file import SHIPPED_BAND_STEPS_MINUTES
from trained_models.fleet_data import MeasuredFleet, fleet_of, measured_fleet

_LEVELS = np.array(LEVELS, np.float32)
_KEPT_SHARE = 0.25
"""Of the examples, since those of consecutive steps are much the same."""
_LEAST_SPREAD = 0.001
_UNITS = 64
_ROUNDS, _BATCH = 60_000, 1024
_RATE, _DECAY = 0.004, 0.02
_MOVE_WEIGHT = 0.02
"""How much the log loss counts beside the pinball loss, which is per unit of capacity."""


class Examples(NamedTuple):
    """One row for each moment, farm and lead at which the neighbours had a say."""

    hints: Matrix
    """In the order of HINTS."""
    scale: Matrix
    say: Matrix
    misses: Matrix
    """What the shifted quantiles miss, in scales."""
    chances: Matrix
    moves: Matrix


def examples_of(fleet: MeasuredFleet, random: np.random.Generator) -> Examples:
    """Run a group over a fleet from cold, and keep a sample of its hints with their outcomes."""
    steps = pace_of(fleet.step).lead_steps.tolist()
    farms = fleet.power_pu.T
    outcomes = np.array([[later(farm, ahead) for farm in farms] for ahead in steps]).T
    moves = np.array([[large_moves(farm, ahead) for farm in farms] for ahead in steps], np.float32)
    moves, parts = moves.transpose(3, 1, 0, 2), []
    chances = _unbiased_chances(fleet.issues, moves)
    for rows, hints, _ in Neighbourhood(fleet.names, fleet.step).hints(fleet.starts, fleet.issues):
        kept = (hints["say"] > 0) & ~np.isnan(outcomes[rows])
        kept &= random.random(kept.shape) < _KEPT_SHARE
        own, chosen = fleet.issues[rows], hints[kept].view(HINT_RECORD)
        scale, say = chosen["scale"][:, None], chosen["say"][:, None]
        misses = outcomes[rows][kept, None] - own["quantiles_pu"][:, :, : len(steps)][kept]
        misses = (misses / scale - say * chosen["shift"][:, None]).astype(np.float32)
        if len(chosen):
            matrix = hint_matrix(chosen)[:, : len(HINTS)]
            parts.append(
                Examples(matrix, scale, say, misses, chances[rows][kept], moves[rows][kept])
            )
    return joined(parts)


def _unbiased_chances(issues: Issues, moves: Matrix) -> Matrix:
    """The farms' own chances, scaled to be right on average.

    Otherwise the network would learn this fleet's bias, and correct every other fleet for it.
    """
    chances = np.stack([issues["p_fall"], issues["p_rise"]], axis=-1)[:, :, : moves.shape[2]]
    scored = ~np.isnan(chances + moves)
    came, expected = (one.sum(axis=(0, 1), where=scored, dtype=float) for one in (moves, chances))
    odds = chances * (came / expected).astype(np.float32)
    return np.asarray(odds / (odds + (1 - chances)))


def close_pairs(fleet: MeasuredFleet, random: np.random.Generator) -> MeasuredFleet:
    """Some farms, each with an invented one that mostly repeats it a few steps later.

    No measured farm follows another so closely, and the network must not be lost where one does.
    """
    farms = []
    for number, farm in enumerate(fleet.power_pu.T[::3]):
        share, delay = random.uniform(0.5, 0.95), random.integers(1, 9)
        follower = share * np.roll(farm, delay) + (1 - share) * np.roll(farm, len(farm) // 5)
        farms += [np.roll(one, number * len(farm) // 9) for one in (farm, follower)]
    return fleet_of(np.column_stack(farms), fleet.step)


def joined(parts: Sequence[Examples]) -> Examples:
    """All their rows together."""
    return Examples(*map(np.concatenate, zip(*parts, strict=True)))


def fit_shaper(examples: Examples, random: np.random.Generator) -> Shaper:
    """Fit on standardised hints, and fold the standardising into the first layer."""
    mean, spread = examples.hints.mean(axis=0, dtype=float), examples.hints.std(axis=0, dtype=float)
    spread = spread.clip(min=_LEAST_SPREAD)
    examples = examples._replace(hints=((examples.hints - mean) / spread).astype(np.float32))
    shaper = Shaper(
        random.normal(0, len(HINTS) ** -0.5, (len(HINTS) + 1, _UNITS)).astype(np.float32),
        np.zeros((_UNITS + 1, OUTPUTS), np.float32),
    )
    moments = [(np.zeros_like(one), np.zeros_like(one)) for one in shaper]
    for done in range(_ROUNDS):
        rows = random.integers(len(examples.hints), size=_BATCH)
        slopes = _slopes(shaper, Examples(*(one.take(rows, axis=0) for one in examples)))
        rate = _RATE * min(done / 500, 1 - done / _ROUNDS)
        for weights, slope, (first, second) in zip(shaper, slopes, moments, strict=True):
            first += 0.1 * (slope - first)
            second += 0.005 * (slope**2 - second)
            weights -= rate * (first / (np.sqrt(second) + 1e-9) + _DECAY * weights)
    shaper.hidden[:-1] /= spread[:, None]
    shaper.hidden[-1] -= mean @ shaper.hidden[:-1]
    return shaper


def _slopes(shaper: Shaper, batch: Examples) -> tuple[Matrix, Matrix]:
    units = np.maximum(batch.hints @ shaper.hidden[:-1] + shaper.hidden[-1], 0)
    added = batch.say * (units @ shaper.output[:-1] + shaper.output[-1])
    pinball = batch.scale * ((batch.misses < added[:, : len(LEVELS)]) - _LEVELS)
    odds = batch.chances * np.exp(added[:, len(LEVELS) :])
    log_loss = np.nan_to_num(odds / (odds + (1 - batch.chances)) - batch.moves)
    outer = batch.say * np.hstack([pinball, _MOVE_WEIGHT * log_loss * (batch.chances > 0)])
    inner = (outer @ shaper.output[:-1].T) * (units > 0)
    return (
        np.vstack([batch.hints.T @ inner, inner.sum(axis=0)]),
        np.vstack([units.T @ outer, outer.sum(axis=0)]),
    )


def main(folder: Path) -> None:
    """Fit the shipped network, and write it over the present one."""
    random = np.random.default_rng(0)
    parts = []
    for minutes in SHIPPED_BAND_STEPS_MINUTES:
        fleet = measured_fleet(folder, "taiwan_", minutes, training_part=True)
        parts.append(examples_of(fleet, random))
        if minutes == SHIPPED_BAND_STEPS_MINUTES[0]:
            parts.append(examples_of(close_pairs(fleet, random), random))
    shaper = fit_shaper(joined(parts), random)
    write_archive(SHAPER_PATH, {**shaper._asdict(), "hints": np.array(HINTS)})


if __name__ == "__main__":
    main(Path(sys.argv[1]))
