"""Share a compiled loop over many rows between the cores."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from core.arrays import Floats, Matrix

_ROWS_PER_TASK = 2048


def in_row_blocks(work: Callable[[Matrix], Floats], rows: Matrix) -> Floats:
    """Apply `work` to blocks of rows on all cores, and join the results.

    Plain threads, because numba's own pool aborts when two threads enter it at once.
    """
    if len(rows) <= _ROWS_PER_TASK:
        return work(rows)
    blocks = (rows[first : first + _ROWS_PER_TASK] for first in range(0, len(rows), _ROWS_PER_TASK))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return np.concatenate(list(pool.map(work, blocks)))
