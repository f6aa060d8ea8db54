"""A band in a file of its own, and the shipped ones. Never a pickle."""

import zipfile
import zlib
from datetime import timedelta
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import trained_models
from core.errors import ModelError
from core.features.band.layout import leads_minutes
from core.files import replace_file
from core.models.band import Band, unusable_band

SHIPPED_BAND_STEPS_MINUTES = (10, 15, 30, 60)
_LARGEST_UNPACKED_BYTES = 50_000_000


def shipped_band_path(step_minutes: int) -> Path:
    """Where the band for one of SHIPPED_BAND_STEPS_MINUTES lies."""
    return Path(trained_models.__file__).parent / f"{step_minutes}min-band.npz"


def shipped_band(step: timedelta) -> Band:
    """The pooled band that serves a step of 1 to 120 minutes: that of the nearest shipped step."""
    minutes = leads_minutes(step)[0]
    nearest = min(SHIPPED_BAND_STEPS_MINUTES, key=lambda one: max(one / minutes, minutes / one))
    return _load_shipped(nearest)


@cache
def _load_shipped(step_minutes: int) -> Band:
    return load_band(shipped_band_path(step_minutes))


def save_band(band: Band, path: Path) -> None:
    """Write a NumPy .npz archive, whole or not at all."""
    arrays: dict[str, Any] = band.arrays()
    with replace_file(path) as file:
        np.savez_compressed(file, allow_pickle=False, **arrays)


def load_band(path: Path) -> Band:
    """Read what `save_band` wrote. A file that is missing or damaged raises a ModelError."""
    try:
        with path.open("rb") as file:
            if not zipfile.is_zipfile(file):
                raise ValueError("it is not a model archive")
            file.seek(0)
            with np.load(file, allow_pickle=False) as archive:
                if sum(part.file_size for part in archive.zip.infolist()) > _LARGEST_UNPACKED_BYTES:
                    raise ValueError("it is far larger than any band")
                arrays = {name: np.asarray(archive[name]) for name in archive}
    except OSError as error:
        raise ModelError(f"Cannot open the band {path}: {error.strerror or error}.") from error
    except (ValueError, EOFError, MemoryError, zipfile.BadZipFile, zlib.error) as error:
        raise unusable_band(str(path), str(error)) from error
    return Band.from_arrays(arrays, source=str(path))
