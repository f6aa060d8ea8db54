"""Every colour and glyph on screen.

Orange is down and blue is up, which colour-blind readers can tell apart. Figures are written in
the light colours, and a page in the dark theme swaps each for its dark twin.
"""

from typing import NamedTuple

from core.alarms.records import Watch
from core.labeling.classes import RampClass


class Colour(NamedTuple):
    """One colour's hex codes in the light and the dark theme."""

    light: str
    dark: str


RAMP_COLOURS = {
    RampClass.DOWN_CRITICAL: Colour("#b5300a", "#ff6238"),
    RampClass.DOWN: Colour("#e08a1e", "#c9964f"),
    RampClass.NO_RAMP: Colour("#7d8691", "#8b949f"),
    RampClass.UP: Colour("#4f9fdc", "#5b8cc0"),
    RampClass.UP_CRITICAL: Colour("#1247a6", "#4fc9ff"),
}
GLYPHS = dict(zip(RampClass, ("▼▼", "▼", "–", "▲", "▲▲"), strict=True))

PAGE = Colour("#f1f3f5", "#14181d")
CARD = Colour("#fdfdfe", "#1e242b")
TEXT = Colour("#1b2129", "#e7ebef")
MUTED = Colour("#56606c", "#a3adb8")
GRID = Colour("#d3d8de", "#363f49")
ACCENT = Colour("#44566c", "#738dae")
FAULT = Colour("#7d2186", "#d08ae6")
"""Data that cannot be trusted, which is no kind of ramp."""
BAND_FILL = "rgba(115,141,174,0.26)"
"""It shows on both themes. The band's middle half gets it twice."""

_NAMED = {ramp.key: colour for ramp, colour in RAMP_COLOURS.items()} | {
    "page": PAGE,
    "card": CARD,
    "text": TEXT,
    "muted": MUTED,
    "grid": GRID,
    "accent": ACCENT,
    "fault": FAULT,
}
DARK_TWINS = {colour.light: colour.dark for colour in _NAMED.values()}


def caption(ramp: RampClass) -> str:
    """A class's glyph and words, such as "▼▼ Critical ramp down"."""
    return f"{GLYPHS[ramp]} {ramp.words}"


def watch_caption(watch: Watch) -> str:
    """Such as "▽ Watch for a large fall". The glyph is hollow, as nothing has happened yet."""
    return f"{'△' if watch.direction > 0 else '▽'} {watch.words}"


def css_variables() -> str:
    """CSS that declares --wr-down_critical, --wr-text and so on, which follow the theme."""
    lines = [f"--wr-{name}: light-dark({light}, {dark});" for name, (light, dark) in _NAMED.items()]
    return f":root {{ {' '.join(lines)} --wr-band: {BAND_FILL}; }}"
