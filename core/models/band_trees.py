"""Boosted trees that answer for one lead at a time: five quantiles and two chances at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from core.arrays import Indices, Matrix, compiled

DEPTH = 6
SPLITS = 2**DEPTH - 1
OUTPUTS = 7
"""Five quantiles, in scales from the expected power; then what to add to two log odds."""
LANES = 8
"""OUTPUTS, padded so that the processor adds a leaf in one go."""

_BLOCK_ROWS = 128


@dataclass(frozen=True, eq=False)
class BandTrees:
    """Complete trees, breadth first: the children of node n are 2n + 1 and 2n + 2.

    A row goes to the second if it exceeds the threshold. A branch that ends early repeats its
    leaf, so walking needs no test for the end.
    """

    feature: NDArray[np.uint8]
    threshold: Matrix
    """Both by tree and split."""
    leaves: NDArray[np.float16]
    """By tree, leaf and output."""

    @classmethod
    def none(cls) -> "BandTrees":
        """No trees yet: they add nothing."""
        splits, leaves = (0, SPLITS), (0, SPLITS + 1, OUTPUTS)
        return cls(
            np.zeros(splits, np.uint8), np.zeros(splits, np.float32), np.zeros(leaves, np.float16)
        )

    def __len__(self) -> int:
        return len(self.feature)

    def joined(self, *later: "BandTrees") -> "BandTrees":
        """These trees and then more."""
        parts = (self, *later)
        return BandTrees(
            np.concatenate([part.feature for part in parts]),
            np.concatenate([part.threshold for part in parts]),
            np.concatenate([part.leaves for part in parts]),
        )

    def add_to(self, sums: Matrix, features: Matrix, rows: Indices) -> None:
        """Add the trees' outputs for `rows` of `features` to the same rows of `sums`.

        `sums` has LANES columns. A row's result does not depend on the rows beside it.
        """
        _add_leaves(sums, features, rows, self.feature, self.threshold, self._padded_leaves)

    def check(self, features: int) -> None:
        """The compiled loop trusts its indices, so arrays from a file must pass this first."""
        if not (
            self.feature.shape == self.threshold.shape == (len(self), SPLITS)
            and self.leaves.shape == (len(self), SPLITS + 1, OUTPUTS)
            and len(self)
            and self.feature.max() < features
        ):
            raise ValueError("its trees are not consistent")

    @cached_property
    def _padded_leaves(self) -> Matrix:
        padded = np.zeros((len(self), SPLITS + 1, LANES), np.float32)
        padded[..., :OUTPUTS] = self.leaves
        return padded


@compiled
def _add_leaves(
    sums: Matrix,
    features: Matrix,
    rows: Indices,
    feature: NDArray[np.uint8],
    threshold: Matrix,
    leaves: Matrix,
) -> None:
    width, one = min(len(rows), _BLOCK_ROWS), np.uint32(1)
    block = np.empty((width, features.shape[1]), np.float32)
    added, nodes = np.empty((width, LANES), np.float32), np.empty(width, np.uint32)
    for first in range(0, len(rows), _BLOCK_ROWS):
        count = min(width, len(rows) - first)
        for row in range(count):
            for column in range(features.shape[1]):
                block[row, column] = features[rows[first + row], column]
        added.fill(0)
        for tree in range(len(feature)):
            tested, limit, values = feature[tree], threshold[tree], leaves[tree]
            nodes.fill(0)
            # A level at a time for the whole block, so that no row waits for the one before.
            for _ in range(DEPTH):
                for row in range(count):
                    node = nodes[row]
                    nodes[row] = node + node + one + (block[row, tested[node]] > limit[node])
            for row in range(count):
                leaf = np.uint32(nodes[row] - SPLITS)
                for lane in range(LANES):
                    added[row, lane] += values[leaf, lane]
        for row in range(count):
            for lane in range(LANES):
                sums[rows[first + row], lane] += added[row, lane]
