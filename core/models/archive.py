"""NumPy .npz archives of plain arrays. Never a pickle, which would run code on load."""

import zipfile
import zlib
from collections.abc import Iterator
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
