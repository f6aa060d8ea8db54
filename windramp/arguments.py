"""Check the arguments that the commands and the Python API share."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import ValidationError

from core.errors import InputError
from core.forecasting.rows import Sensitivity
from core.labeling.classes import ClassCount
from core.labeling.settings import LabelSettings

_FLAGS = {
    "door_pu": "--door",
    "ramp_pu_per_h": "--ramp",
    "critical_pu_per_h": "--critical",
    "lags": "--lags",
    "step_minutes": "--model-step",
}


@contextmanager
def named_faults() -> Iterator[None]:
    """Report a refused setting under the name that the user gave it."""
    try:
        yield
    except ValidationError as error:
        fault = error.errors()[0]
        cause = fault["msg"].removeprefix("Value error, ")
        if not fault["loc"]:
            raise InputError(f"Check --ramp and --critical: {cause}.") from None
        flag = _FLAGS.get(str(fault["loc"][0]), fault["loc"][0])
        raise InputError(f"{flag} cannot be {fault['input']!r}. {cause}.") from None


def class_count(classes: int) -> ClassCount:
    if classes not in (3, 5):
        raise InputError(f"--classes cannot be {classes}. Choose 3 or 5.")
    return 3 if classes == 3 else 5


def sensitivity_level(name: str) -> Sensitivity:
    if name not in list(Sensitivity):
        raise InputError(f"--sensitivity cannot be {name!r}. Choose {', '.join(Sensitivity)}.")
    return Sensitivity(name)


def label_settings(door: float | None, ramp: float | None, critical: float | None) -> LabelSettings:
    given: dict[str, Any] = {"door_pu": door, "ramp_pu_per_h": ramp, "critical_pu_per_h": critical}
    with named_faults():
        return LabelSettings(**{name: value for name, value in given.items() if value is not None})


def moment(when: str | datetime, timezone: str | None) -> datetime:
    """A time with no offset is read in the data's own zone."""
    try:
        parsed = datetime.fromisoformat(when) if isinstance(when, str) else when
    except ValueError:
        raise InputError(f"--from cannot be {when!r}. Write it as 2025-06-01.") from None
    if parsed.tzinfo is None:
        parsed = parsed.replace(tzinfo=ZoneInfo(timezone or "UTC"))
    return parsed.astimezone(UTC)
