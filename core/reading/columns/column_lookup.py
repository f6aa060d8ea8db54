"""Find the columns that a user names."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.table import TEXT, Table, printable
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
    """The column called `name`, those joined in it by "+", or the powers that fit its *.

    Asks if there is none.
    """
    if "*" in name and option == "power_column" and name not in table.names:
        fitting = np.asarray(fits_pattern(pa.array(table.names, TEXT), name))
        if fitting.any():
            return tuple(np.flatnonzero(fitting).tolist())
    for parts in ([name], name.split("+")):
        found = [find_column(table, part.strip()) for part in parts]
        if None not in found:
            return tuple(dict.fromkeys(n for n in found if n is not None))
    columns = list(offer) or range(len(table.names))
    raise ask_for_column(table, f"There is no column {printable(name)!r}.", option, columns)


def fits_pattern(texts: pa.Array, pattern: str) -> pa.Array:
    """Which texts fit a pattern in which * stands for any text. Case does not count."""
    literal = re.sub(r"[\\%_]", r"\\\g<0>", printable(pattern))
    return pc.match_like(texts, literal.replace("*", "%"), ignore_case=True)


def ask_for_column(
    table: Table, question: str, option: str, columns: Iterable[int]
) -> AmbiguousInputError:
    """The question, to be raised, of which of these columns `option` should name."""
    choices = [Choice(table.names[n], table.names[n]) for n in columns]
    return AmbiguousInputError(question, option, choices)


def _squeezed(name: str) -> str:
    return words(name).replace(" ", "")
