"""Reads a source until nothing about it is in doubt, and asks only what it does not show."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, Protocol, TypeVar

from core.errors import InputError
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.options import ReadOptions

T = TypeVar("T")


class Question(NamedTuple):
    """`option` is what the answer sets: a field of `ReadOptions`, or a flag of `init`."""

    text: str
    option: str
    choices: Sequence[Choice] = ()
    """Other answers may be typed too."""
    example: str = ""
    of_history: bool = False


class Unanswered(InputError):
    """There is no one to ask. The text says which flag gives the answer."""


class Ask(Protocol):
    """Puts a question, or raises `Unanswered`."""

    def __call__(self, question: Question, accept: Callable[[Choice], T]) -> T:
        """What `accept` makes of the first answer for which it raises no InputError."""


CAPACITY = Question("What is the site's installed capacity, in MW?", "capacity_mw", example="100")


def zone_question(subject: str) -> Question:
    """For a live source, a wrong zone shows old data as fresh, so none is assumed."""
    text = f"The times of {subject} name no time zone. In which are they written?"
    return Question(text, "timezone", example="Europe/Brussels")


def answered(options: ReadOptions, question: Question, ask: Ask) -> ReadOptions:
    """The options with one more answer."""
    doubt = AmbiguousInputError(question.text, question.option, question.choices)
    return ask(question, partial(doubt.apply, options))


def settle(
    read: Callable[[ReadOptions], T], options: ReadOptions, ask: Ask
) -> tuple[ReadOptions, T]:
    """Read again after each answer. Gives the options that it took, and what was read."""
    while True:
        try:
            return options, read(options)
        except AmbiguousInputError as doubt:
            question = Question(doubt.question, doubt.option, doubt.choices)
        except InputError as error:
            if options.capacity_mw or CAPACITY.option not in error.advice.options:
                raise
            question = CAPACITY
        options = answered(options, question, ask)
