"""An EasyEnsemble's trees as flat arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.arrays import Floats, Indices, Matrix
from core.models.tree_loops import Nodes, levels, score_rows
from core.threads import in_row_blocks

LEAF = -1
FULL_SHARE = 255


class _Walk(NamedTuple):
    """A row moves to `left[node]`, or to the node after that if it exceeds the threshold.

    A leaf points at itself behind an infinite threshold, so walking needs no branch.
    """

    feature: Nodes
    threshold: Matrix
    left: Nodes
    value: Matrix
    roots: Nodes
    depths: Indices


@dataclass(frozen=True, eq=False)
class Forest:
    """Every tree's nodes end to end, each tree breadth first, which also fixes its shape."""

    feature: NDArray[np.int16]
    """The feature that each node tests, or LEAF."""
    threshold: Matrix
    """One per node that is not a leaf."""
    shares: NDArray[np.uint8]
    """Per node and class, out of FULL_SHARE."""
    tree_sizes: Indices
    tree_weights: Floats
    member_sizes: Indices
    """How many trees each AdaBoost member has."""
    votes: bool = False
    """Members of scikit-learn's own AdaBoost vote, and pass their sum through a softmax."""

    def scores(self, features: Matrix) -> Floats:
        """Each row's score for each class: the fitted ensemble's `predict_proba`."""
        walk = self._walk
        return in_row_blocks(
            lambda rows: score_rows(rows, *walk, self.member_sizes, self.votes), features
        )

    def contributions(self, features: Matrix) -> tuple[Floats, Floats]:
        """For one row: the score before any split, and what each feature adds to each class.

        Every split on the row's path credits its change of value to the feature it tested.
        """
        assert not self.votes, "a softmax does not split into a sum"
        walk = self._walk
        value = walk.value.astype(np.float64) / len(self.member_sizes)
        added = np.zeros((len(features), value.shape[1]))
        nodes = walk.roots
        for _ in range(walk.depths.max()):
            children = walk.left[nodes] + (features[walk.feature[nodes]] > walk.threshold[nodes])
            np.add.at(added, walk.feature[nodes], value[children] - value[nodes])
            nodes = children
        return value[walk.roots].sum(axis=0), added

    def check(self, features: int, classes: int) -> None:
        """Raise a ValueError unless the trees are sound.

        The compiled loop trusts its indices, so arrays from a file must pass this first.
        """
        splits = self.feature != LEAF
        sound = (
            self.shares.shape == (len(self.feature), classes)
            and self.threshold.shape == (splits.sum(),)
            and self.tree_weights.shape == self.tree_sizes.shape
            and self.feature.min() >= LEAF
            and self.feature.max() < features
            and _are_parts(self.tree_sizes, len(self.feature))
            and _are_parts(self.member_sizes, len(self.tree_sizes))
        )
        if sound:
            splits_per_tree = np.add.reduceat(splits.astype(np.int64), self._roots)
            sound = (2 * splits_per_tree + 1 == self.tree_sizes).all() and (
                self._left > np.arange(len(splits))
            )[splits].all()
        if not sound:
            raise ValueError("its trees are not consistent")

    @cached_property
    def _roots(self) -> Indices:
        return np.concatenate([[0], self.tree_sizes.cumsum()[:-1]])

    @cached_property
    def _left(self) -> Indices:
        """Breadth first, the children of a tree's n-th split are its nodes 2n + 1 and 2n + 2."""
        splits = self.feature != LEAF
        earlier_splits = splits.cumsum() - splits
        roots = np.repeat(self._roots, self.tree_sizes)
        left = roots + 1 + 2 * (earlier_splits - earlier_splits[roots])
        return np.where(splits, left, np.arange(len(splits)))

    @cached_property
    def _walk(self) -> _Walk:
        threshold = np.full(len(self.feature), np.inf, np.float32)
        threshold[self.feature != LEAF] = self.threshold
        weights = np.repeat(self.tree_weights / FULL_SHARE, self.tree_sizes)
        left, roots = self._left.astype(np.uint32), self._roots.astype(np.uint32)
        return _Walk(
            feature=self.feature.clip(min=0).astype(np.uint32),
            threshold=threshold,
            left=left,
            value=(self.shares * weights[:, None]).astype(np.float32),
            roots=roots,
            # Breadth first, a tree's last node is one of its deepest.
            depths=levels(left)[self.tree_sizes.cumsum() - 1],
        )


def _are_parts(sizes: Indices, total: int) -> bool:
    return bool(sizes.min() > 0 and sizes.max() <= total and sizes.sum() == total)
