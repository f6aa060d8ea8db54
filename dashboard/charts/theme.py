"""The look that all Plotly figures share. A figure is a plain dict, ready for JSON."""

from typing import Any

from dashboard.palette import ACCENT, CARD, GRID, MUTED, TEXT

Figure = dict[str, Any]

_AXIS = {
    "gridcolor": GRID.light,
    "linecolor": GRID.light,
    "zeroline": False,
    "automargin": True,
    "title": {"standoff": 8},
}
_TEMPLATE = {
    "layout": {
        "font": {"family": "'Source Sans', sans-serif", "size": 15, "color": MUTED.light},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "colorway": [ACCENT.light, MUTED.light],
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "hoverlabel": {
            "bgcolor": CARD.light,
            "bordercolor": MUTED.light,
            "font": {"color": TEXT.light, "size": 15},
        },
    }
}


def themed(figure: Figure) -> Figure:
    """A copy of a figure with the dashboard's fonts, colours and margins."""
    return figure | {"layout": figure.get("layout", {}) | {"template": _TEMPLATE}}
