"""The compiled loops that score flat trees. `forest.py` explains the arrays."""

import numpy as np
from numpy.typing import NDArray

from core.arrays import Floats, Indices, Matrix, compiled

Nodes = NDArray[np.uint32]

_BLOCK_ROWS = 512
# Sweeping costs a pass per node, and walking a slower pass per level.
_LARGEST_SWEPT_TREE = 31
_FEWEST_SWEPT_ROWS = 32


@compiled
def levels(left: Nodes) -> Indices:
    """How deep each node lies in its tree."""
    depth = np.zeros(len(left), np.int64)
    for node in range(len(left)):
        if left[node] != node:
            depth[left[node]] = depth[left[node] + 1] = depth[node] + 1
    return depth


@compiled
def score_rows(
    features: Matrix,
    feature: Nodes,
    threshold: Matrix,
    left: Nodes,
    value: Matrix,
    roots: Nodes,
    depths: Indices,
    member_sizes: Indices,
    votes: bool,
) -> Floats:
    """The ensemble's score for each row and class.

    Every row adds the same numbers in the same order, so its batch cannot change its score.
    """
    classes, width = value.shape[1], min(len(features), _BLOCK_ROWS)
    scores = np.zeros((len(features), classes))
    columns = np.empty((features.shape[1], width), np.float32)
    member = np.empty((classes, width), np.float32)
    nodes = np.empty(width, np.uint32)
    for first in range(0, len(features), _BLOCK_ROWS):
        rows = min(width, len(features) - first)
        for row in range(rows):
            for column in range(len(columns)):
                columns[column, row] = features[first + row, column]
        first_tree = 0
        for size in member_sizes:
            member.fill(0)
            if rows == 1:
                trees = slice(first_tree, first_tree + size)
                leaves = _walk(columns[:, 0], feature, threshold, left, roots[trees], depths[trees])
                for leaf in leaves:
                    for k in range(classes):
                        member[k, 0] += value[leaf, k]
            for tree in range(first_tree, first_tree + size * (rows > 1)):
                root = roots[tree]
                stop = np.uint32(roots[tree + 1] if tree + 1 < len(roots) else len(left))
                for row in range(rows):
                    nodes[row] = root
                if stop - root <= _LARGEST_SWEPT_TREE and rows >= _FEWEST_SWEPT_ROWS:
                    _sweep(
                        columns, rows, feature, threshold, left, value, root, stop, nodes, member
                    )
                    continue
                # A level at a time for the whole block, so that no row waits for the one before.
                for _ in range(depths[tree]):
                    for row in range(rows):
                        node = nodes[row]
                        nodes[row] = left[node] + (columns[feature[node], row] > threshold[node])
                for k in range(classes):
                    for row in range(rows):
                        member[k, row] += value[nodes[row], k]
            first_tree += size
            for row in range(rows):
                total = np.float32(0 if votes else 1)
                for k in range(classes if votes else 0):
                    member[k, row] = np.exp(member[k, row])
                    total += member[k, row]
                for k in range(classes):
                    scores[first + row, k] += member[k, row] / total
    return scores / len(member_sizes)


@compiled
def _walk(
    row: Matrix, feature: Nodes, threshold: Matrix, left: Nodes, roots: Nodes, depths: Indices
) -> Nodes:
    """One row's leaves. A level at a time for all trees, so that their waits for memory overlap."""
    nodes = roots.copy()
    for _ in range(depths.max()):
        for tree in range(len(nodes)):
            node = nodes[tree]
            nodes[tree] = left[node] + (row[feature[node]] > threshold[node])
    return nodes


@compiled
def _sweep(
    columns: Matrix,
    rows: int,
    feature: Nodes,
    threshold: Matrix,
    left: Nodes,
    value: Matrix,
    root: np.uint32,
    stop: np.uint32,
    nodes: Nodes,
    member: Matrix,
) -> None:
    """Offer each node to every row. With no look-ups, the processor takes eight rows at a time."""
    for position in range(root, stop):
        node, child = np.uint32(position), left[position]
        if child != node:
            tested, limit = columns[feature[node]], threshold[node]
            to_left, to_right, stay = (
                np.uint32(child - node),
                np.uint32(child - node + 1),
                np.uint32(0),
            )
            for row in range(rows):
                jump = to_right if tested[row] > limit else to_left
                nodes[row] += jump if nodes[row] == node else stay
            continue
        for k in range(len(member)):
            added, sums = value[node, k], member[k]
            if added:
                for row in range(rows):
                    sums[row] += added * np.float32(nodes[row] == node)
