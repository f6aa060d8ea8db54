"""The stretch of intervals that a stream remembers, and its bytes in the state database."""

import struct
from datetime import UTC, datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from core.arrays import Codes, Floats, Mask
from core.instants import micros_of, moment_at

# Format 1 begins with its first stamp in Unix seconds. Read so, this mark is NaN.
_FORMAT_2 = b"wramp\x02\xf8\x7f"
# The mark, the first stamp, the newest issue, and the number of capacities that follow.
_HEADER = struct.Struct("<8sqqi")
_CAPACITY = np.dtype([("intervals", "<i4"), ("capacity_mw", "<f8")])
_INTERVAL = np.dtype([("power_pu", "<f8"), ("flag", "i1"), ("curtailed", "?")])
_FORMAT_1_HEADER = struct.Struct("<d")
_FORMAT_1_INTERVAL = np.dtype([("power_pu", "<f8"), ("flag", "i1")])


class Snapshot(NamedTuple):
    """All that a stream needs to carry on. Each array has an entry for each interval."""

    start: datetime
    issued_at: datetime | None
    """Of the newest row. Format 1 does not know it."""
    power_pu: Floats
    capacity_mw: Floats
    flags: Codes
    curtailed: Mask

    def to_bytes(self) -> bytes:
        """In the newest format."""
        intervals = np.empty(len(self.flags), _INTERVAL)
        intervals["power_pu"], intervals["flag"] = self.power_pu, self.flags
        intervals["curtailed"] = self.curtailed
        capacity_mw = self.capacity_mw
        changes = (capacity_mw[1:] != capacity_mw[:-1]).nonzero()[0] + 1
        edges = [0, *changes.tolist(), len(intervals)] if len(intervals) else []
        runs = np.array(
            [(stop - first, capacity_mw[first]) for first, stop in pairwise(edges)], _CAPACITY
        )
        issued_at = micros_of(self.issued_at) if self.issued_at else 0
        header = _HEADER.pack(_FORMAT_2, micros_of(self.start), issued_at, len(runs))
        return header + runs.tobytes() + intervals.tobytes()

    @classmethod
    def from_bytes(cls, stored: bytes | None, former_capacity_mw: float) -> "Snapshot":
        """Read either format. Format 1 holds no capacity, and no bytes are an empty stretch."""
        stored = stored or _FORMAT_1_HEADER.pack(0)
        if stored.startswith(_FORMAT_2):
            _, first, issued, count = _HEADER.unpack_from(stored)
            runs = np.frombuffer(stored, _CAPACITY, count, _HEADER.size)
            intervals = np.frombuffer(stored, _INTERVAL, offset=_HEADER.size + runs.nbytes)
            start, issued_at = moment_at(first), moment_at(issued) if issued else None
            capacity_mw = runs["capacity_mw"].repeat(runs["intervals"])
            curtailed = intervals["curtailed"].copy()
        else:
            intervals = np.frombuffer(stored, _FORMAT_1_INTERVAL, offset=_FORMAT_1_HEADER.size)
            start = datetime.fromtimestamp(_FORMAT_1_HEADER.unpack_from(stored)[0], UTC)
            capacity_mw = np.full(len(intervals), float(former_capacity_mw))
            issued_at, curtailed = None, np.zeros(len(intervals), bool)
        power_pu, flags = intervals["power_pu"].copy(), intervals["flag"].copy()
        return cls(start, issued_at, power_pu, capacity_mw, flags, curtailed)
