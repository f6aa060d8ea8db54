"""The one sentence that an operator reads from across the room."""

from typing import TypedDict

from core.alarms.rule import chance_of
from core.forecasting.rows import Forecast
from core.labeling.classes import SIGNIFICANT_CHANGE_PU, RampClass
from core.sampling.flags import Quality
from dashboard.palette import caption
from dashboard.panel.moment import Moment
from dashboard.text import percent


class Banner(TypedDict):
    """A headline, the line beneath it, and the tone that colours both."""

    tone: str
    """A ramp class's key, "fault" or "waiting"."""
    title: str
    detail: str


def fault_banner(title: str, detail: str) -> Banner:
    """A banner for data that cannot be trusted."""
    return {"tone": "fault", "title": f"✕ {title}", "detail": detail}


def waiting_banner(title: str, detail: str) -> Banner:
    """A banner for when nothing is wrong, but there is no forecast yet."""
    return {"tone": "waiting", "title": f"… {title}", "detail": detail}


def warning_words(forecast: Forecast) -> str:
    """A forecast's warning with its chance, such as "▼▼ Critical ramp down, 62 %"."""
    return f"{caption(forecast.warning)}, {percent(forecast.probabilities[forecast.warning])}"


def banner(moment: Moment) -> Banner:
    """Sum a moment up: the next warning, a large ramp under way, or why there is no forecast."""
    forecasts = moment.forecasts
    if not forecasts:
        quality = Quality(moment.known.codes("quality")[-1])
        if quality is not Quality.GOOD:
            return fault_banner("No forecast", f"The newest sample is unusable: {quality.words}.")
        return waiting_banner("No forecast yet", "It needs a few good samples in a row.")
    first, *later = forecasts
    trend = moment.known.trends()[-1]
    measured = trend.ramp_of_at_least(SIGNIFICANT_CHANGE_PU)
    if measured is not None and measured.direction != first.warning.direction:
        return _under_way(moment, measured, trend.change_pu, first)
    return {
        "tone": first.warning.key,
        "title": f"{warning_words(first)}, {moment.interval(first)}",
        "detail": _meaning(moment, first) if first.warning.direction else _calm(moment, later),
    }


def _under_way(moment: Moment, ramp: RampClass, change_pu: float, forecast: Forecast) -> Banner:
    """The banner must not look calm in the middle of a large ramp."""
    change_mw = moment.megawatts(abs(change_pu) * (moment.value("capacity_mw") or 0))
    goes_on = percent(chance_of(ramp.direction, forecast.probabilities))
    return {
        "tone": ramp.key,
        "title": f"{caption(ramp)} under way",
        "detail": f"Power has {'risen' if ramp.direction > 0 else 'fallen'} by {change_mw} MW. "
        f"The chance that it goes on in {moment.interval(forecast)} is {goes_on}.",
    }


def _meaning(moment: Moment, forecast: Forecast) -> str:
    ramp, provisional = forecast.warning, moment.provisional
    change = "rise" if ramp.direction > 0 else "fall"
    if ramp.critical or moment.known.classes == 3:
        rate = f"{moment.threshold(critical=ramp.critical)} or more"
    else:
        least = moment.threshold(critical=False).removesuffix(" MW/h")
        rate = f"{least} to {moment.threshold(critical=True)}"
    begun = provisional is not None and provisional.direction == ramp.direction
    meaning = f"A {change} of {rate}, {'already under way' if begun else 'not begun yet'}."
    if moment.known.classes == 3:
        return meaning
    either = percent(chance_of(ramp.direction, forecast.probabilities))
    return f"{meaning} Any ramp {'up' if ramp.direction > 0 else 'down'}: {either}."


def _calm(moment: Moment, later: list[Forecast]) -> str:
    provisional = moment.provisional
    if provisional is not None and provisional.direction:
        return f"{caption(provisional)} under way now, but expected to level off."
    for forecast in later:
        if forecast.warning.direction and moment.worth_showing(forecast):
            return f"But later: {warning_words(forecast)}, {moment.interval(forecast)}."
    return f"Power is expected to change by less than {moment.threshold(critical=False)}."


def why_this_warning(forecast: Forecast) -> str:
    """Explain a warning that is not the most probable class. Empty if it is."""
    likeliest = max(RampClass, key=lambda ramp: forecast.probabilities[ramp])
    if likeliest is forecast.warning:
        return ""
    if abs(forecast.warning - RampClass.NO_RAMP) > abs(likeliest - RampClass.NO_RAMP):
        reason = "Ramps are rare, so a lower chance is enough to warn"
    else:
        reason = "This sensitivity needs a higher chance to warn of it"
    return f"In {forecast.horizon_minutes} min “{likeliest.words}” is likelier. {reason}."
