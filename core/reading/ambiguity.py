"""The question a reader asks instead of guessing."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass

from core.advice import FLAGS
from core.errors import InputError
from core.reading.options import ReadOptions

_CHOICES_IN_MESSAGE = 12


@dataclass(frozen=True)
class Choice:
    """One answer. `option` is set only where it fills another field than the question's."""

    label: str
    value: str | bool
    option: str | None = None


class AmbiguousInputError(InputError):
    """The file can be read in more than one way. `option` is the ReadOptions field to set."""

    def __init__(self, question: str, option: str, choices: Sequence[Choice]) -> None:
        super().__init__(question)
        self.args = question, option, tuple(choices)  # What a pickle rebuilds it from.
        self.question = question
        self.option = option
        self.choices = tuple(choices)

    def __str__(self) -> str:
        lines = [f"  {self._as_typed(choice)}" for choice in self.choices[:_CHOICES_IN_MESSAGE]]
        if len(self.choices) > len(lines):
            lines.append(f"  and {len(self.choices) - len(lines)} more")
        return "\n".join([f"{self.question} Choose with {FLAGS[self.option]}:", *lines])

    def apply(self, options: ReadOptions, choice: Choice) -> ReadOptions:
        """The options to read again with."""
        field = choice.option or self.option
        value = (*options.where, choice.value) if field == "where" else choice.value
        return ReadOptions.checked(**{**options.model_dump(), field: value})

    def _as_typed(self, choice: Choice) -> str:
        typed = FLAGS[choice.option or self.option]
        if isinstance(choice.value, str):
            typed += f" {shlex.quote(choice.value)}"
        return typed if choice.label in str(choice.value) else f"{typed}   ({choice.label})"
