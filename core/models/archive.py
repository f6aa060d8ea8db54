"""NumPy .npz archives of plain arrays. Never a pickle, which would run code on load."""

import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from core.files import replace_file

DAMAGE = (ValueError, TypeError, EOFError, MemoryError, zipfile.BadZipFile, zlib.error)
"""What reading a file that is no sound archive can raise."""

_LARGEST_UNPACKED_BYTES = 500_000_000


def write_archive(path: Path, arrays: dict[str, Any]) -> None:
    """Write the arrays by name, whole or not at all."""
    with replace_file(path) as file:
        np.savez_compressed(file, allow_pickle=False, **arrays)


@contextmanager
def open_archive(path: Path) -> Iterator[Any]:
    """The arrays by name, each unpacked when it is asked for."""
    with path.open("rb") as file:
        if not zipfile.is_zipfile(file):
            raise ValueError("it is not a model archive")
        file.seek(0)
        with np.load(file, allow_pickle=False) as archive:
            if sum(part.file_size for part in archive.zip.infolist()) > _LARGEST_UNPACKED_BYTES:
                raise ValueError("it is far larger than any model")
            yield archive


def checked_arrays(
    arrays: Mapping[str, Any], prefix: str, layout: Mapping[str, object]
) -> dict[str, Any]:
    """The arrays that `layout` names, each of its type and number of axes, or a ValueError."""
    found = {name: arrays[prefix + name] for name in layout}
    for name, array in found.items():
        if (array.dtype, array.ndim) != layout[name] or not np.isfinite(array).all():
            raise ValueError(f"{prefix}{name} has the wrong type or values")
    return {name: np.ascontiguousarray(array) for name, array in found.items()}
