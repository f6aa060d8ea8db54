"""Power coloured by ramp class, for a day or for years.

The x axis counts milliseconds since 1970 and only its labels are in the site's zone, so a clock
change cannot fold the line. A sample is drawn at the end of its interval: the piece of line that
leads to it, which has its class's colour, then covers exactly that interval.
"""

from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.arrays import Floats, Indices
from core.forecasting.timeline import Timeline
from core.labeling.classes import NO_CLASS, RampClass, classes_of
from core.sampling.flags import Quality
from dashboard import text
from dashboard.charts.theme import Figure, themed
from dashboard.palette import FAULT, MUTED, RAMP_COLOURS, caption

Trace = dict[str, Any]

_BUCKETS = 700
_TICK_SPACINGS = ("h", "3h", "6h", "12h", "D", "2D", "7D", "MS", "3MS", "YS")
_TICK_HOURS = (1, 3, 6, 12, 24, 48, 168, 730, 2190, 8760)


def milliseconds(moment: datetime) -> int:
    """A moment's place on the x axis, in milliseconds since 1970."""
    return round(moment.timestamp() * 1000)


def interval_ends(timeline: Timeline) -> Indices:
    """Where each sample is drawn: the end of its interval, in milliseconds since 1970."""
    ends = (timeline.stamps + timeline.step).tz_localize(None).to_numpy()
    return ends.astype("datetime64[ms]").astype(np.int64)


def power_figure(timeline: Timeline, detail: tuple[datetime, datetime] | None = None) -> Figure:
    """Draw power in MW over time, coloured by ramp class.

    Long series are thinned, keeping the extremes; less so between the ends of `detail`.
    """
    power_mw = timeline.good_power_mw
    kept = thinned(power_mw)
    if detail:
        first, stop = (len(timeline.between(end=end)) for end in detail)
        first = max(first - 2, 0)
        closer = first + thinned(power_mw[first : stop + 1])
        kept = np.union1d(kept[(kept < first) | (kept > stop)], closer)
    layout = power_layout(timeline)
    if len(timeline):
        layout["xaxis"] |= _ticks(timeline.stamps[0], timeline.stamps[-1], timeline.timezone)
    traces = [*power_traces(timeline, kept), hover_trace(timeline, kept)]
    return themed({"data": traces, "layout": layout})


def thinned(power_mw: Floats) -> Indices:
    """The positions of the ends, and of the lowest and highest sample of each bucket."""
    count = len(power_mw)
    if count <= 2 * _BUCKETS:
        return np.arange(count)
    size = -(-count // _BUCKETS)
    buckets = np.pad(power_mw, (0, -count % size), constant_values=np.nan).reshape(-1, size)
    starts = np.arange(len(buckets)) * size
    # A bucket with no sample yields a missing one, which breaks the line.
    lowest = starts + np.nan_to_num(buckets, nan=np.inf).argmin(axis=1)
    highest = starts + np.nan_to_num(buckets, nan=-np.inf).argmax(axis=1)
    return np.unique(np.concatenate([[0, count - 1], lowest, highest]))


def power_traces(timeline: Timeline, kept: Indices) -> list[Trace]:
    """A line for each class, a dotted one for the open segment, and marks on faulty samples."""
    x, y = interval_ends(timeline)[kept], timeline.good_power_mw[kept]
    labels = timeline.codes("label")[kept]
    traces = [
        _pieces(x, y, labels == ramp)
        | {"name": caption(ramp), "line": _line(ramp, crowded=len(kept) > 500)}
        for ramp in classes_of(timeline.classes)
    ]
    provisional = timeline.codes("provisional")[-1] if len(timeline) else NO_CLASS
    dotted = {"color": MUTED.light, "width": 2, "dash": "dot"}
    if provisional != NO_CLASS:
        dotted |= _line(RampClass(provisional), crowded=len(kept) > 500)
    traces.append(_pieces(x, y, labels == NO_CLASS) | {"name": "Provisional", "line": dotted})
    faulty = timeline.codes("quality")[kept] > Quality.MISSING
    if faulty.any():
        # An error code such as -9999 would flatten the chart.
        within = np.clip(timeline.floats("power_mw"), 0, timeline.floats("capacity_mw"))
        traces.append(
            {
                "name": "Faulty sample",
                "x": x[faulty].tolist(),
                "y": json_numbers(within[kept][faulty]),
                "mode": "markers",
                "marker": {"symbol": "x", "size": 11, "color": FAULT.light},
                "hoverinfo": "skip",
            }
        )
    return traces


def hover_trace(timeline: Timeline, kept: Indices, more: list[str] | None = None) -> Trace:
    """Unseen points that carry the hover text. `more` adds a line for each."""
    zone, rows = timeline.timezone, timeline.table.iloc[kept]
    lines = []
    for stamp, curtailed, power_mw, capacity_mw, quality, label in zip(
        timeline.stamps[kept].to_pydatetime(),
        timeline.curtailed[kept].tolist(),
        *(rows[name].tolist() for name in ("power_mw", "capacity_mw", "quality", "label")),
        strict=True,
    ):
        when = f"{text.day(stamp, zone)}, {text.interval(stamp, timeline.step, zone)}"
        power = "No data" if np.isnan(power_mw) else f"{text.megawatts(power_mw, capacity_mw)} MW"
        if quality != Quality.GOOD:
            state = Quality(quality).words
        else:
            state = "class not final" if label == NO_CLASS else RampClass(label).words.lower()
        lines.append(f"{when}<br><b>{power}</b>, {state}{', curtailed' * curtailed}")
    return {
        "name": "Power",
        "x": interval_ends(timeline)[kept].tolist(),
        "y": json_numbers(np.nan_to_num(timeline.good_power_mw[kept])),
        "text": list(map("".join, zip(lines, more, strict=True))) if more else lines,
        "mode": "lines",
        "line": {"width": 0},
        "hovertemplate": "%{text}<extra></extra>",
        "showlegend": False,
    }


def power_layout(timeline: Timeline) -> dict[str, Any]:
    """The axes of a power chart: time in the data's zone, and MW up to at least the capacity."""
    top_mw = float(np.nanmax(timeline.floats("capacity_mw"), initial=0)) or 1
    top_mw = float(np.nanmax(timeline.good_power_mw, initial=top_mw))
    return {
        # With a zone here, the page labels the axis anew at every zoom.
        "meta": {"timezone": timeline.timezone or "UTC"},
        "shapes": shading(timeline, timeline.curtailed),
        "hovermode": "x unified",
        "legend": {"itemclick": False, "itemdoubleclick": False},
        "xaxis": {
            "type": "linear",
            "title": {"text": f"Time in {text.zone_words(timeline.timezone)}"},
            "unifiedhovertitle": {"text": " "},
            "spikecolor": MUTED.light,
            "spikethickness": -2,
        },
        "yaxis": {
            "title": {"text": "Power, MW"},
            "range": [-0.03 * top_mw, 1.06 * top_mw],
            "fixedrange": True,
            "tickformat": ",~f",
            "ticksuffix": " ",
        },
    }


def runs(chosen: NDArray[np.bool_]) -> list[list[int]]:
    """The first position of each run of true values, and the one after its last."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    pairs: list[list[int]] = edges.reshape(-1, 2).tolist()
    return pairs


def json_numbers(values: Floats) -> list[float | None]:
    """Values for JSON: rounded to three decimals, with None for NaN."""
    return [None if np.isnan(value) else value for value in values.round(3).tolist()]


def shading(timeline: Timeline, rows: NDArray[np.bool_]) -> list[dict[str, Any]]:
    """One grey shape behind all these rows, as years may have thousands of spells of them."""
    ends, step = interval_ends(timeline), timeline.step // timedelta(milliseconds=1)
    path = "".join(f"M{ends[first] - step},0V1H{ends[stop - 1]}V0Z" for first, stop in runs(rows))
    look = {"fillcolor": MUTED.light, "opacity": 0.22, "line": {"width": 0}, "layer": "below"}
    return [{"type": "path", "path": path, "yref": "y domain"} | look] if path else []


def _line(ramp: RampClass, *, crowded: bool) -> dict[str, Any]:
    """The steeper the class, the wider its line, so that colour is not the only cue."""
    width = 3 + 1.25 * abs(ramp - RampClass.NO_RAMP)
    return {"color": RAMP_COLOURS[ramp].light, "width": 0.4 * width if crowded else width}


def _pieces(x: Indices, y: Floats, chosen: NDArray[np.bool_]) -> Trace:
    """The pieces of line that lead to the chosen samples."""
    points: list[tuple[int | None, float | None]] = []
    xs, ys = x.tolist(), json_numbers(y)
    for first, stop in runs(chosen):
        start = max(first - 1, 0)
        points += [*zip(xs[start:stop], ys[start:stop], strict=True), (None, None)]
    # One empty point keeps a class in the legend when it does not occur.
    line_x, line_y = zip(*points or [(None, None)], strict=True)
    return {"x": list(line_x), "y": list(line_y), "mode": "lines", "hoverinfo": "skip"}


def _ticks(first: datetime, last: datetime, zone: str | None) -> dict[str, Any]:
    """Labels for the whole range, for where the figure is shown without the page's script."""
    hours = (last - first).total_seconds() / 3600
    choice = min(int(np.searchsorted(_TICK_HOURS, hours / 10)), len(_TICK_HOURS) - 1)
    start, end = (text.local(moment, zone).replace(tzinfo=None) for moment in (first, last))
    on_the_wall = pd.date_range(start.date(), end, freq=_TICK_SPACINGS[choice])
    ticks = on_the_wall.tz_localize(zone or "UTC", ambiguous="NaT", nonexistent="NaT").dropna()
    form = "%H:%M<br>%d %b" if _TICK_HOURS[choice] < 24 else "%d %b<br>%Y"
    return {"tickvals": list(map(milliseconds, ticks)), "ticktext": ticks.strftime(form).tolist()}
