"""Lempel-Ziv complexity and Petrosian's fractal dimension, as look-up tables.

Both depend only on a short bit pattern. antropy takes many seconds to import, so it fills the
tables once, at training time, and the model file carries them.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from core.arrays import Floats


@dataclass(frozen=True, eq=False)
class ComplexityTables:
    """Each measure for every bit pattern of a window."""

    lempel_ziv: Floats
    """Bit k of the index says that sample k lies above the window's median."""
    petrosian: Floats
    """Bit k of the index says that the power falls from sample k to the next."""

    @property
    def lags(self) -> int:
        """The length of the window that the tables are for."""
        return len(self.lempel_ziv).bit_length() - 1


@cache
def tabulate(lags: int) -> ComplexityTables:
    """Fill the tables with antropy, which takes many seconds to import."""
    import antropy

    patterns = (np.arange(2**lags)[:, None] >> np.arange(lags)) & 1
    moves = 1.0 - 2.0 * patterns[: 2 ** (lags - 1), :-1]
    walks = np.concatenate([np.zeros((len(moves), 1)), moves.cumsum(axis=1)], axis=1)
    return ComplexityTables(
        lempel_ziv=np.array([antropy.lziv_complexity(bits) / lags for bits in patterns]),
        petrosian=np.array([antropy.petrosian_fd(walk) for walk in walks]),
    )
