"""A site's present state in an operator's words."""

from datetime import timedelta

from core.alarms.records import Fault
from core.live.status import SiteStatus
from core.sampling.flags import Quality
from dashboard import text
from dashboard.palette import watch_caption
from dashboard.panel.banner import Banner, fault_banner, waiting_banner, warning_words
from dashboard.panel.picture import Parts, reading
from dashboard.push.alarm_rows import alarm_summary


def state_banner(status: SiteStatus) -> Banner | None:
    """What stands in place of the forecast, if anything does."""
    if status.fault:
        return fault_banner(f"{status.fault.words}: no forecast", status.fault_detail)
    if status.catching_up:
        return waiting_banner("Catching up", "Earlier data is being read. The forecast follows.")
    if status.latest is None or status.model is None:
        return waiting_banner("Waiting for data", "No sample has arrived yet.")
    return None


def marks(status: SiteStatus) -> list[str]:
    """The labels that say that data is simulated or replayed, and how fast. Empty if live."""
    if status.source == "live":
        return []
    kind = "Simulated data" if status.source == "simulated" else "Replayed data"
    return [kind, "Replay finished" if status.finished else f"{status.speed:,g}× speed"]


def age_reading(status: SiteStatus) -> Parts:
    """The tile for the newest sample's age, in the fault colour if the feed is late or down."""
    tone = "fault" if status.fault in (Fault.LATE, Fault.STALE, Fault.FAILED) else ""
    if status.age is None or status.latest is None or status.model is None:
        return reading("Age of last sample", "?", note="None yet", tone=tone)
    interval = text.interval(status.latest.stamp, status.model.step, status.timezone)
    value, unit = text.duration(status.age).split()
    return reading("Age of last sample", value, unit, interval, tone)


def fleet_row(status: SiteStatus) -> Parts:
    """A site's line on the Fleet page. The view fills in its small chart of power."""
    abnormal, latest = state_banner(status), status.latest
    tone, state = "waiting", "… No forecast yet"
    if abnormal:
        tone, state = abnormal["tone"], abnormal["title"]
    elif status.forecasts:
        tone, state = status.forecasts[0].warning.key, warning_words(status.forecasts[0])
        if status.watch and not status.forecasts[0].warning.direction:
            state = f"{state} · {watch_caption(status.watch)}"
    power = rate = age = "?"
    if latest and latest.quality is Quality.GOOD and latest.power_mw is not None:
        power = f"{text.megawatts(latest.power_mw, latest.capacity_mw)} MW"
    if latest and latest.rate_mw_per_h is not None:
        rate = f"{text.megawatts(latest.rate_mw_per_h, latest.capacity_mw, signed=True)} MW/h"
    if status.age is not None:
        age = text.duration(status.age) if status.age >= timedelta(minutes=1) else "<1 min"
    capacity = [f"{status.capacity_mw:,g} MW"] if status.capacity_mw else []
    return {
        "id": status.id,
        "name": status.name,
        "about": " · ".join(capacity + marks(status)[:1]),
        "tone": tone,
        "state": state,
        "power": power,
        "rate": rate,
        "age": age,
        "alarms": alarm_summary(status.alarms),
        "trend": [],
    }
