"""Save a model under a name that a browser user chose. A name is never a path."""

import re
from dataclasses import replace
from pathlib import Path
from threading import Lock

from core.errors import InputError
from core.models.catalog import SUFFIX, user_folder, user_paths
from core.models.model import Model
from core.models.model_file import save_model

LONGEST_NAME = 60
_NAME = re.compile(rf"[A-Za-z0-9][A-Za-z0-9_-]{{0,{LONGEST_NAME - 1}}}")
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)
_saving = Lock()


def plain_name(wish: str) -> str:
    """A name like `wish` that suits any file system, and needs no quotes."""
    stem = "-".join(re.findall(r"[a-z0-9]+", wish.lower()))[: LONGEST_NAME - 10].strip("-")
    return stem if _is_allowed(stem) else "my-site"


def free_name(wish: str) -> str:
    """A name like `wish` that can be saved under."""
    stem, taken = plain_name(wish), _taken_names()
    candidates = (f"{stem}-{number}" if number > 1 else stem for number in range(1, len(taken) + 2))
    return next(name for name in candidates if name not in taken)


def save_as(model: Model, name: str) -> Path:
    """Save a model into the user's model folder, and never over another."""
    if not _is_allowed(name):
        raise InputError(
            f"A model's name can have up to {LONGEST_NAME} letters from A to Z, digits, hyphens "
            f"and underscores, and starts with a letter or digit. Try {free_name(name)}."
        )
    path = user_folder() / f"{name}{SUFFIX}"
    with _saving:
        if name.lower() in _taken_names():
            raise InputError(f"There already is a model called {name}. Try {free_name(name)}.")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot make the model folder {path.parent}: {error.strerror}. Start the server "
                "with another folder in WINDRAMP_MODELS."
            ) from None
        save_model(replace(model, card=model.card.model_copy(update={"name": name})), path)
    return path


def _is_allowed(name: str) -> bool:
    return bool(_NAME.fullmatch(name)) and not _WINDOWS_DEVICE.fullmatch(name)


def _taken_names() -> set[str]:
    """In lower case, because some file systems do not tell the cases apart."""
    return {path.stem.lower() for path in user_paths()}
