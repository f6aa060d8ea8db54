"""Everything that the panel shows, as JSON. static/panel.js draws each part by its name."""

from datetime import datetime
from typing import Any

from core.features.band.outside import OutsideUse
from core.forecasting.explanation import Door
from core.forecasting.timeline import Timeline
from core.labeling.classes import RampClass, classes_of
from core.sampling.flags import Quality
from dashboard import text
from dashboard.palette import GLYPHS, caption
from dashboard.panel.banner import banner, warning_words, why_this_warning
from dashboard.panel.hours_ahead import ahead_words
from dashboard.panel.moment import Moment
from dashboard.panel.moment_chart import moment_figure
from dashboard.panel.present import power_reading, present_readings, reading

Parts = dict[str, Any]


def picture(moment: Moment, hindsight: Timeline | None = None, door: Door | None = None) -> Parts:
    """Build the panel's parts for a moment. `hindsight` and `door` add to its chart."""
    legend = [{"tone": r.key, "words": caption(r)} for r in classes_of(moment.known.classes)]
    legend += [{"tone": "curtailed", "words": "Curtailed"}] * bool(moment.known.curtailed.any())
    return {
        "banner": banner(moment.situation, moment.frame, moment.quality),
        "readings": _readings(moment),
        "chances": _chances(moment),
        "ahead": ahead_words(moment.ahead, moment.known.timezone),
        "legend": [*legend, {"tone": "provisional", "words": "Provisional"}, *_band_legend(moment)],
        "figure": moment_figure(moment, hindsight, door),
    }


def clock(now: datetime, zone: str | None) -> Parts:
    """The panel's time of day, date and zone."""
    return {
        "time": text.clock_time(now, zone),
        "day": f"{text.day(now, zone)} · {zone or 'no time zone given'}",
    }


def _band_legend(moment: Moment) -> list[Parts]:
    if moment.ahead is None:
        return []
    used = moment.ahead.issue.outside_use is OutsideUse.USED
    return [
        {"tone": "band", "words": "90 % band"},
        *[{"tone": "outside", "words": "Outside forecast"}] * used,
    ]


def _readings(moment: Moment) -> list[Parts]:
    current = not moment.withdrawn
    if moment.present:
        return present_readings(moment.present, moment.measured, moment.labels, current=current)
    power_mw, rate = moment.value("power_mw"), moment.value("rate_mw_per_h")
    capacity_mw, provisional = moment.value("capacity_mw"), moment.provisional
    labels = ("Power now", "Rate now") if current else ("Last power", "Last rate")
    power, change = reading(labels[0], "?", note="No good sample"), reading(labels[1], "?")
    if power_mw is not None and capacity_mw and moment.quality is Quality.GOOD:
        power = power_reading(power_mw, capacity_mw, moment.value("held_back_mw"), current=current)
    if rate is not None and provisional is not None:
        pivot = moment.known.table["open_since"].iloc[-1].to_pydatetime()
        since = text.clock_time(pivot + moment.known.step, moment.known.timezone)
        leg = moment.measured.leg
        is_ramp = leg and leg.ramp.direction == provisional.direction
        glyph = f"{GLYPHS[provisional]} " if is_ramp else ""
        tone = provisional.key if is_ramp and current else ""
        value = moment.frame.megawatts(rate, signed=True)
        change = reading(labels[1], value, "MW/h", f"{glyph}since {since}", tone)
    return [power, change]


def _chances(moment: Moment) -> Parts:
    # Up is at the top, as on the chart.
    ramps = classes_of(moment.known.classes)[::-1]
    horizons = [
        {
            "ahead": f"{forecast.horizon_minutes} min",
            "interval": moment.frame.interval(forecast),
            "tone": (forecast.warning if named else RampClass.NO_RAMP).key,
            "warning": warning_words(forecast) if named else "No clear sign",
            "why": why_this_warning(forecast) if named else "",
            "classes": [
                _chance(r, forecast.probabilities[r], named and r is forecast.warning)
                for r in ramps
            ],
        }
        for forecast in moment.forecasts
        for named in [moment.situation.worth_showing(forecast)]
    ]
    p_onset = moment.value("p_onset")
    onset = ""
    if horizons:
        # A forecast that was issued again may know more than its row did.
        next_step = 1 - moment.forecasts[0].probabilities[RampClass.NO_RAMP]
        onset = "under way" if p_onset is None else text.percent(max(p_onset, next_step))
    return {"horizons": horizons, "onset": onset}


def _chance(ramp: RampClass, share: float, warned: bool) -> Parts:
    return {
        "tone": ramp.key,
        "glyph": GLYPHS[ramp],
        "words": ramp.words,
        "share": round(share, 4),
        "percent": text.percent(share),
        "warned": warned,
    }
