"""Find the columns that a user names."""

import re
from collections.abc import Iterable

from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.table import Table, printable
from core.reading.vocabulary import words


def find_column(table: Table, name: str) -> int | None:
    """The position of the column that a user names, or None.

    By exact name; else ignoring case, spaces, a unit or a JSON path; else by number from 1.
    """
    if name in table.names:
        return table.names.index(name)
    spellings = (
        list(table.names),
        [re.sub(r"\s*[(\[].*", "", known) for known in table.names],
        [known.rpartition(".")[2] for known in table.names],
    )
    for names in spellings:
        matches = [n for n, known in enumerate(names) if _squeezed(known) == _squeezed(name) != ""]
        if len(matches) == 1:
            return matches[0]
    if re.fullmatch("[0-9]{1,4}", name) and 1 <= int(name) <= len(table.names):
        return int(name) - 1
    return None


def named_columns(table: Table, name: str, option: str, offer: Iterable[int]) -> tuple[int, ...]:
    """The column called `name`, or those joined in it by "+". Asks if there is none."""
    for parts in ([name], name.split("+")):
        found = [find_column(table, part.strip()) for part in parts]
        if None not in found:
            return tuple(dict.fromkeys(n for n in found if n is not None))
    columns = list(offer) or range(len(table.names))
    raise ask_for_column(table, f"There is no column {printable(name)!r}.", option, columns)


def ask_for_column(
    table: Table, question: str, option: str, columns: Iterable[int]
) -> AmbiguousInputError:
    """The question, to be raised, of which of these columns `option` should name."""
    choices = [Choice(table.names[n], table.names[n]) for n in columns]
    return AmbiguousInputError(question, option, choices)


def _squeezed(name: str) -> str:
    return words(name).replace(" ", "")
