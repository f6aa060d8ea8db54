"""The band and the outside forecast, drawn right of "now"."""

import numpy as np

from core.arrays import Floats
from dashboard import text
from dashboard.charts.power_chart import Trace, json_numbers, milliseconds
from dashboard.palette import ACCENT, BAND_FILL, TEXT
from dashboard.panel.hours_ahead import HoursAhead


def band_traces(ahead: HoursAhead, zone: str | None) -> list[Trace]:
    """Two nested areas that fan out from the present power, their median, and a thin line."""
    issue = ahead.issue
    x = [milliseconds(ahead.end_of(lead)) for lead in (0, *issue.leads_minutes)]
    levels = np.vstack([np.full(issue.quantiles_mw.shape[1], issue.power_mw), issue.quantiles_mw]).T
    quiet = {"mode": "lines", "hoverinfo": "skip"}

    def area(name: str, low: Floats, high: Floats) -> Trace:
        outline = {"x": [*x, *reversed(x)], "y": json_numbers(np.append(high, low[::-1]))}
        return (
            quiet
            | outline
            | {"name": name, "fill": "toself", "fillcolor": BAND_FILL, "line": {"width": 0}}
        )

    median = {"color": ACCENT.light, "width": 2, "dash": "dash"}
    traces = [
        area("Band", levels[0], levels[-1]),
        area("Middle half", levels[1], levels[-2]),
        quiet | {"name": "Median", "x": x, "y": json_numbers(levels[2]), "line": median},
        {
            "name": "Hours ahead",
            "x": x[1:],
            "y": json_numbers(levels[2, 1:]),
            "text": [_hover(ahead, lead, zone) for lead in range(len(issue.leads_minutes))],
            "mode": "lines",
            "line": {"width": 0},
            "hovertemplate": "%{text}<extra></extra>",
        },
    ]
    if np.isfinite(issue.outside_mw).any():
        thin = {"color": TEXT.light, "width": 1}
        traces.append(
            quiet
            | {
                "name": "Outside forecast",
                "x": x,
                "y": json_numbers(issue.outside_mw),
                "line": thin,
            }
        )
    return traces


def _hover(ahead: HoursAhead, lead: int, zone: str | None) -> str:
    issue = ahead.issue
    low, _, median, _, high = (
        text.megawatts(mw, issue.capacity_mw) for mw in issue.quantiles_mw[lead]
    )
    when = text.interval(ahead.end_of(issue.leads_minutes[lead]) - ahead.step, ahead.step, zone)
    fall, rise = text.percent(issue.p_fall[lead]), text.percent(issue.p_rise[lead])
    return (
        f"{when}<br><b>{median} MW</b>, 9 times in 10 from {low} to {high}"
        f"<br>By then: a large fall {fall}, a large rise {rise}"
    )
