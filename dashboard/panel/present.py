"""What the newest samples add to the panel, before their interval is complete."""

from typing import Any

from core.alarms.situation import Measured
from core.labeling.classes import TOLERANCE_PU, RampClass
from core.labeling.settings import LabelSettings
from core.live.newest import Present
from dashboard import text
from dashboard.charts.power_chart import Trace, milliseconds
from dashboard.palette import FAULT, GLYPHS, TEXT

Reading = dict[str, Any]


def reading(label: str, value: str, unit: str = "", note: str = "", tone: str = "") -> Reading:
    """One tile of the panel: a labelled value with its unit, and a note beneath."""
    return {"label": label, "value": value, "unit": unit, "note": note, "tone": tone}


def curtailed_words(held_back_mw: float, capacity_mw: float) -> str:
    """Such as "curtailed, 40 MW held back". Zero means that the amount is not known."""
    amount = f", {text.megawatts(held_back_mw, capacity_mw)} MW held back"
    return f"curtailed{amount if held_back_mw else ''}"


def power_reading(
    power_mw: float, capacity_mw: float, held_back_mw: float | None, *, current: bool
) -> Reading:
    """The tile for power."""
    share = max(power_mw, 0) / capacity_mw * 100
    note = f"{share:.0f} % of {text.megawatts(capacity_mw, capacity_mw)} MW"
    if held_back_mw is not None:
        note = curtailed_words(held_back_mw, capacity_mw)
    label = "Power now" if current else "Last power"
    return reading(label, text.megawatts(power_mw, capacity_mw), "MW", note)


def present_readings(
    present: Present, measured: Measured, labels: LabelSettings, *, current: bool
) -> list[Reading]:
    """The tiles for power and rate."""
    sample, rate = present.sample, present.rate_mw_per_h
    power = power_reading(sample.power_mw, sample.capacity_mw, sample.held_back_mw, current=current)
    if present.unconfirmed:
        power |= {"label": "Power now", "note": "unconfirmed", "tone": "fault"}
    label = "Rate now" if current else "Last rate"
    if rate is None:
        return [power, reading(label, "?")]
    # Over so few minutes a gust has a ramp's rate, so only a move that matters is coloured.
    leg = measured.leg if measured.move and current else None
    ramp = leg.ramp if leg else RampClass.NO_RAMP
    goes_on = ramp.direction * rate / sample.capacity_mw + TOLERANCE_PU >= labels.ramp_pu_per_h
    note = f"{GLYPHS[ramp]} " * goes_on + f"over {text.duration(present.rate_over)}"
    value = text.megawatts(rate, sample.capacity_mw, signed=True)
    return [power, reading(label, value, "MW/h", note, ramp.key if goes_on else "")]


def trail_trace(present: Present, joined_to: list[tuple[int, float]], zone: str | None) -> Trace:
    """The samples since the last complete interval, with a dot on the newest."""
    points = [*joined_to, *((milliseconds(at), power_mw) for at, power_mw in present.trail)]
    capacity_mw = present.sample.capacity_mw
    said = [
        f"{text.clock_time(at, zone)}<br><b>{text.megawatts(power_mw, capacity_mw)} MW</b>"
        for at, power_mw in present.trail
    ]
    return {
        "name": "Samples",
        "x": [x for x, _ in points],
        "y": [y for _, y in points],
        "text": [""] * len(joined_to) + said,
        "mode": "lines+markers",
        "line": {"color": TEXT.light, "width": 2},
        "marker": {
            "size": [0] * (len(points) - 1) + [10],
            "color": (FAULT if present.unconfirmed else TEXT).light,
            "opacity": 1,
        },
        "hovertemplate": "%{text}<extra></extra>",
    }
