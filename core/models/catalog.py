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
DEFAULT_STEPS_MINUTES = (15, 30, 60)
"""The shipped steps that data gets without asking."""
SHIPPED_STEPS_MINUTES = (10, *DEFAULT_STEPS_MINUTES)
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
    data_step: timedelta,
    *,
    path: Path | None = None,
    classes: ClassCount | None = None,
    step_minutes: int | None = None,
) -> Model:
    """The model at `path`, or the shipped one of `step_minutes`.

    With neither, it is the finest of DEFAULT_STEPS_MINUTES that the data can be averaged to.
    """
    model = open_model(path or shipped_path(_shipped_step(data_step, step_minutes), classes or 5))
    require_step(model, step_minutes)
    require_fit(model, data_step, classes)
    return model


def _shipped_step(data_step: timedelta, asked: int | None) -> int:
    if asked is not None and asked not in SHIPPED_STEPS_MINUTES:
        steps = ", ".join(map(str, SHIPPED_STEPS_MINUTES))
        raise ModelError(
            f"No shipped model has a step of {asked} minutes.",
            f"set {{model_step}} to one of {steps}",
            "make a model for this step with {train}",
        )
    if asked is not None and timedelta(minutes=asked) < data_step:
        raise ModelError(
            f"The data has one sample every {minutes(data_step)} minutes, too coarse for a "
            f"{asked}-minute model.",
            "raise {model_step}",
            "use finer data",
        )
    fitting = [m for m in DEFAULT_STEPS_MINUTES if timedelta(minutes=m) >= data_step]
    if not fitting:
        raise ModelError(
            f"The data has one sample every {minutes(data_step)} minutes, and the shipped "
            "models need at least one an hour.",
            "use finer data",
            "make a model for this step with {train}",
        )
    return asked or fitting[0]


def require_step(model: Model, step_minutes: int | None) -> None:
    """Refuse a model whose step is not the one asked for, if any was."""
    if step_minutes is not None and step_minutes != model.settings.step_minutes:
        raise ModelError(
            f"The model {model.name} has a step of {minutes(model.step)} minutes, "
            f"not {step_minutes}.",
            "leave out {model_step}",
            "leave out {model} to use a shipped one",
        )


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
