"""Names for the array types that pass between stages, and the one way to compile a loop."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Matrix = NDArray[np.float32]
Codes = NDArray[np.int8]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile with numba, cached on disk, and let other threads run meanwhile.

    numba's cache only watches the function's own file, so a compiled function must not call
    one in another module, or read from one a constant other than the codes that files store.
    """
    import numba  # Commands that only read files start faster without it.

    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
