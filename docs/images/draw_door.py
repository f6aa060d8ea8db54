"""Draw the swinging door from the labeler's own figures: `python -m docs.images.draw_door`."""

from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

import numpy as np

from core.labeling.classes import NO_CLASS, RampClass
from core.labeling.settings import LabelSettings
from core.labeling.swinging_door import segment
from dashboard import palette

PATH = Path(__file__).with_name("swinging-door.svg")
POWER_PU = np.array([0.78, 0.80, 0.77, 0.80, 0.78, 0.66, 0.60, 0.48, 0.41, 0.42, 0.39, 0.41])
DOOR = segment(POWER_PU, timedelta(minutes=15), LabelSettings())

_PANEL, _HEIGHT = 320, 330
_COLOURS = {
    "page": palette.CARD,
    "text": palette.TEXT,
    "muted": palette.MUTED,
    "grid": palette.GRID,
    "door": palette.ACCENT,
    **{ramp.key: colour for ramp, colour in palette.RAMP_COLOURS.items()},
}


def drawing() -> str:
    """The SVG. It brings its own background, so it can be read on any page in either theme."""
    first_outside = int(np.flatnonzero(DOOR.pivot > 0)[0])
    panels = [
        _doors(
            first_outside - 3,
            "1  The next sample is inside",
            "The wedge holds every line from the pivot",
            "that passes all doors. The segment goes on.",
        ),
        _doors(
            first_outside - 1,
            "2  The next sample is outside",
            "The doors have narrowed it. The segment",
            "closes at the sample before: the next pivot.",
        ),
        _classes(),
    ]
    themes = [
        "".join(f".{name}{{color:{getattr(one, theme)}}}" for name, one in _COLOURS.items())
        for theme in ("light", "dark")
    ]
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {3 * _PANEL} {_HEIGHT}" role="img"',
        ' font-family="sans-serif" font-size="12">',
        "<title>The swinging door cuts power into straight segments</title>",
        f"<style>{themes[0]}@media (prefers-color-scheme:dark){{{themes[1]}}}",
        "rect,text,circle,polygon{fill:currentColor}line{stroke:currentColor}</style>",
        f'<rect class="page" width="{3 * _PANEL}" height="{_HEIGHT}" rx="8"/>',
    ]
    for number, panel in enumerate(panels):
        lines += [f'<g transform="translate({number * _PANEL})">', *panel, "</g>"]
    return "\n".join([*lines, "</svg>\n"])


def _doors(newest: int, *words: str) -> Iterator[str]:
    """The moment at which the sample after `newest` arrives."""
    yield from _frame(*words)
    door, reach, coming = DOOR.settings.door_pu, newest + 1.4, newest + 1

    def at(step: float, power_pu: float) -> tuple[float, float]:
        return 46 + 44 * step, 130 - 760 * (power_pu - POWER_PU[0])

    slopes = DOOR.lowest_slope[newest], DOOR.highest_slope[newest]
    pivot, edges = at(0, POWER_PU[0]), [at(reach, POWER_PU[0] + one * reach) for one in slopes]
    corners = " ".join(f"{x:.1f},{y:.1f}" for x, y in (pivot, *edges))
    yield f'<polygon class="door" opacity="0.2" points="{corners}"/>'
    yield from (_line(pivot, edge, "door") for edge in edges)
    for step in range(1, coming):
        yield _line(at(step, POWER_PU[step] - door), at(step, POWER_PU[step] + door), "muted", 2)
    yield from (_dot(at(step, POWER_PU[step])) for step in range(1, coming))
    yield _dot(pivot, 6)
    yield _text((pivot[0], pivot[1] + 24), "pivot")
    x, y = at(1, POWER_PU[1] + door)
    yield _text((x, y - 8), f"door: ±{100 * door:g} % of capacity")
    x, y = at(coming, POWER_PU[coming])
    yield f'<circle class="text" cx="{x:.1f}" cy="{y:.1f}" r="6"/>'
    yield f'<circle class="page" cx="{x:.1f}" cy="{y:.1f}" r="4"/>'
    yield _text((x, y + 20), "next")


def _classes() -> Iterator[str]:
    yield from _frame(
        "3  A closed segment gets its class",
        "Its rate gives each of its samples their label.",
        "The open segment's class is provisional.",
    )
    points = [(34 + 23 * step, 90 - 360 * (pu - POWER_PU[0])) for step, pu in enumerate(POWER_PU)]
    pivots = sorted(set(DOOR.pivot.tolist()))
    for start, end in zip(pivots, [*pivots[1:], len(points) - 1], strict=True):
        ramp, is_open = RampClass(DOOR.provisional[end]), DOOR.label[end] == NO_CLASS
        yield _line(points[start], points[end], ramp.key, 4, dashed=is_open)
        x, y = np.mean([points[start], points[end]], axis=0)
        if ramp is RampClass.NO_RAMP:
            yield _text((x, y - 20), "still open" if is_open else palette.caption(ramp))
        else:
            yield _text((x - 14, y + 8), palette.caption(ramp), "end")
            rate = f"{100 * DOOR.rate_pu_per_h[end]:.0f} % an hour".replace("-", "−")
            yield _text((x - 14, y + 24), rate, "end")
    yield from (_dot(point, 6 if step in pivots else 3) for step, point in enumerate(points))


def _frame(title: str, *caption: str) -> Iterator[str]:
    yield f'<text class="text" x="18" y="28" font-size="14" font-weight="bold">{title}</text>'
    yield _line((18, 44), (18, 256), "grid")
    yield _line((18, 256), (_PANEL - 14, 256), "grid")
    yield _text((24, 54), "power", "start", "muted")
    yield _text((_PANEL - 14, 270), "time, in steps of 15 minutes", "end", "muted")
    for number, line in enumerate(caption):
        yield _text((18, 294 + 17 * number), line, "start")


def _line(
    start: tuple[float, float],
    end: tuple[float, float],
    colour: str,
    width: int = 1,
    *,
    dashed: bool = False,
) -> str:
    ends = f'x1="{start[0]:.1f}" y1="{start[1]:.1f}" x2="{end[0]:.1f}" y2="{end[1]:.1f}"'
    dashes = ' stroke-dasharray="4 4"' if dashed else ""
    return f'<line class="{colour}" {ends} stroke-width="{width}"{dashes}/>'


def _dot(at: tuple[float, float], radius: int = 4) -> str:
    return f'<circle class="text" cx="{at[0]:.1f}" cy="{at[1]:.1f}" r="{radius}"/>'


def _text(at: tuple[float, float], words: str, anchor: str = "middle", colour: str = "text") -> str:
    place = f'x="{at[0]:.1f}" y="{at[1]:.1f}" text-anchor="{anchor}"'
    return f'<text class="{colour}" {place}>{words}</text>'


if __name__ == "__main__":
    PATH.write_text(drawing(), encoding="utf-8")
