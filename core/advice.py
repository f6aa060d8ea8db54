"""A cause and the ways to mend it, as data, so that a page can name its own controls."""

from collections.abc import Mapping
from string import Formatter
from typing import Self

FLAGS = {
    "time_column": "--time-column",
    "power_column": "--power-column",
    "where": "--where",
    "sum_units": "--sum",
    "scale_up": "--scale-up",
    "repeats": "--repeats",
    "unit": "--unit",
    "energy": "--energy",
    "quality_column": "--quality-column",
    "good_quality": "--good-quality",
    "timezone": "--timezone",
    "date_order": "--date-order",
    "decimal": "--decimal",
    "stamps": "--stamps",
    "capacity_mw": "--capacity",
    "capacity_column": "--capacity-column",
    "setpoint_column": "--setpoint-column",
    "available_column": "--available-column",
    "curtailed_column": "--curtailed-column",
    "outlook_column": "--forecast-column",
    "forecast_file": "--forecast-file",
    "forecast_unit": "--forecast-unit",
    "step_minutes": "--file-step",
    "start": "--file-start",
    "sheet": "--sheet",
    "encoding": "--encoding",
    "fleet": "--fleet",
    "classes": "--classes",
    "horizon": "--horizon",
    "scored_from": "--from",
    "model": "--model",
    "model_step": "--model-step",
    "lags": "--lags",
    "door": "--door",
    "ramp": "--ramp",
    "critical": "--critical",
    "learner": "--learner",
    "largest_ensemble": "--largest-ensemble",
    "search_state": "--search-state",
    "scheduler": "--scheduler",
    "train": "`windramp train`",
}
"""What the command line calls each option that a mend may name."""


class Advice(str):
    """A note, or an error's message. As a string it is what the command line says.

    `cause` is whole sentences, and may quote a user. Each of `mends` is one choice, such as
    "check {time_column}": it names options in braces, so it never holds a user's text.
    With a `subject`, the cause goes on from that option's name, as in "cannot be 'hp'."
    """

    cause: str
    mends: tuple[str, ...]
    subject: str | None

    def __new__(cls, cause: str, *mends: str, subject: str | None = None) -> Self:
        """Word the text with the command line's flags, and keep its parts."""
        advice = super().__new__(cls, _worded(subject, cause, mends, FLAGS))
        advice.cause, advice.mends, advice.subject = cause, mends, subject
        return advice

    def __getnewargs_ex__(self) -> tuple[tuple[str, ...], dict[str, str | None]]:
        return (self.cause, *self.mends), {"subject": self.subject}

    @property
    def options(self) -> set[str]:
        """The options that the text names."""
        named = {option for mend in self.mends for option in _options_in(mend)}
        return named | {self.subject} if self.subject else named

    def naming(self, controls: Mapping[str, str]) -> str:
        """The text with other names for the options. A mend that needs a missing one is dropped."""
        possible = tuple(mend for mend in self.mends if _options_in(mend) <= controls.keys())
        return _worded(self.subject, self.cause, possible, {**FLAGS, **controls})


def _options_in(mend: str) -> set[str]:
    return {option for _, option, _, _ in Formatter().parse(mend) if option}


def _worded(
    subject: str | None, cause: str, mends: tuple[str, ...], names: Mapping[str, str]
) -> str:
    if subject:
        cause = f"{names[subject]} {cause}"
    if not mends:
        return cause
    *others, last = (mend.format_map(names) for mend in mends)
    choices = ", ".join([*others, f"or {last}"]) if others else last
    return f"{cause} {choices[0].upper()}{choices[1:]}."
