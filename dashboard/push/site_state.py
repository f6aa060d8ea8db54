"""A site's present state in an operator's words."""

from datetime import timedelta

from core.alarms.records import Fault
from core.labeling.settings import LabelSettings
from core.live.status import SiteStatus
from core.sampling.flags import Quality
from dashboard import text
from dashboard.panel.banner import Banner, banner, fault_banner, waiting_banner
from dashboard.panel.frame import Frame
from dashboard.panel.picture import Parts
from dashboard.panel.present import reading


def headline(status: SiteStatus) -> Banner:
    """The site's banner, for Live and for its row on Fleet."""
    present, latest, model = status.present, status.latest, status.model
    if status.fault:
        return fault_banner(f"{status.fault.words}: no forecast", status.fault_detail)
    if status.catching_up:
        return waiting_banner("Catching up", "Earlier data is being read. The forecast follows.")
    if present and present.unconfirmed:
        power = text.megawatts(present.sample.power_mw, present.sample.capacity_mw)
        detail = "A trip, or a fault of the meter. The next sample will tell."
        return fault_banner(f"Unconfirmed: power reads {power} MW", detail)
    if not (latest or present):
        return waiting_banner("Waiting for data", "No sample has arrived yet.")
    frame = Frame(
        latest.stamp if latest else status.now,
        model.step if model else timedelta(0),
        status.timezone,
        status.capacity_mw or 0,
        model.labels if model else LabelSettings(),
        model.classes if model else 5,
    )
    quality = latest.quality if latest and not status.between_rows else Quality.GOOD
    said = banner(status.situation, frame, quality)
    if status.estimated:
        said["detail"] += f" Estimated, for want of data: {status.estimated}."
    return said


def site_readings(status: SiteStatus) -> dict[str, str]:
    """The "power", "rate" and "age" of a site in a few characters each; "?" if unknown."""
    power = rate = age = "?"
    capacity_mw = status.capacity_mw or 0
    if status.power_mw is not None:
        power = f"{text.megawatts(status.power_mw, capacity_mw)} MW"
    if status.rate_mw_per_h is not None:
        rate = f"{text.megawatts(status.rate_mw_per_h, capacity_mw, signed=True)} MW/h"
    if status.age is not None:
        age = text.duration(status.age) if status.age >= timedelta(minutes=1) else "<1 min"
    return {"power": power, "rate": rate, "age": age}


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
