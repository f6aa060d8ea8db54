"""Inputs besides measured power, and the one view through which forecasts read them."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from datetime import timedelta
from functools import cached_property
from typing import Literal

import numpy as np

from core.arrays import Floats, Indices, Mask
from core.instants import TICK

OUTSIDE = "outside"
"""The name of a site's outside forecast among its inputs."""

ALWAYS = -(2**62)
"""The issue time of a value that came with none: it is taken to be known in advance."""

InputUnit = Literal["MW", "m/s"]


@dataclass(frozen=True, eq=False)
class Input:
    """Values that each have two times, in microseconds: what they are about, and when known.

    A value covers `length` from `about`. Of several for one time, the one issued last holds, from
    the moment it is `known`. Build one with `of`, which puts them in that order.
    """

    unit: InputUnit
    about: Indices
    length: Indices
    issued: Indices
    known: Indices
    values: Floats

    @classmethod
    def of(
        cls,
        unit: InputUnit,
        about: Indices,
        length: Indices | int,
        values: Floats,
        *,
        issued: Indices | int = ALWAYS,
        known: Indices | int | None = None,
    ) -> "Input":
        """Leaves out what is not a number. Unless told, a value is known from its issue."""
        times = np.broadcast_arrays(about, length, issued, issued if known is None else known)
        order = np.lexsort((times[3], times[2], times[0]))
        order = order[np.isfinite(values[order])]
        about, length, issued, known = (one[order].astype(np.int64) for one in times)
        return cls(unit, about, length, issued, known, values[order].astype(np.float64))

    def __len__(self) -> int:
        return len(self.values)

    def where(self, chosen: Mask | slice) -> "Input":
        """Only the chosen values."""
        return replace(self, **{name: getattr(self, name)[chosen] for name in _ARRAYS})

    def between(self, after: int, until: int) -> "Input":
        """The values about a time later than `after`, up to and including `until`."""
        return self.where(slice(*self.about.searchsorted([after, until], side="right")))

    def joined(self, *later: "Input") -> "Input":
        """With more values of the same unit. Where all times are equal, the last given wins."""
        about, length, issued, known, values = (
            np.concatenate([getattr(one, name) for one in (self, *later)]) for name in _ARRAYS
        )
        return Input.of(self.unit, about, length, values, issued=issued, known=known)

    @cached_property
    def _firsts(self) -> Indices:
        """Where the values for each distinct time begin, and then their number."""
        return np.append(np.flatnonzero(np.diff(self.about, prepend=ALWAYS)), len(self))


_ARRAYS = [field.name for field in fields(Input)[1:]]

Inputs = Mapping[str, Input]


class AsKnownAt:
    """The inputs as they stood at each of some moments. Nothing later can be read through it."""

    def __init__(self, inputs: Inputs, moments: Indices) -> None:
        self._inputs = inputs
        self._moments = moments

    def rows(self, part: slice) -> "AsKnownAt":
        """The same view for some of its moments, so that a long batch can go in blocks."""
        return AsKnownAt(self._inputs, self._moments[part])

    def unit(self, name: str) -> InputUnit | None:
        """None where there is no such input."""
        return self._inputs[name].unit if name in self._inputs else None

    def window(self, name: str, firsts: Indices, step: timedelta, count: int) -> Floats:
        """For each moment, `count` intervals that start at its entry of `firsts`; NaN if unknown.

        Finer values are averaged if they cover half of an interval. Coarser ones are interpolated.
        """
        from core.input_windows import fill_windows  # Reading a file needs no compiler.

        out = np.full((len(firsts), count), np.nan)
        if one := self._inputs.get(name):
            arrays = one.about, one.length, one.known, one.values, one._firsts
            fill_windows(*arrays, self._moments, firsts, step // TICK, out)
        return out
