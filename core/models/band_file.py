"""A band in a file of its own, and the shipped ones."""

from datetime import timedelta
from functools import cache
from pathlib import Path

import numpy as np

import trained_models
from core.errors import ModelError
from core.features.band.layout import leads_minutes
from core.models.archive import DAMAGE, open_archive, write_archive
from core.models.band import Band, unusable_band

SHIPPED_BAND_STEPS_MINUTES = (10, 15, 30, 60)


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
    write_archive(path, band.arrays())


def load_band(path: Path) -> Band:
    """Read what `save_band` wrote. A file that is missing or damaged raises a ModelError."""
    try:
        with open_archive(path) as archive:
            arrays = {name: np.asarray(archive[name]) for name in archive}
    except OSError as error:
        raise ModelError(f"Cannot open the band {path}: {error.strerror or error}.") from error
    except DAMAGE as error:
        raise unusable_band(str(path), str(error)) from error
    return Band.from_arrays(arrays, source=str(path))
