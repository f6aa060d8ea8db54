"""Why a sample is kept out of the ramp labels."""

from enum import IntEnum


class Quality(IntEnum):
    """Whether a sample is good, or else its fault. The database stores these codes."""

    GOOD = 0
    MISSING = 1
    SENTINEL = 2
    ABOVE_CAPACITY = 3
    FROZEN = 4
    DROPOUT = 5

    @property
    def words(self) -> str:
        """The name for people."""
        return _WORDS[self]


_WORDS = {
    Quality.GOOD: "good",
    Quality.MISSING: "missing",
    Quality.SENTINEL: "error code or far below zero",
    Quality.ABOVE_CAPACITY: "far above capacity",
    Quality.FROZEN: "frozen value",
    Quality.DROPOUT: "one-sample drop to zero",
}
