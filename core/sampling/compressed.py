"""A historian's compressed values: each stands until the next, and counts by how long it stood."""

import numpy as np

from core.arrays import Floats, Indices


def step_starts(starts: Indices, lengths: Indices, step: int) -> Indices:
    """The start of each step that one of these values reaches into."""
    firsts, lasts = starts // step, (starts + np.maximum(lengths, 1) - 1) // step
    counts = lasts - firsts + 1
    within = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    return np.asarray(np.unique(np.repeat(firsts, counts) + within) * step)


def held_means(
    starts: Indices, lengths: Indices, values: Floats, steps: Indices, step: int
) -> Floats:
    """The mean over each of `steps`, weighted by time. NaN where values cover less than half.

    Times are in microseconds and ascending. A step's mean needs no value from after its end.
    """
    ends = np.minimum(starts + lengths, np.append(starts[1:], starts[-1] + lengths[-1]))
    cuts = np.unique(np.concatenate([starts, ends, steps, steps + step]))
    owners = starts.searchsorted(cuts[:-1], side="right") - 1
    pieces = np.flatnonzero((owners >= 0) & (cuts[:-1] < ends[owners]) & ~np.isnan(values[owners]))
    places, weights = (
        steps.searchsorted(cuts[pieces], side="right") - 1,
        np.diff(cuts)[pieces] / step,
    )
    covered = np.bincount(places, weights, len(steps))
    sums = np.bincount(places, weights * values[owners[pieces]], len(steps))
    return np.where(covered >= 0.5, sums / np.maximum(covered, 0.5), np.nan)
