"""The compiled loop behind `core.inputs.AsKnownAt.window`.

Values for one time form a group; `groups` holds where each begins.
"""

import numpy as np

from core.arrays import Floats, Indices, compiled


@compiled
def fill_windows(
    about: Indices,
    length: Indices,
    known: Indices,
    values: Floats,
    groups: Indices,
    moments: Indices,
    firsts: Indices,
    step: int,
    out: Floats,
) -> None:
    """Write each moment's window into its row of `out`, and leave what is not known."""
    starts, longest = about[groups[:-1]], length.max()
    for row in range(len(out)):
        # The values in force, with one to spare on each side for interpolation.
        low = np.searchsorted(starts, firsts[row] - 2 * longest)
        high = np.searchsorted(starts, firsts[row] + out.shape[1] * step + longest)
        held, count = np.empty(high - low, np.int64), 0
        for group in range(low, high):
            for at in range(groups[group + 1] - 1, groups[group] - 1, -1):
                if known[at] <= moments[row]:
                    held[count] = at
                    count += 1
                    break
        _resample(about, length, values, held[:count], firsts[row], step, out[row])


@compiled
def _resample(
    about: Indices,
    length: Indices,
    values: Floats,
    held: Indices,
    first: int,
    step: int,
    out: Floats,
) -> None:
    sums, counts, covered = np.zeros(len(out)), np.zeros(len(out)), np.zeros(len(out), np.int64)
    for place, at in enumerate(held):
        start, end = about[at] - first, about[at] - first + length[at]
        if length[at] <= step:
            column = (end - 1) // step
            if 0 <= column < len(out):
                sums[column] += values[at]
                counts[column] += 1
                covered[column] += length[at]
            continue
        for column in range(max(start // step, 0), min(end // step + 1, len(out))):
            middle = column * step + step // 2
            if not start <= middle < end:
                continue
            out[column] = values[at]
            offset = middle - (start + end) // 2
            beside = place + (1 if offset > 0 else -1)
            if 0 <= beside < len(held):
                other = held[beside]
                apart = about[other] - about[at] + (length[other] - length[at]) // 2
                if 0 < abs(apart) <= max(length[at], length[other]):
                    out[column] += (values[other] - values[at]) * offset / apart
    for column in range(len(out)):
        if 2 * covered[column] >= step:
            out[column] = sums[column] / counts[column]
