"""Lengths of time as documents write them: "PT15M", "10m", "5 min" or "00:10:00"."""

import re

from core.instants import DAY, HOUR, MINUTE, SECOND

_LENGTHS = {
    "ms|milli\\w*": SECOND // 1000,
    "s|secs?|seconds?|sekunden?": SECOND,
    "m|t|mins?|minutes?|minuten?": MINUTE,
    "h|hrs?|hours?|hourly|stunden?": HOUR,
    "d|days?|daily": DAY,
    "half.?hour(ly)?": 30 * MINUTE,
    "quarter.?(of.an.)?hour(ly)?": 15 * MINUTE,
}
_ISO = r"P(?:([0-9]{1,4})D)?(?:T(?:([0-9]{1,4})H)?(?:([0-9]{1,6})M)?(?:([0-9]{1,8})S)?)?"
_ON_A_CLOCK = r"()([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}))?"


def duration_in(text: str) -> int | None:
    """In microseconds. None for a bare number, and for months ("1M") and longer."""
    if parts := re.fullmatch(_ISO, text) or re.fullmatch(_ON_A_CLOCK, text):
        sizes = (DAY, HOUR, MINUTE, SECOND)
        return (
            sum(int(n or 0) * size for n, size in zip(parts.groups(), sizes, strict=True)) or None
        )
    parts = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]{1,3})?)?[ _-]?([A-Za-z _-]{1,20})", text)
    if parts and parts[2] != "M":
        for spelling, size in _LENGTHS.items():
            if re.fullmatch(spelling, parts[2], re.IGNORECASE):
                return round(float(parts[1] or 1) * size) or None
    return None
