"""What a user may say about a file. Whatever is left out is detected, or asked for."""

import codecs
import re
from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, Any, Literal, get_args
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from core.advice import FLAGS, Advice
from core.errors import InputError
from core.instants import SECOND
from core.reading.unit_text import whole_unit
from core.section import LocalPath

Unit = Literal["MW", "kW", "W", "GW", "MWh", "kWh", "Wh", "GWh", "pu", "%"]
Multiple = Annotated[
    str, Field(pattern=r"^([1-9][0-9]{0,9}(\.[0-9]+)?|0\.0{0,9}[1-9][0-9]*) [kMG]?Wh?$")
]
"""A unit with a factor, such as "10 MW"."""
SpeedUnit = Literal["m/s", "km/h", "kn", "mph"]
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal[".", ","]
StampSide = Literal["start", "end"]


_OTHER_SPELLINGS = {
    "dayfirst": "dmy",
    "day": "dmy",
    "monthfirst": "mdy",
    "month": "mdy",
    "yearfirst": "ymd",
    "year": "ymd",
    "comma": ",",
    "point": ".",
    "dot": ".",
    "percent": "%",
    **{unit.lower(): unit for unit in get_args(Unit)},
}


class ReadOptions(BaseModel):
    """What a user says about a file, in place of what the reader would detect.

    A column is given by name or by position from 1; "A+B" joins or sums two columns, and
    a * in a power column or in a value of `where` stands for any text.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    time_column: str | None = None
    power_column: str | None = None
    where: tuple[tuple[str, str], ...] = ()
    sum_units: bool = False
    scale_up: bool = False
    """Where units are missing from a sum, scale it up from those that report."""
    repeats: Literal["last", "first", "mean"] | None = None
    unit: Unit | Multiple | None = None
    energy: Literal["counter", "interval"] | None = None
    """Whether energy is a meter's running total, or what each interval made."""
    quality_column: str | None = None
    """With "none", no column is taken to mark bad rows."""
    good_quality: str | None = None
    """The values of the quality column that mark good rows, between commas."""
    timezone: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    stamps: StampSide | None = None
    capacity_mw: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    capacity_column: str | None = None
    setpoint_column: str | None = None
    available_column: str | None = None
    curtailed_column: str | None = None
    outlook_column: str | None = None
    outlook_optional: bool = False
    forecast_file: LocalPath | None = None
    """Where `outlook_column` is, if not in the file itself."""
    forecast_unit: Unit | SpeedUnit | Multiple | None = None
    step_minutes: float | None = Field(default=None, ge=1 / 60, le=24 * 60)
    start: datetime | None = None
    sheet: str | None = None
    encoding: str | None = None

    @classmethod
    def checked(cls, **values: Any) -> "ReadOptions":
        """Build options from a user's values. A bad one is an InputError that names its option."""
        try:
            return cls(**values)
        except ValidationError as error:
            problem = error.errors()[0]
            field = str(problem["loc"][0])
            cause = problem["msg"].removeprefix("Value error, ")
            refusal = f"cannot be {problem['input']!r}. {cause}."
            raise InputError(
                Advice(refusal, subject=field) if field in FLAGS else f"{field} {refusal}"
            ) from None

    @property
    def sums(self) -> bool:
        """Whether several series are to be summed: all, or those that `where` lists."""
        return self.sum_units or len(set(self.where)) > len(dict(self.where))

    @property
    def step_micros(self) -> int | None:
        """`step_minutes` in microseconds, rounded to whole seconds."""
        return round(self.step_minutes * 60) * SECOND if self.step_minutes else None

    @field_validator("where", mode="before")
    @classmethod
    def _as_pairs(cls, value: Any) -> Any:
        if isinstance(value, Mapping):
            return [
                (column, one)
                for column, wanted in value.items()
                for one in (wanted if isinstance(wanted, list | tuple) else [wanted])
            ]
        items = [value] if isinstance(value, str) else value or ()
        if not isinstance(items, list | tuple) or any(
            isinstance(item, str) and "=" not in item for item in items
        ):
            raise ValueError("Write COLUMN=VALUE")
        return [item.split("=", 1) if isinstance(item, str) else item for item in items]

    @field_validator("unit", "forecast_unit", "date_order", "decimal", "stamps", mode="before")
    @classmethod
    def _usual_spelling(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        word = value.strip().lower().replace("-", "").replace("_", "")
        if multiple := re.fullmatch(r"([0-9.]+) ?([kmg]?wh?)", word):
            return f"{multiple[1]} {_OTHER_SPELLINGS[multiple[2]]}"
        return _OTHER_SPELLINGS.get(word) or whole_unit(value) or word

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is None:
            return None
        if name.upper() == "UTC":
            return "UTC"
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(
                "Name a zone such as UTC, Europe/Brussels or Etc/GMT-10 (which is UTC+10)"
            ) from None
        return name

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is None:
            return None
        try:
            "a".encode(name)
        except (LookupError, ValueError):
            raise ValueError("Name an encoding such as utf-8, cp1252 or gb18030") from None
        return codecs.lookup(name).name
