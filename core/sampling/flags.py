"""Why a sample is kept out of the ramp labels."""

from enum import IntEnum


class Quality(IntEnum):
    GOOD = 0
    MISSING = 1
    SENTINEL = 2
    ABOVE_CAPACITY = 3
    FROZEN = 4
    DROPOUT = 5

    @property
    def words(self) -> str:
        return _WORDS[self]


_WORDS = {
    Quality.GOOD: "good",
    Quality.MISSING: "missing",
    Quality.SENTINEL: "error code or far below zero",
    Quality.ABOVE_CAPACITY: "far above capacity",
    Quality.FROZEN: "frozen value",
    Quality.DROPOUT: "one-sample drop to zero",
}
