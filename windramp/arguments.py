"""Check the arguments that the commands and the Python API share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import TYPE_CHECKING, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import ValidationError

from core.errors import InputError
from core.labeling.classes import ClassCount
from core.labeling.settings import LabelSettings
from core.models.sensitivity import Sensitivity
from core.models.settings import ModelSettings

if TYPE_CHECKING:
    import pandas as pd

    from core.forecasting.scoring import Scored
    from core.series import PowerSeries

_FLAGS = {
    "door_pu": "--door",
    "ramp_pu_per_h": "--ramp",
    "critical_pu_per_h": "--critical",
    "lags": "--lags",
    "step_minutes": "--model-step",
}


@dataclass(frozen=True)
class ModelRequest:
    """What a user asks of a new model, before the data is known."""

    classes: ClassCount
    lags: int
    step_minutes: int | None
    """None takes the data's own step."""
    labels: LabelSettings
    mask: Literal["live", "paper"] = "live"

    def settings(self, data: Sequence["PowerSeries"], outside: str | None = None) -> ModelSettings:
        """The settings for this data. `outside` names the column of its outside forecast."""
        from core.training.holdout import natural_step_minutes

        step = natural_step_minutes(data) if self.step_minutes is None else self.step_minutes
        with _named_faults():
            return ModelSettings(
                step_minutes=step,
                classes=self.classes,
                lags=self.lags,
                labels=self.labels,
                mask=self.mask,
            ).taking(outside, data[0].inputs)


@contextmanager
def _named_faults() -> Iterator[None]:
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


def class_count(classes: int | None) -> ClassCount | None:
    """Check the number of classes that a user gave."""
    if classes is None:
        return None
    if classes not in (3, 5):
        raise InputError(f"--classes cannot be {classes}. Choose 3 or 5.")
    return 3 if classes == 3 else 5


def sensitivity_level(name: str) -> Sensitivity:
    """Check the sensitivity that a user named."""
    if name not in list(Sensitivity):
        raise InputError(f"--sensitivity cannot be {name!r}. Choose {', '.join(Sensitivity)}.")
    return Sensitivity(name)


def label_settings(door: float | None, ramp: float | None, critical: float | None) -> LabelSettings:
    """The thresholds that a user gave, with the usual ones for the rest."""
    given: dict[str, Any] = {"door_pu": door, "ramp_pu_per_h": ramp, "critical_pu_per_h": critical}
    with _named_faults():
        return LabelSettings(**{name: value for name, value in given.items() if value is not None})


def moment(when: str | date | None, timezone: str | None) -> datetime | None:
    """Read the time that scoring starts from. One with no offset is in the data's own zone."""
    if when is None:
        return None
    try:
        parsed = when if isinstance(when, datetime) else datetime.fromisoformat(str(when))
        if parsed.tzinfo is None:
            parsed = parsed.replace(tzinfo=ZoneInfo(timezone or "UTC"))
        return parsed.astimezone(UTC)
    except (ValueError, OverflowError):
        raise InputError(f"--from cannot be {when!r}. Write it as 2025-06-01.") from None


def ahead_rows(scored: "Scored", start: str | date | None) -> Iterator["pd.DataFrame"]:
    """The rows of `windramp ahead` from `start` on. Earlier ones still teach the band its site."""
    series = scored.checked.series
    first = moment(start, series.timezone)
    rows = series.stamps[series.position(first) if first else 0 :]
    if not len(scored.ahead.between(first)):
        raise InputError(
            "There is no good sample to forecast from.",
            "give more data",
            "an earlier {scored_from}",
        )
    return scored.ahead.export(rows)
