"""The chart of one moment: a day of power, the forecast, and past forecasts against outcomes."""

from datetime import timedelta
from typing import Any

import numpy as np

from core.arrays import Codes
from core.features.band.layout import LONGEST_LEAD
from core.forecasting.explanation import Door
from core.forecasting.rows import Forecast
from core.forecasting.timeline import Timeline
from core.labeling.classes import NO_CLASS, RampClass, classes_of
from dashboard.charts.power_chart import (
    Trace,
    hover_trace,
    interval_ends,
    milliseconds,
    power_layout,
    power_traces,
    runs,
)
from dashboard.charts.theme import Figure, themed
from dashboard.palette import GLYPHS, GRID, MUTED, RAMP_COLOURS, TEXT
from dashboard.panel.band_traces import band_traces
from dashboard.panel.banner import warning_words
from dashboard.panel.moment import HISTORY, Moment
from dashboard.panel.present import trail_trace

REVEALED = LONGEST_LEAD

_MILLISECOND = timedelta(milliseconds=1)
_FORECAST_ROW, _OUTCOME_ROW = 1, 0


def moment_figure(
    moment: Moment, hindsight: Timeline | None = None, door: Door | None = None
) -> Figure:
    """Draw a day of power and the forecast, above strips of past warnings and outcomes.

    `hindsight` starts where the moment's timeline does, and goes on past it.
    """
    known = moment.known
    drawn = known if hindsight is None else hindsight
    everything = np.arange(len(drawn))
    issued = _forecasts_by_target(known, len(drawn))
    verdicts = [
        "" if code == NO_CLASS else f"<br>Forecast: {RampClass(code).words.lower()}"
        for code in issued
    ]
    traces = [
        *(band_traces(moment.ahead, known.timezone) if moment.ahead else []),
        *(_door_traces(door, known.step) if door else []),
        # The page has its own legend, and even an empty trace takes Plotly time to draw.
        *(trace for trace in power_traces(drawn, everything) if trace["x"] != [None]),
        *_strip_traces(moment, drawn, issued),
        hover_trace(drawn, everything, verdicts),
        *_trail(moment),
        _forecast_trace(moment),
    ]
    now = moment.now
    end = max(now, moment.stamp + known.step + LONGEST_LEAD) + known.step / 2
    layout = power_layout(drawn)
    layout["meta"]["now"] = milliseconds(now)
    layout["margin"] = {"l": 84, "r": 12, "t": 24, "b": 46}
    layout["xaxis"] |= {
        "range": [milliseconds(now - HISTORY), milliseconds(end)],
        "anchor": "y2",
        "title": None,
        "automargin": False,
    }
    layout["yaxis"] |= {"domain": [0.16, 1], "automargin": False}
    layout["yaxis2"] = {
        "domain": [0, 0.14],
        "range": [-0.6, 1.6],
        "tickvals": [_OUTCOME_ROW, _FORECAST_ROW],
        "ticktext": ["Happened ", "Forecast "],
        "showgrid": False,
        "fixedrange": True,
        "automargin": False,
    }
    layout["showlegend"] = False
    marks = _now_and_ahead(moment, milliseconds(now), milliseconds(end))
    layout |= marks | {"shapes": layout["shapes"] + marks["shapes"]}
    return themed({"data": traces, "layout": layout})


def _trail(moment: Moment) -> list[Trace]:
    if not (moment.present and moment.present.trail):
        return []
    known = moment.known
    end, power_mw = moment.stamp + known.step, float(known.good_power_mw[-1])
    joins = not np.isnan(power_mw) and moment.present.trail[0][0] - end <= known.step
    return [trail_trace(moment.present, [(milliseconds(end), power_mw)] * joins, known.timezone)]


def _named(moment: Moment) -> list[Forecast]:
    return list(filter(moment.situation.worth_showing, moment.forecasts))


def _forecasts_by_target(known: Timeline, length: int) -> Codes:
    """For each sample, the class that was forecast for it at the shortest horizon."""
    horizon = known.horizon(None)
    lead = timedelta(minutes=horizon) // known.step
    earlier = known.warnings(horizon)[: max(len(known) - lead, 0)]
    return np.pad(earlier, (lead, length), constant_values=NO_CLASS)[:length]


def _strip_traces(moment: Moment, drawn: Timeline, issued: Codes) -> list[Trace]:
    step, ends = drawn.step // _MILLISECOND, interval_ends(drawn).tolist()
    traces = []
    for ramp in classes_of(drawn.classes):
        x: list[int | None] = []
        y: list[int | None] = []
        for row, codes in (_FORECAST_ROW, issued), (_OUTCOME_ROW, drawn.codes("label")):
            for first, stop in runs(codes == ramp):
                x += [ends[first] - step, ends[stop - 1], None]
                y += [row, row, None]
        for forecast in _named(moment):
            if forecast.warning is ramp:
                start = milliseconds(moment.frame.target(forecast))
                x += [start, start + step, None]
                y += [_FORECAST_ROW, _FORECAST_ROW, None]
        line = {"color": RAMP_COLOURS[ramp].light, "width": 14 if ramp.direction else 3}
        if x:
            traces.append(
                {"x": x, "y": y, "yaxis": "y2", "mode": "lines", "line": line, "hoverinfo": "skip"}
            )
    return traces


def _forecast_trace(moment: Moment) -> Trace:
    """A glyph for each horizon, stepping away from the present power the way it points."""
    # A dash for no ramp would only clutter the band.
    forecasts = [forecast for forecast in _named(moment) if forecast.warning.direction]
    step = moment.known.step
    capacity_mw = moment.value("capacity_mw") or 0
    level_pu = (moment.value("power_mw") or 0) / (capacity_mw or 1)
    rungs = np.cumsum([0.07 * forecast.warning.direction for forecast in forecasts])
    if len(rungs):
        level_pu = float(np.clip(level_pu, 0.02 - rungs.min(), 1 - rungs.max()))
    return {
        "name": "Forecast",
        "x": [milliseconds(moment.frame.target(forecast) + step / 2) for forecast in forecasts],
        "y": ((level_pu + rungs) * capacity_mw).tolist(),
        "mode": "text",
        "text": [GLYPHS[forecast.warning] for forecast in forecasts],
        "textfont": {"size": 16, "color": TEXT.light},
        "hovertext": [
            f"Forecast for {moment.frame.interval(f)}<br>{warning_words(f)}" for f in forecasts
        ],
        "hovertemplate": "%{hovertext}<extra></extra>",
    }


def _now_and_ahead(moment: Moment, now: int, end: int) -> dict[str, Any]:
    def band(start: int, stop: int, colour: str, opacity: float) -> dict[str, Any]:
        look = {"fillcolor": colour, "opacity": opacity, "line": {"width": 0}, "layer": "below"}
        return {"type": "rect", "x0": start, "x1": stop, "yref": "paper", "y0": 0, "y1": 1} | look

    shapes = [band(now, end, GRID.light, 0.35)]
    for forecast in _named(moment):
        if forecast.warning.direction:
            start = milliseconds(moment.frame.target(forecast))
            stop = start + moment.known.step // _MILLISECOND
            shapes.append(band(start, stop, RAMP_COLOURS[forecast.warning].light, 0.25))
    line = {"color": TEXT.light, "width": 1.5}
    shapes.append(
        {"type": "line", "x0": now, "x1": now, "yref": "paper", "y0": 0, "y1": 1, "line": line}
    )
    label = {
        "text": "Last data" if moment.withdrawn else "Now",
        "x": now,
        "yref": "paper",
        "y": 1,
        "yanchor": "bottom",
        "showarrow": False,
        "font": {"color": TEXT.light},
    }
    return {"shapes": shapes, "annotations": [label]}


def _door_traces(door: Door, step: timedelta) -> list[Trace]:
    """The wedge from the pivot to where the next sample must land to continue the segment."""
    pivot, following = milliseconds(door.pivot + step), milliseconds(door.next_stamp + step)
    return [
        {
            "name": "Door",
            "x": [pivot, following, following, pivot],
            "y": [door.pivot_mw, door.next_highest_mw, door.next_lowest_mw, door.pivot_mw],
            "mode": "lines",
            "fill": "toself",
            "fillcolor": "rgba(128,140,155,0.25)",
            "line": {"color": MUTED.light, "width": 1},
            "hoverinfo": "skip",
        }
    ]
