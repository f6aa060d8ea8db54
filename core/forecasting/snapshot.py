"""The stretch of intervals that a stream remembers, and its bytes in the state database."""

import struct
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.instants import micros_of, moment_at

STRETCH = np.dtype([("power_pu", "<f8"), ("flag", "i1"), ("marks", "u1")])
CURTAILED, CAPACITY_BREAK = 1, 2
"""The bits of `marks`."""

# Format 1 begins with its first stamp in Unix seconds. Read so, this mark is NaN.
_FORMAT_2 = b"wramp\x02\xf8\x7f"
_HEADER = struct.Struct("<8sqdq")
_FORMAT_1_HEADER = struct.Struct("<d")
_FORMAT_1_STRETCH = np.dtype([("power_pu", "<f8"), ("flag", "i1")])


class Snapshot(NamedTuple):
    """All that a stream needs to carry on. Format 1 knows neither of the last two."""

    start: datetime
    stretch: NDArray[Any]
    capacity_mw: float | None = None
    """Of the newest interval that had power."""
    issued_at: datetime | None = None
    """Of the newest row."""

    def to_bytes(self) -> bytes:
        """In the newest format."""
        issued_at = micros_of(self.issued_at) if self.issued_at else 0
        header = _HEADER.pack(_FORMAT_2, micros_of(self.start), self.capacity_mw or 0, issued_at)
        return header + self.stretch.tobytes()

    @classmethod
    def from_bytes(cls, stored: bytes | None) -> "Snapshot":
        """Read either format. No bytes are an empty stretch."""
        if not stored:
            return cls(moment_at(0), np.zeros(0, STRETCH))
        if stored.startswith(_FORMAT_2):
            _, start, capacity_mw, issued_at = _HEADER.unpack_from(stored)
            stretch = np.frombuffer(stored, STRETCH, offset=_HEADER.size)
            issued = moment_at(issued_at) if issued_at else None
            return cls(moment_at(start), stretch, capacity_mw or None, issued)
        old = np.frombuffer(stored, _FORMAT_1_STRETCH, offset=_FORMAT_1_HEADER.size)
        stretch = np.zeros(len(old), STRETCH)
        stretch["power_pu"], stretch["flag"] = old["power_pu"], old["flag"]
        return cls(datetime.fromtimestamp(_FORMAT_1_HEADER.unpack_from(stored)[0], UTC), stretch)
