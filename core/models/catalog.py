"""Find the model for some data: a shipped one, or one that a user saved."""

import os
from datetime import timedelta
from functools import lru_cache
from pathlib import Path

import platformdirs

import trained_models
from core.errors import ModelError
from core.labeling.classes import ClassCount
from core.labeling.settings import LabelSettings
from core.models.model import Model
from core.models.model_file import load_model
from core.series import minutes

SHIPPED_FOLDER = Path(trained_models.__file__).parent
SHIPPED_STEPS_MINUTES = (15, 30, 60)
SUFFIX = ".npz"


def shipped_path(step_minutes: int, classes: ClassCount) -> Path:
    """Where the shipped model for this step and class count lies."""
    return SHIPPED_FOLDER / f"{step_minutes}min-{classes}class{SUFFIX}"


def user_folder() -> Path:
    """Where models saved from the Train page are kept."""
    chosen = os.environ.get("WINDRAMP_MODELS")
    return Path(chosen) if chosen else platformdirs.user_data_path("windramp") / "models"


def user_paths() -> list[Path]:
    """The model files in that folder."""
    return sorted(user_folder().glob(f"*{SUFFIX}"))


def open_model(path: Path) -> Model:
    """The model at `path`. It is loaded once, and again when the file is replaced."""
    return _load(path.absolute(), path.stat().st_mtime_ns if path.is_file() else 0)


@lru_cache(maxsize=32)
def _load(path: Path, _modified_ns: int) -> Model:
    return load_model(path)


def choose_model(
    data_step: timedelta, *, path: Path | None = None, classes: ClassCount | None = None
) -> Model:
    """The model at `path`, or else the finest shipped one that the data can be averaged to."""
    if path is None:
        fitting = [m for m in SHIPPED_STEPS_MINUTES if timedelta(minutes=m) >= data_step]
        if not fitting:
            raise ModelError(
                f"The data has one sample every {minutes(data_step)} minutes, and the shipped "
                "models need at least one an hour.",
                "use finer data",
                "make a model for this step with {train}",
            )
        path = shipped_path(fitting[0], classes or 5)
    model = open_model(path)
    require_fit(model, data_step, classes)
    return model


def require_fit(model: Model, data_step: timedelta, classes: ClassCount | None = None) -> None:
    """Refuse a model that needs finer data, or knows fewer classes than are asked for."""
    if classes and classes > model.classes:
        raise ModelError(
            f"The model {model.name} knows three classes only.",
            "use {classes} 3",
            "train one with five classes",
        )
    if data_step > model.step:
        raise ModelError(
            f"The model {model.name} needs a sample every {minutes(model.step)} minutes, and "
            f"the data has one every {minutes(data_step)}.",
            "leave out {model} to use a shipped one",
            "make one for this step with {train}",
        )


def require_labels(model: Model, wanted: LabelSettings) -> None:
    """Refuse a model that defines a ramp otherwise. Only settings that were given count."""
    differences = [
        f"{name} is {getattr(model.labels, name)}, not {getattr(wanted, name)}"
        for name in sorted(wanted.model_fields_set)
        if getattr(model.labels, name) != getattr(wanted, name)
    ]
    if differences:
        raise ModelError(
            f"The model {model.name} defines a ramp differently: its {'; its '.join(differences)}.",
            "make one with your {door}, {ramp} and {critical} using {train}",
            "leave them out",
        )
