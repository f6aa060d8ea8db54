"""Puts the questions of `windramp init` on the terminal, or says which flags answer them."""

import shlex
import sys
from collections.abc import Callable
from typing import TypeVar

from core.advice import FLAGS
from core.errors import InputError
from core.live.setup.questions import Question, Unanswered
from core.reading.ambiguity import Choice

T = TypeVar("T")

_MOST_LISTED = 20


def ask(question: Question, accept: Callable[[Choice], T]) -> T:
    """Ask until an answer is accepted. It is a choice's number, or a value."""
    if not sys.stdin.isatty():
        raise _unanswered(question)
    listed = question.choices[:_MOST_LISTED]
    example = f" Such as {question.example}." if question.example else ""
    lines = [f"  {n}. {_shown(choice)}" for n, choice in enumerate(listed, start=1)]
    print(question.text + example, *lines, *_more(question), sep="\n", file=sys.stderr)
    known = {str(n): choice for n, choice in enumerate(listed, start=1)}
    known |= {choice.label: choice for choice in question.choices if not choice.label.isdigit()}
    while True:
        print("> ", end="", file=sys.stderr, flush=True)
        if not (line := sys.stdin.readline()):
            raise _unanswered(question)
        try:
            if typed := line.strip():
                return accept(known.get(typed, Choice(typed, typed)))
        except InputError as error:
            print(error.advice.naming({question.option: "It"}), file=sys.stderr)


def _shown(choice: Choice) -> str:
    same = not isinstance(choice.value, str) or choice.label in choice.value
    return choice.label if same else f"{choice.label} ({choice.value})"


def _more(question: Question) -> list[str]:
    left = len(question.choices) - _MOST_LISTED
    return [f"  and {left} more"] if left > 0 else []


def _unanswered(question: Question) -> Unanswered:
    choices = question.choices[:_MOST_LISTED] or [Choice("", question.example)]
    lines = [f"  {_as_typed(question, choice)}" for choice in choices]
    how = "one of" if question.choices else "a flag such as"
    said = f"{question.text} There is no terminal to ask on, so answer with {how}:"
    return Unanswered("\n".join([said, *lines, *_more(question)]))


def _as_typed(question: Question, choice: Choice) -> str:
    option, value = choice.option or question.option, choice.value
    if option == "source":
        words = ["windramp", "init", str(value)]
    elif question.of_history and option != "capacity_mw":
        words = ["--history-read", f"{option}={'true' if value is True else value}"]
    else:
        words = [FLAGS.get(option, f"--{option}"), *([value] if isinstance(value, str) else [])]
    explained = choice.label in str(value)
    return shlex.join(words) + ("" if explained else f"   ({choice.label})")
