"""Tell which parts of a title are about which column."""

import re

from core.reading.table import Table
from core.reading.vocabulary import words

_LONGEST_LINE = 2_000
_MOST_LINES = 100
_MOST_COLUMNS = 100
_BETWEEN_CLAUSES = re.compile(r"(?:[,;](?!\d)|\. | and | und | et | - |\|)(?![^()]*\))")


def clauses_about(table: Table, column: int) -> tuple[list[str], list[str]]:
    """The title's clauses that name this column, and those that name no column.

    In "time in UTC, local_time in CET" the second clause is about local_time alone. A clause that
    is only a name, as in "Power, kW", goes on in the next.
    """
    others = [n for n in range(min(len(table.names), _MOST_COLUMNS)) if n != column]
    names = {n: f" {words(table.names[n])} " for n in (*others, column) if words(table.names[n])}
    own: list[str] = []
    general: list[str] = []
    for line in table.title[-_MOST_LINES:]:
        carried: list[int] = []
        for clause in filter(None, map(str.strip, _BETWEEN_CLAUSES.split(line[:_LONGEST_LINE]))):
            plain, named = f" {words(clause)} ", []
            for n in sorted(names, key=lambda n: -len(names[n])):
                if names[n] in plain:
                    plain = plain.replace(names[n], " ")
                    named.append(n)
            about = named or carried
            carried = named if not plain.strip() else []
            if column in about:
                own.append(clause)
            elif not about:
                general.append(clause)
    return own, general
