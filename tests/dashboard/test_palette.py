import tomllib
from itertools import combinations

import numpy as np
import pytest

from core.labeling.classes import RampClass
from dashboard import palette
from dashboard.server.start import streamlit_settings_file

# Roughly what red-green colour-blind eyes see, on linear RGB.
EYES = {
    "normal": np.eye(3),
    "protanope": np.array([[0.112, 0.888, 0], [0.112, 0.888, 0], [0.004, -0.004, 1]]),
    "deuteranope": np.array([[0.293, 0.707, 0], [0.293, 0.707, 0], [-0.022, 0.022, 1]]),
}
themes = pytest.mark.parametrize("theme", ["light", "dark"])


def linear(colour, theme):
    return (np.array(list(bytes.fromhex(getattr(colour, theme)[1:]))) / 255) ** 2.2


def contrast(one, other, theme):
    low, high = sorted(linear(c, theme) @ [0.2126, 0.7152, 0.0722] + 0.05 for c in (one, other))
    return high / low


@themes
@pytest.mark.parametrize("eye", EYES)
def test_the_five_colours_stay_apart(theme, eye):
    colours = np.array([linear(colour, theme) for colour in palette.RAMP_COLOURS.values()])
    seen = (colours @ EYES[eye].T).clip(0) ** (1 / 2.2)
    assert min(np.linalg.norm(one - other) for one, other in combinations(seen, 2)) > 0.12


@themes
def test_text_on_a_solid_banner_is_readable(theme):
    solid = [palette.RAMP_COLOURS[ramp] for ramp in RampClass if ramp.critical]
    for colour in *solid, palette.FAULT, palette.MUTED:
        assert contrast(colour, palette.CARD, theme) >= 4.5


@themes
def test_streamlit_s_theme_has_the_palette_s_greys(theme):
    colours = tomllib.loads(streamlit_settings_file().read_text())["theme"][theme]
    for key, colour in {
        "primaryColor": palette.ACCENT,
        "backgroundColor": palette.PAGE,
        "secondaryBackgroundColor": palette.CARD,
        "textColor": palette.TEXT,
        "borderColor": palette.GRID,
    }.items():
        assert colours[key] == getattr(colour, theme)
