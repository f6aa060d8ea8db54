"""Users' text, times and numbers as they appear on screen.

A zone of None means that the data named none: its times are shown as they were written.
"""

import re
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
_WORD_JOINER = "\u2060"


def plain(text: str) -> str:
    """Escape text for Streamlit's labels and messages, which render Markdown, images included."""
    # Links, emoji and icons are found after escapes are undone, so those need breaking up too.
    apart = re.sub(r"(?<=:)(?=[A-Za-z/+_-]|\w+:(?!\d))|(?<=@)|(?<=www)(?=\.)", _WORD_JOINER, text)
    return _PUNCTUATION.sub(r"\\\g<0>", " ".join(apart.split()))


def local(moment: datetime, zone: str | None) -> datetime:
    """A moment as the clocks of a zone show it."""
    return moment.astimezone(ZoneInfo(zone or "UTC"))


def zone_words(zone: str | None) -> str:
    """Name a zone in a sentence, or say that the data gave none."""
    return zone or "the data's own time (no zone given)"


def clock_time(moment: datetime, zone: str | None) -> str:
    """The local time of day: "14:15", or "02:15 CEST" in the hour that a clock change repeats."""
    there = local(moment, zone)
    repeated = there.replace(fold=0).utcoffset() != there.replace(fold=1).utcoffset()
    return f"{there:%H:%M %Z}" if repeated else f"{there:%H:%M}"


def day(moment: datetime, zone: str | None) -> str:
    """The local date, such as "Fri 31 Jan 2025"."""
    there = local(moment, zone)
    return f"{there:%a} {there.day} {there:%b %Y}"


def day_and_time(moment: datetime, zone: str | None) -> str:
    """The local date and time of day, such as "Fri 31 Jan 2025 14:15"."""
    return f"{day(moment, zone)} {clock_time(moment, zone)}"


def interval(start: datetime, step: timedelta, zone: str | None) -> str:
    """The local start and end of a step, such as "14:15–14:30"."""
    return f"{clock_time(start, zone)}–{clock_time(start + step, zone)}"


def duration(length: timedelta) -> str:
    """A length of time, rounded down to whole days, h, min or s."""
    seconds = int(length.total_seconds())
    for unit, size, least in (("days", 86_400, 2), ("h", 3600, 2), ("min", 60, 1)):
        if seconds >= least * size:
            return f"{seconds // size} {unit}"
    return f"{seconds} s"


def percent(share: float) -> str:
    """Write a chance from 0 to 1 as "62 %". It never rounds to 0 or 100, as none is certain."""
    whole = round(share * 100)
    return "<1 %" if whole < 1 else ">99 %" if whole > 99 else f"{whole} %"


def megawatts(value: float, capacity_mw: float, *, signed: bool = False) -> str:
    """Write MW without the unit, with as many decimals as a site of this size needs."""
    decimals = 0 if capacity_mw >= 100 else 1 if capacity_mw >= 10 else 2
    rounded = round(value, decimals) + 0.0
    return f"{rounded:{'+' if signed and rounded else ''},.{decimals}f}".replace("-", "−")


def counted(count: int, noun: str) -> str:
    """A number with its noun, such as "1 ramp" or "1,200 ramps"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
