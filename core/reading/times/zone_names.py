"""Time zones and offsets as headers and cells name them."""

import re
from zoneinfo import ZoneInfo

from core.reading.times.windows_zones import hours_in_doubt, windows_zone
from core.reading.vocabulary import words

# CST and IST are left out: each means different things on different continents.
_FIXED_HOURS = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "west": 1,
    "bst": 1,
    "cest": 2,
    "mesz": 2,
    "eest": 3,
    "est": -5,
    "edt": -4,
    "cdt": -5,
    "mst": -7,
    "mdt": -6,
    "pst": -8,
    "pdt": -7,
    "aest": 10,
    "aedt": 11,
    "awst": 8,
    "jst": 9,
    "nzst": 12,
    "nzdt": 13,
}
# Publishers write CET all year for the clock that changes in summer.
_CHANGING = {
    "Europe/Brussels": r"cet|central european( summer)? time",
    "Europe/Berlin": r"mez",
    "Europe/Helsinki": r"eet",
    "Europe/Lisbon": r"wet west",
    "Europe/London": r"gmt bst|uk( local)? time",
    "America/New_York": r"ept|est edt|eastern( prevailing)? time",
    "America/Chicago": r"cpt|cst cdt|central( prevailing)? time",
    "America/Denver": r"mpt|mst mdt|mountain( prevailing)? time",
    "America/Los_Angeles": r"ppt|pst pdt|pacific( prevailing)? time",
}
_ODD_OFFSETS = {3.5: "Asia/Tehran", 5.5: "Asia/Kolkata", 9.5: "Australia/Darwin"}
_OFFSET = r"([+−-])(\d{1,2})(?::?(\d\d))?"

COMMON_ZONES = (
    *("Europe/Brussels", "Europe/London", "Europe/Helsinki", "America/New_York"),
    *("America/Chicago", "America/Denver", "America/Los_Angeles", "America/Santiago"),
    *("America/Sao_Paulo", "Australia/Sydney", "Australia/Adelaide", "Pacific/Auckland"),
)
"""One zone for each rule of changing the clocks, to offer as choices."""


def offset_seconds(suffix: str) -> float | None:
    """The offset in what follows a time: "Z", "+01:00", "UTC-5" or "(CEST)"."""
    text = suffix.strip("() ").lower()
    if text in _FIXED_HOURS:
        return _FIXED_HOURS[text] * 3600.0
    found = re.fullmatch(rf"(?:utc|gmt)? ?{_OFFSET}(?: ?[\[(a-z].*)?", text)
    if not found:
        return None
    seconds = int(found[2]) * 3600.0 + int(found[3] or 0) * 60
    return seconds if found[1] == "+" else -seconds


def stated_offset(cell: str) -> float | None:
    """Seconds ahead of UTC, from a column of each row's zone. There, CET is winter time only."""
    if windows_zone(cell) or hours_in_doubt(cell) is not None:
        return None
    return 3600.0 if cell in ("CET", "MEZ") else offset_seconds(cell)


def zone_in(text: str) -> str | None:
    """The zone that a header names, as an IANA name."""
    for name in re.findall(r"[A-Z][a-z]{1,12}/[A-Z]\w{1,30}(?:/\w{1,30}|[+-]\d+)?", text):
        try:
            return ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            continue
    if zone := windows_zone(text):
        return zone
    plain = words(text)
    for zone, pattern in _CHANGING.items():
        if re.search(rf"\b({pattern})\b", plain):
            return zone
    if offset := re.search(rf"(?:UTC|GMT) ?{_OFFSET}", text, re.IGNORECASE):
        return fixed_zone((offset_seconds(offset[0]) or 0) / 3600)
    for word in plain.split():
        # Lower-case "est" and "west" are ordinary words.
        if word in ("utc", "gmt") or (
            word in _FIXED_HOURS and word not in ("z", "west") and word.upper() in text
        ):
            return fixed_zone(_FIXED_HOURS[word])
    return "UTC" if re.search(r"(utc|gmt)$|^(utc|gmt)", plain) else None


def fixed_zone(hours: float) -> str | None:
    """The zone that is this far ahead of UTC all year, if there is one."""
    if hours % 1 or not -12 <= hours <= 14:
        return _ODD_OFFSETS.get(hours)
    return f"Etc/GMT{-int(hours):+}" if hours else "UTC"
