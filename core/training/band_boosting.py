"""Gradient boosting of the band's trees: pinball loss for the quantiles, log loss for the moves.

One scikit-learn tree a round splits on all seven gradients together. Its leaves are then set from
other examples than those that chose the splits, which keeps them honest.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic import BaseModel
from sklearn.tree import DecisionTreeRegressor

from core.arrays import Floats, Indices, Matrix
from core.features.band.layout import LEVELS, as_matrix
from core.models.band_trees import DEPTH, LANES, OUTPUTS, SPLITS, BandTrees
from core.training.band_examples import BandExamples

_LEVELS = np.array(LEVELS)
_QUANTILES = len(LEVELS)
_BINS = 64
_START = (-2.0, -0.7, 0.0, 0.7, 2.0, 0.0, 0.0)
"""The quantiles of a bell with slightly heavy tails whose mean size is one scale."""
_NEVER = np.finfo(np.float32).max


class Boosting(BaseModel, frozen=True):
    """How one run of trees is grown."""

    rounds: int
    learning_rate: float
    split_examples: int = 48_000
    leaf_examples: int = 120_000
    fewest_in_leaf: int = 50
    feature_share: float = 0.25
    move_weight: float = 3.0
    """How much the moves' gradients count in a split, beside quantiles' of unit variance."""
    shrinkage: float = 100.0
    """A leaf with this many examples moves half as far as they ask."""


class Fit:
    """Examples, and what the trees so far say of them."""

    def __init__(self, examples: BandExamples, trees: BandTrees) -> None:
        features = examples.features
        self.matrix = as_matrix(features)
        self.weight = examples.weight
        self._target = (examples.outcome_pu - features["expected"]) / features["scale"]
        self._odds = np.stack([features["fall_odds"], features["rise_odds"]], axis=1)
        self._moves = examples.moves
        self._sums = np.zeros((len(examples), LANES), np.float32)
        self.add(trees)

    def add(self, trees: BandTrees) -> None:
        """Take more trees into account."""
        trees.add_to(self._sums, self.matrix, np.arange(len(self.matrix)))

    def residuals(self, rows: Indices) -> tuple[Floats, Floats, Floats]:
        """The quantiles' misses in scales, then the log loss's slope and curvature."""
        sums, moves = self._sums[rows], self._moves[rows]
        chance = 1 / (1 + np.exp(-(self._odds[rows] + sums[:, _QUANTILES:OUTPUTS])))
        return (
            self._target[rows, None] - sums[:, :_QUANTILES],
            np.nan_to_num(moves - chance),
            np.where(np.isnan(moves), 0, chance * (1 - chance)),
        )

    def losses(self) -> tuple[float, float]:
        """The mean weighted pinball loss, and the mean Brier score of the moves."""
        miss, slope, _ = self.residuals(np.arange(len(self.matrix)))
        pinball = np.maximum(_LEVELS * miss, (_LEVELS - 1) * miss).mean(axis=1)
        return float((pinball * self.weight).mean()), float((slope**2).mean())


def first_tree() -> BandTrees:
    """A tree with no split, that gives every example the same plain band."""
    return BandTrees(
        np.zeros((1, SPLITS), np.uint8),
        np.full((1, SPLITS), _NEVER),
        np.tile(np.array(_START, np.float16), (1, SPLITS + 1, 1)),
    )


def boost(
    examples: BandExamples, trees: BandTrees, settings: Boosting, random: np.random.Generator
) -> Iterator[BandTrees]:
    """Yield one more tree a round, each mending what `trees` and those before it leave."""
    fit = Fit(examples, trees)
    edges, binned = _binned(fit.matrix, random)
    columns = np.flatnonzero(binned.max(axis=0) > binned.min(axis=0))
    binned = np.ascontiguousarray(binned[:, columns])
    # Drawing in proportion to weight lets everything after it go unweighted.
    tickets = np.repeat(
        np.arange(len(examples)), (4 * fit.weight + random.random(len(examples))).astype(np.int64)
    )
    for _ in range(settings.rounds if len(columns) else 0):
        rows = np.sort(random.choice(tickets, min(settings.split_examples, len(examples))))
        miss, slope, _curvature = fit.residuals(rows)
        pull = (_LEVELS - (miss < 0)) / np.sqrt(_LEVELS * (1 - _LEVELS))
        grown = DecisionTreeRegressor(
            max_depth=DEPTH,
            min_samples_leaf=settings.fewest_in_leaf,
            max_features=settings.feature_share,
            random_state=random.integers(2**31),
        ).fit(binned[rows].astype(np.float32), np.hstack([pull, settings.move_weight * slope]))
        rows = np.sort(random.choice(tickets, min(settings.leaf_examples, len(examples))))
        nodes = grown.apply(binned[rows].astype(np.float32))
        values = _leaf_values(nodes, grown.tree_.node_count, *fit.residuals(rows), settings)
        tree = _complete(grown.tree_, values, columns, edges)
        fit.add(tree)
        yield tree


def _binned(matrix: Matrix, random: np.random.Generator) -> tuple[Matrix, Any]:
    """Few distinct values make scikit-learn's sorting fast. Bin k ends at edge k, included."""
    sample = matrix[random.integers(len(matrix), size=50_000)]
    # Denser at both ends, where the large moves are.
    shares = (1 - np.cos(np.pi * np.arange(1, _BINS) / _BINS)) / 2
    edges = np.quantile(sample, shares, axis=0, method="lower").T
    binned = np.empty(matrix.shape, np.uint8)
    for column, limits in enumerate(edges):
        binned[:, column] = np.searchsorted(limits, matrix[:, column])
    return edges, binned


def _leaf_values(
    nodes: Indices, count: int, miss: Floats, slope: Floats, curvature: Floats, settings: Boosting
) -> Floats:
    values, sizes = np.zeros((count, OUTPUTS)), np.bincount(nodes, minlength=count)
    groups = np.split(miss[np.argsort(nodes.astype(np.uint8), kind="stable")], sizes.cumsum()[:-1])
    for node in np.flatnonzero(sizes):
        ranks = (_LEVELS * sizes[node]).astype(np.int64)
        best = np.sort(groups[node].T, axis=1)[np.arange(_QUANTILES), ranks]
        values[node, :_QUANTILES] = best * sizes[node] / (sizes[node] + settings.shrinkage)
    for move in range(2):
        pulled = np.bincount(nodes, slope[:, move], count)
        resisted = np.bincount(nodes, curvature[:, move], count) + settings.shrinkage / 20
        values[:, _QUANTILES + move] = (pulled / resisted).clip(-3, 3)
    return settings.learning_rate * values


def _complete(tree: Any, values: Floats, columns: Indices, edges: Matrix) -> BandTrees:
    feature, threshold = np.zeros(SPLITS, np.uint8), np.full(SPLITS, _NEVER)
    source = np.zeros(2 * SPLITS + 1, np.int64)
    for place in range(SPLITS):
        node = source[place]
        children = node, node
        if tree.children_left[node] >= 0:
            children = tree.children_left[node], tree.children_right[node]
            feature[place] = columns[tree.feature[node]]
            threshold[place] = edges[feature[place], int(tree.threshold[node])]
        source[2 * place + 1 : 2 * place + 3] = children
    return BandTrees(
        feature[None], threshold[None], values[source[SPLITS:]].astype(np.float16)[None]
    )
