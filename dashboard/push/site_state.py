"""A site's present state in an operator's words."""

from core.alarms.records import COMMANDED, Fault
from core.live.status import SiteStatus
from dashboard import text
from dashboard.palette import caption
from dashboard.panel.banner import Banner, fault_banner, waiting_banner, warning_words
from dashboard.panel.picture import Parts
from dashboard.panel.present import reading


def state_banner(status: SiteStatus) -> Banner | None:
    """What stands in place of the forecast, if anything does."""
    if status.fault:
        return fault_banner(f"{status.fault.words}: no forecast", status.fault_detail)
    if status.catching_up:
        return waiting_banner("Catching up", "Earlier data is being read. The forecast follows.")
    present = status.present
    if present and present.unconfirmed:
        power = text.megawatts(present.sample.power_mw, present.sample.capacity_mw)
        detail = "A trip, or a fault of the meter. The next sample will tell."
        return fault_banner(f"Unconfirmed: power reads {power} MW", detail)
    if status.latest is None or status.model is None:
        if present:
            return waiting_banner("No forecast yet", "It needs a few good samples in a row.")
        return waiting_banner("Waiting for data", "No sample has arrived yet.")
    return None


def move_banner(status: SiteStatus) -> Banner | None:
    """A large move that was measured, while its alarm is on and its row's forecast says less."""
    move, forecasts = status.present.move if status.present else None, status.forecasts
    if not (move and status.trusted):
        return None
    if not status.between_rows and forecasts and forecasts[0].warning is move.ramp:
        return None
    commanded = any(alarm.commanded and alarm.cleared_at is None for alarm in status.alarms)
    detail = [move.words, *[COMMANDED] * commanded]
    detail += [f"Next: {warning_words(forecast)}." for forecast in forecasts[:1]]
    title = f"{caption(move.ramp)} measured"
    return {"tone": move.ramp.key, "title": title, "detail": " ".join(detail)}


def marks(status: SiteStatus) -> list[str]:
    """The labels that say that data is simulated or replayed, and how fast. Empty if live."""
    if status.source == "live":
        return []
    kind = "Simulated data" if status.source == "simulated" else "Replayed data"
    return [kind, "Replay finished" if status.finished else f"{status.speed:,g}× speed"]


def age_reading(status: SiteStatus) -> Parts:
    """The tile for the newest sample's age, in the fault colour if the feed is late or down."""
    age, present, zone = status.age, status.present, status.timezone
    tone = "fault" if status.fault in (Fault.LATE, Fault.STALE, Fault.FAILED, Fault.CLOCK) else ""
    if age is None:
        note = "Clocks disagree" if status.fault is Fault.CLOCK else "None yet"
        return reading("Age of last sample", "?", note=note, tone=tone)
    if status.latest and status.model and not (present and present.sample.fine):
        when = text.interval(status.latest.stamp, status.model.step, zone)
    else:
        when = f"at {text.clock_time(status.now - age, zone)}"
    value, unit = text.duration(age).split()
    return reading("Age of last sample", value, unit, when, tone)
