"""The one sentence that an operator reads from across the room."""

from typing import TypedDict

from core.alarms.moves import Move
from core.alarms.records import COMMANDED
from core.alarms.rule import chance_of
from core.alarms.situation import Phase, Situation
from core.forecasting.rows import Forecast
from core.labeling.classes import RampClass
from core.sampling.flags import Quality
from dashboard.palette import GLYPHS, caption
from dashboard.panel.frame import Frame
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


def banner(situation: Situation, frame: Frame, quality: Quality = Quality.GOOD) -> Banner:
    """Word a situation: the title leads with what matters most, and the detail gives the rest.

    `quality` is that of the newest sample.
    """
    if not situation.forecasts and quality is not Quality.GOOD:
        return fault_banner("No forecast", f"The newest sample is unusable: {quality.words}.")
    if not situation.forecasts and situation.move is None:
        return waiting_banner("No forecast yet", "It needs a few good samples in a row.")
    title, gives_size = _title(situation, frame)
    said = [
        _measured(situation, frame, gives_size=gives_size),
        COMMANDED * situation.measured.commanded,
        _next(situation, frame, in_title=not gives_size),
    ]
    return {"tone": situation.ramp.key, "title": title, "detail": " ".join(filter(None, said))}


def _title(situation: Situation, frame: Frame) -> tuple[str, bool]:
    """It gives either the measured size or the forecast. Says whether it is the size."""
    ramp, move, phase = situation.ramp, situation.move, situation.phase
    first = situation.forecasts[0] if situation.forecasts else None
    foretold = phase is Phase.UNDER_WAY and not situation.measured.by_samples
    if first and (
        move is None or (ramp is first.warning and (foretold or phase is Phase.EXPECTED))
    ):
        return f"{warning_words(first)}, {frame.interval(first)}", False
    assert move is not None
    if phase is Phase.EXPECTED:
        return f"{caption(ramp)} is possible", True
    size = _size(move, frame)
    if phase is Phase.UNDER_WAY:
        return f"{caption(ramp)}: {size}", True
    if phase is Phase.RECEDED:
        back = frame.megawatts(situation.measured.back_mw)
        return f"{GLYPHS[ramp]} {_went(move).capitalize()} {size}, then {back} MW back", True
    if phase is Phase.TURNED:
        return f"{GLYPHS[ramp]} Power has turned: {_went(move)} {size}", True
    return f"{GLYPHS[ramp]} {_went(move).capitalize()} {size}, now steadier", True


def _measured(situation: Situation, frame: Frame, *, gives_size: bool) -> str:
    move, leg, phase = situation.measured.move, situation.measured.leg, situation.phase
    if move and phase is Phase.TURNED:
        change = frame.megawatts(abs(move.change_mw))
        if not change.strip("0."):
            return f"The {_noun(move.ramp)} that was alarmed has not come."
        return f"Before that it {_went(move)} {change} MW from {frame.time(move.since)}."
    if leg and situation.measured.by_samples and gives_size:
        return leg.words
    shown = move if phase is Phase.UNDER_WAY else leg
    if shown and not (gives_size and phase is Phase.UNDER_WAY):
        return f"Power {_went(shown)} {_size(shown, frame)}."
    return ""


def _next(situation: Situation, frame: Frame, *, in_title: bool) -> str:
    if not situation.forecasts:
        return "There is no forecast of what follows."
    first, *later = situation.forecasts
    ramp, leg, move = first.warning, situation.measured.leg, situation.move
    head = "Next:" if in_title else f"Next, {frame.interval(first)}:"
    if ramp.direction:
        either = percent(chance_of(ramp.direction, first.probabilities))
        way = "up" if ramp.direction > 0 else "down"
        said = f"{head} {_course(ramp, leg, frame.classes)} {_rate(ramp, frame)}."
        return said if in_title and frame.classes == 3 else f"{said} Any ramp {way}: {either}."
    if move and situation.phase not in (Phase.LEVELLED, Phase.RECEDED):
        chance = percent(chance_of(move.ramp.direction, first.probabilities))
        if situation.phase is Phase.EXPECTED:
            return f"{head} a {_noun(move.ramp)} is {chance} likely."
        return f"{head} it may level off; that it goes on is {chance} likely."
    if leg:
        return f"{head} it is expected to level off."
    for forecast in later:
        if forecast.warning.direction and situation.worth_showing(forecast):
            return f"But later: {warning_words(forecast)}, {frame.interval(forecast)}."
    return f"{head} a change of less than {frame.threshold(critical=False)} MW/h."


def _course(ramp: RampClass, leg: Move | None, classes: int) -> str:
    """How a warning stands to what power is doing now, so that its rate is not taken for that."""
    if leg is None:
        return f"a {_noun(ramp)} may begin, at"
    if leg.ramp.direction != ramp.direction:
        return f"it may turn into a {_noun(ramp)} of"
    if leg.ramp.critical == ramp.critical or classes == 3:
        return "it may go on, at"
    return "it may quicken to" if ramp.critical else "it may slow to"


def _rate(ramp: RampClass, frame: Frame) -> str:
    least = frame.threshold(critical=ramp.critical)
    if ramp.critical or frame.classes == 3:
        return f"{least} MW/h or more"
    return f"{least} to {frame.threshold(critical=True)} MW/h"


def _size(move: Move, frame: Frame) -> str:
    return f"{frame.megawatts(abs(move.change_mw))} MW since {frame.time(move.since)}"


def _went(move: Move) -> str:
    return "rose" if move.ramp.direction > 0 else "fell"


def _noun(ramp: RampClass) -> str:
    return "rise" if ramp.direction > 0 else "fall"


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
