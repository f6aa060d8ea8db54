"""A feature's name in model files, and its meaning in an operator's words."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Literal

import numpy as np

from core.arrays import Matrix
from core.labeling.classes import NO_CLASS, RampClass

Quantity = Literal["power", "change", "slope", "steps", "label", "share", "number"]
"""Power and change are per unit of capacity; a slope is per unit per step."""

Records = Any
"""An array with one named field for each feature of a group."""


@dataclass(frozen=True)
class Feature:
    """One column of the feature matrix."""

    name: str
    template: str
    unit: Quantity
    steps: int = 0
    """The time that `{span}`, `{ago}` or `{later}` stands for in the template."""

    def words(self, step: timedelta) -> str:
        """What screens call it."""
        span = _duration(self.steps * step)
        return self.template.format(
            span="hour" if span == "1 h" else span,
            ago=f"{span} ago" if self.steps else "now",
            later=f"{span} from now",
        )

    def reading(self, value: float, step: timedelta, capacity_mw: float) -> str:
        """A value of this feature in the site's own units."""
        digits = 0 if capacity_mw >= 200 else 1 if capacity_mw >= 20 else 2
        match self.unit:
            case "power":
                return f"{value * capacity_mw:z,.{digits}f} MW"
            case "change":
                return f"{value * capacity_mw:+z,.{digits}f} MW"
            case "slope":
                return f"{value * capacity_mw * (timedelta(hours=1) / step):+z,.{digits}f} MW/h"
            case "steps":
                return _duration(value * step)
            case "label":
                return RampClass(int(value)).words if value > NO_CLASS else "Not known yet"
            case "share":
                return f"{100 * value:.0f} %"
            case "number":
                return f"{value:.3g}"


class FeatureGroup:
    """Features that one compiled loop computes. It writes each by name, as in `out[row].slope`.

    So their order does not matter, a value with no `Feature` does not compile, and a `Feature`
    with no value is an error.
    """

    def __init__(self, features: Iterable[Feature]) -> None:
        self.features = list(features)
        self._record = np.dtype([(feature.name, np.float32) for feature in self.features])

    def computed(self, count: int, loop: Callable[..., None], *arguments: object) -> Matrix:
        """Let `loop`, given `arguments` and then the records to write, fill `count` rows."""
        out = np.full((count, len(self.features)), np.nan, np.float32)
        loop(*arguments, out.view(self._record)[:, 0])
        if count and np.isnan(out[0]).any():
            missing = self.features[int(np.isnan(out[0]).argmax())]
            raise NotImplementedError(f"Nothing computes the feature {missing.name!r}.")
        return out


def _duration(duration: timedelta) -> str:
    hours, rest = divmod(round(duration / timedelta(minutes=1)), 60)
    return f"{hours} h" if hours and not rest else f"{hours * 60 + rest} min"
