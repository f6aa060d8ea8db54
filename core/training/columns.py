"""Examples as arrays of one length, which are chosen from and joined together."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from core.arrays import Indices, Mask


@dataclass(frozen=True, eq=False)
class Columns:
    """Every field of a subclass is an array with an entry for each example."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def where(self, chosen: Mask | Indices) -> Self:
        """Only the chosen examples."""
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """All the parts, of which there must be one, end to end."""
        names = (field.name for field in fields(cls))
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))
