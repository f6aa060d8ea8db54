"""The models that a page may offer. A browser picks one by its title, never by a path."""

from dataclasses import dataclass
from itertools import product
from typing import get_args

from core.advice import Advice
from core.errors import ModelError
from core.labeling.classes import ClassCount
from core.live.monitor import Monitor
from core.models.catalog import (
    DEFAULT_STEPS_MINUTES,
    SHIPPED_STEPS_MINUTES,
    open_model,
    shipped_path,
    user_paths,
)
from core.models.model import Model


@dataclass(frozen=True)
class Shelf:
    """The models on offer, and what is wrong with any saved one that cannot be opened."""

    models: dict[str, Model]
    """By title: the shipped ones, the saved ones, and any others that sites run."""
    problems: list[Advice]

    @classmethod
    def of(cls, monitor: Monitor) -> "Shelf":
        """Gather the shipped, saved and running models as they are now."""
        counts = sorted(get_args(ClassCount), reverse=True)
        steps = sorted(SHIPPED_STEPS_MINUTES, key=lambda step: step not in DEFAULT_STEPS_MINUTES)
        models = {
            shipped_title(step, classes): open_model(shipped_path(step, classes))
            for step, classes in product(steps, counts)
        }
        problems = []
        for path in user_paths():
            try:
                models[saved_title(path.stem)] = open_model(path)
            except ModelError as error:
                cause = error.advice.cause.replace(str(path), path.name)
                problems.append(Advice(cause, *error.advice.mends))
        shelf = cls(models, problems)
        for site in monitor.statuses():
            if site.model and shelf.title_of(site.model.id) is None:
                models[f"Running at {site.name}: {site.model.name}"] = site.model
        return shelf

    def is_shipped(self, title: str) -> bool:
        """Whether the model of this title came with windramp."""
        model = self.models[title]
        return title == shipped_title(model.settings.step_minutes, model.classes)

    def title_of(self, model_id: str) -> str | None:
        """The first title under which this model is on offer, if any."""
        return next((title for title, model in self.models.items() if model.id == model_id), None)


def shipped_title(step_minutes: int, classes: int) -> str:
    """What the lists call a shipped model."""
    return f"Shipped: {step_minutes} min, {classes} classes"


def saved_title(name: str) -> str:
    """What the lists call the model saved under this name."""
    return f"Saved: {name}"
