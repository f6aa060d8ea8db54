"""The analyst's figures, as plain Plotly dicts."""

import calendar
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd

from core.alarms.workload import Workload
from core.evaluation.excerpt import Excerpt
from core.evaluation.scores import Scorecard
from core.evaluation.selection import MarkedPeriod
from core.labeling.classes import RampClass
from dashboard.charts.power_chart import milliseconds, power_figure, shading
from dashboard.charts.theme import Figure
from dashboard.palette import ACCENT, GLYPHS, GRID, MUTED, RAMP_COLOURS, TEXT, caption
from dashboard.text import counted, megawatts

HOURS = [f"{hour:02}" for hour in range(24)]
MONTHS = list(calendar.month_abbr)[1:]

_FEWEST_IN_BIN = 20
_SYMBOLS = ("triangle-down", "triangle-down-open", "circle", "triangle-up-open", "triangle-up")


def marked_power_figure(
    excerpt: Excerpt,
    periods: Sequence[MarkedPeriod],
    detail: tuple[datetime, datetime] | None = None,
) -> Figure:
    """Draw an excerpt's power, shade the rows that are left out, and name each marked period."""
    shown = excerpt.shown
    figure, start = power_figure(shown, detail), shown.stamps[0]
    shapes, stop = figure["layout"]["shapes"], start + len(shown) * shown.step
    shapes += shading(shown, ~excerpt.kept)
    look = {"yref": "y domain", "line": {"width": 0}, "layer": "below"}
    for period in periods:
        left, right = milliseconds(max(period.start, start)), milliseconds(min(period.end, stop))
        name = {"text": period.reason.capitalize(), "textposition": "top left"}
        if left < right:
            shapes.append(
                look | {"type": "rect", "x0": left, "x1": right, "y0": 0, "y1": 1, "label": name}
            )
    return figure


def calendar_figure(days: pd.DataFrame, chosen: date, capacity_mw: float) -> Figure:
    """Draw `daily_activity` as a calendar, a row a month. A cell's customdata is its ISO date."""
    dates = [stamp.date() for stamp in pd.DatetimeIndex(days.index)]
    months = list(dict.fromkeys(day.replace(day=1) for day in dates))
    grids: dict[str, list[list[Any]]] = {
        name: [[None] * 31 for _ in months] for name in ("z", "hovertext", "customdata")
    }
    grids["text"] = [[""] * 31 for _ in months]
    for day, ramps, critical, ramped_mw in zip(
        dates, days["ramps"], days["critical"], days["ramped_mw"], strict=True
    ):
        summary = f"{counted(ramps, 'ramp')}, {critical} critical"
        summary += f"<br>{megawatts(ramped_mw, capacity_mw)} MW up and down in all"
        cell = {
            "z": ramped_mw,
            "text": str(ramps or ""),
            "hovertext": f"<b>{day:%a} {day.day} {day:%b %Y}</b><br>{summary}",
            "customdata": day.isoformat(),
        }
        for name, value in cell.items():
            grids[name][months.index(day.replace(day=1))][day.day - 1] = value
    heat = grids | {
        "type": "heatmap",
        "x": list(range(1, 32)),
        "y": list(range(len(months))),
        "zmin": 0,
        "zmax": max(days["ramped_mw"].quantile(0.99), capacity_mw),
        "colorscale": [[0, GRID.light], [1, TEXT.light]],
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
        "texttemplate": "%{text}",
        "textfont": {"size": 12},
        "hovertemplate": "%{hovertext}<extra></extra>",
        "hoverongaps": False,
    }
    labels: dict[str, Any] = {
        "tickvals": heat["y"],
        "ticktext": [f"{month:%b %Y} " for month in months],
    }
    layout: dict[str, Any] = {
        "font": {"size": 13},
        "xaxis": _axis(side="top", dtick=1, showgrid=False, ticks="", range=[0.4, 31.6]),
        "yaxis": _axis(range=[len(months) - 0.4, -0.6], showgrid=False, ticks="", **labels),
        "margin": {"t": 22, "b": 2},
        "uirevision": str(months),
    }
    if chosen in dates:
        x, y = chosen.day, months.index(chosen.replace(day=1))
        frame = {"x0": x - 0.5, "x1": x + 0.5, "y0": y - 0.5, "y1": y + 0.5}
        layout["shapes"] = [{"type": "rect", "line": {"color": TEXT.light, "width": 3}} | frame]
    return {"data": [heat], "layout": layout}


def trade_off_figure(loads: Mapping[int, Workload], chosen: int) -> Figure:
    """Draw the work and the catch of each threshold, which is in per cent of capacity."""
    daily = [load.acknowledgements_per_day for load in loads.values()]
    # Low thresholds crowd together, as their alarms join up.
    apart = np.abs(np.diff(daily, append=-np.inf)) > 0.04 * max(daily)
    curve = {
        "x": daily,
        "y": [100 * (load.caught or 0) for load in loads.values()],
        "customdata": list(loads),
        "text": [
            f"<b>{one} %</b>" if one == chosen else f"{one} %" * has_room
            for one, has_room in zip(loads, apart.tolist(), strict=True)
        ],
        "mode": "lines+markers+text",
        "textposition": ["top center" if one == chosen else "bottom right" for one in loads],
        "line": {"color": MUTED.light},
        "marker": {
            "size": [15 if one == chosen else 7 for one in loads],
            "color": [(ACCENT if one == chosen else MUTED).light for one in loads],
            "opacity": 1,
        },
        "cliponaxis": False,
        "hovertemplate": "From %{customdata} %: %{x:.1f} a day, %{y:.0f} % caught<extra></extra>",
    }
    layout = {
        "xaxis": _axis("Acknowledgements a day", rangemode="tozero"),
        "yaxis": _axis("Ramps caught", ticksuffix=" %", range=[0, 110], dtick=20),
        "showlegend": False,
    }
    return {"data": [curve], "layout": layout}


def ramp_counts_figure(
    counts: Mapping[RampClass, Sequence[int]], slots: Sequence[str], axis_title: str
) -> Figure:
    """Draw the number of ramps in each slot, such as an hour, as bars stacked by class."""
    bars = [
        {
            "type": "bar",
            "name": caption(ramp),
            "x": list(slots),
            "y": list(numbers),
            "marker": {"color": RAMP_COLOURS[ramp].light},
        }
        for ramp, numbers in counts.items()
    ]
    tallest = max(map(sum, zip(*counts.values(), strict=True)))
    layout = {
        "barmode": "stack",
        "hovermode": "x unified",
        "legend": {"traceorder": "normal", "font": {"size": 13}},
        "xaxis": _axis(axis_title, type="category", tickangle=0),
        "yaxis": _axis("Ramps", rangemode="nonnegative", dtick=1 if tallest < 6 else None),
    }
    return {"data": bars, "layout": layout}


def reliability_figure(card: Scorecard) -> Figure:
    """Draw how often each class came against the chance that it was given.

    Chances that were given too seldom to judge are left out.
    """
    diagonal = {
        "name": "Perfect",
        "x": [0, 1],
        "y": [0, 1],
        "mode": "lines",
        "line": {"color": MUTED.light, "width": 1, "dash": "dash"},
        "hoverinfo": "skip",
    }
    curves = [
        {
            "name": caption(ramp),
            "x": [part.forecast for part in bins],
            "y": [part.observed for part in bins],
            "customdata": [part.rows for part in bins],
            "mode": "lines+markers",
            "line": {"color": RAMP_COLOURS[ramp].light},
            "marker": {"symbol": _SYMBOLS[ramp], "size": 10},
            "hovertemplate": f"{GLYPHS[ramp]} Said %{{x:.0%}}, came %{{y:.0%}} of "
            "%{customdata:,} times<extra></extra>",
        }
        for key, curve in zip(card.classes, card.reliability, strict=True)
        for ramp in [RampClass[key.upper()]]
        for bins in [[part for part in curve if part.rows >= _FEWEST_IN_BIN]]
    ]
    share = {"range": [-0.02, 1.02], "tickformat": ".0%"}
    layout = {
        "xaxis": _axis("Chance that was forecast", **share),
        "yaxis": _axis("How often it came true", **share),
        "legend": {"orientation": "v", "x": 1.02, "y": 1, "yanchor": "top"},
    }
    return {"data": [diagonal, *curves], "layout": layout}


def ranking_figure(values: Mapping[str, float], axis_title: str, form: str) -> Figure:
    """Draw horizontal bars, from the top in the given order. `form` is a d3 number format."""
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": [f"{words} " for words in values],
        "x": list(values.values()),
        "marker": {"color": ACCENT.light},
        "hovertemplate": f"%{{y}}<br><b>%{{x:{form}}}</b><extra></extra>",
    }
    layout = {
        "xaxis": _axis(axis_title, tickformat=form, nticks=5, tickangle=0),
        "yaxis": _axis(autorange="reversed", dtick=1, tickfont={"size": 14}),
    }
    return {"data": [bars], "layout": layout}


def rolling_skill_figure(cards: Mapping[date, Scorecard]) -> Figure:
    """Draw the model's and persistence's kappa against the last day of each window."""
    days = [day.isoformat() for day in cards]
    lines = [
        {"name": name, "x": days, "y": kappas, "mode": "lines+markers", "line": line}
        for name, kappas, line in (
            ("Model", [c.model.kappa for c in cards.values()], {"color": TEXT.light, "width": 3}),
            (
                "Persistence",
                [c.persistence.kappa for c in cards.values()],
                {"color": MUTED.light, "dash": "dash"},
            ),
        )
    ]
    layout = {
        "hovermode": "x unified",
        "xaxis": _axis("Last day of the window", tickvals=days, tickformat="%-d %b<br>%Y"),
        "yaxis": _axis("Kappa", rangemode="tozero", hoverformat=".3f"),
    }
    return {"data": lines, "layout": layout}


def _axis(title: str = "", **settings: object) -> dict[str, object]:
    return {"title": {"text": title, "font": {"size": 14}}, "fixedrange": True, **settings}
