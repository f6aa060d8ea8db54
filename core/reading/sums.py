"""What a reader says about a sum of units: how many reported, and which never did."""

import numpy as np

from core.advice import Advice
from core.arrays import Floats, Indices
from core.reading import vocabulary as says
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.columns.number_text import is_number
from core.reading.columns.power_cells import FEWEST_REPORTING
from core.reading.table import Table, listed

_NAMES_IN_A_NOTE = 8
_ALIKE_WITHIN = 1.5


def silent_units(names: list[str]) -> list[str]:
    """A note that names the units with no value at all."""
    if not names:
        return []
    have = "have" if len(names) > 1 else "has"
    return [f"{listed(names, _NAMES_IN_A_NOTE)} {have} no values, and no part in the sum."]


def columns_left_out(table: Table, summed: tuple[int, ...], used: set[int]) -> list[str]:
    """A note that names the columns which are in the unit of a sum, and yet no part of it."""
    unit = says.unit_in(table.names[summed[0]])
    names = [
        name
        for n, name in enumerate(table.names)
        if n not in used and says.unit_in(name) == unit and any(map(is_number, table.samples[n]))
    ]
    return [f"Not in the sum: {listed(names, _NAMES_IN_A_NOTE)}."] if names else []


def reporting_notes(reporting: Indices, peaks: Floats, *, scale_up: bool) -> list[str]:
    """Say how many of the units reported. `peaks` has each unit's highest value.

    Asks if no time has them all, though a sum could be scaled up.
    """
    count, reporting = len(peaks), reporting[reporting > 0]
    partial = reporting[reporting < count]
    mendable = partial[partial >= FEWEST_REPORTING * count]
    if not len(mendable):
        return []
    span = " to ".join(dict.fromkeys(map(str, (mendable.min(), mendable.max()))))
    finding = (
        f"At {len(mendable):,} of {len(reporting):,} times only {span} of {count} units report"
    )
    if scale_up:
        notes = [f"{finding}, and their sum was scaled up."]
        usual = np.median(peaks)
        if peaks.max() > _ALIKE_WITHIN * usual or peaks.min() * _ALIKE_WITHIN < usual:
            notes.append("The units differ in size, so a scaled sum can step as one drops out.")
        return notes
    if len(partial) == len(reporting):
        raise AmbiguousInputError(
            f"{finding}, and at no time all of them.",
            "scale_up",
            [Choice("scale the sum up from the units that report", True)],
        )
    return [Advice(f"{finding}, so the sum is empty.", "{scale_up} fills it from those that do")]
