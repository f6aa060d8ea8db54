"""Read a column that says yes or no."""

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from core.reading.columns.number_text import is_missing
from core.reading.table import Table, printable

_YES = {"y", "yes", "t", "true", "x", "on", "ja", "oui", "active", "curtailed", "limited"}
_NO = {"n", "no", "f", "false", "off", "nein", "nee", "non", "inactive", "free", "normal"}


def read_flags(table: Table, column: int) -> Floats:
    """A curtailment flag as 1 or 0, and NaN where it is missing. Any number above 0 is yes."""
    coded = table.text(column).dictionary_encode()
    meanings = [_meaning(cell, table.names[column]) for cell in coded.dictionary.to_pylist()]
    return np.asarray(np.array(meanings, float)[np.asarray(coded.indices)])


def _meaning(cell: str, name: str) -> float:
    if (word := cell.lower()) in _YES or word in _NO:
        return float(word in _YES)
    if is_missing(cell):
        return np.nan
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        raise InputError(
            f"{name!r} holds {printable(cell)!r}, which is neither yes nor no.",
            "give {curtailed_column} a column of 1 and 0, or of true and false",
        ) from None
    return float(number > 0) if number >= 0 else np.nan
