"""The Fleet page's rows."""

from datetime import datetime, timedelta
from functools import lru_cache

from core.live.status import SiteStatus
from core.live.store.store import Store
from dashboard.charts.power_chart import json_numbers, trusted_power
from dashboard.palette import watch_caption
from dashboard.panel.picture import Parts
from dashboard.panel.present import curtailed_words
from dashboard.push.alarm_rows import alarm_summary
from dashboard.push.site_state import headline, marks, site_readings

_TREND = timedelta(hours=6)
_SITES_WITH_TREND = 30


class Fleet:
    """Builds a row for each site, keeping the parts that are slow to make."""

    def __init__(self, store: Store) -> None:
        self._store = store
        # Stored rows change only when a newer one arrives, so its stamp tells when to redo this.
        self._trend = lru_cache(maxsize=2 * _SITES_WITH_TREND)(self._read_trend)

    def rows(self, statuses: list[SiteStatus]) -> list[Parts]:
        """Worst first."""
        worst_first = sorted(statuses, key=lambda status: status.urgency, reverse=True)
        rows = [fleet_row(status) for status in worst_first]
        for row, status in zip(rows[:_SITES_WITH_TREND], worst_first, strict=False):
            if status.latest:
                row["trend"] = self._trend(status.id, status.latest.stamp)
            if present := status.between_rows:
                row["trend"] = [*row["trend"], present.sample.power_mw / present.sample.capacity_mw]
        return rows

    def _read_trend(self, site_id: str, stamp: datetime) -> list[float | None]:
        """Power per unit of capacity."""
        timeline = self._store.timeline(site_id, start=stamp - _TREND)
        assert timeline is not None
        return json_numbers(trusted_power(timeline) / timeline.floats("capacity_mw"))


def fleet_row(status: SiteStatus) -> Parts:
    """A site's line on the Fleet page. The view fills in its small chart of power."""
    said, capacity_mw = headline(status), status.capacity_mw or 0
    tone, state = said["tone"], said["title"]
    if status.watch and tone == "no_ramp":
        state = f"{state} · {watch_caption(status.watch)}"
    if status.held_back_mw is not None and status.trusted:
        state = f"{state} · {curtailed_words(status.held_back_mw, capacity_mw)}"
    capacity = [f"{status.capacity_mw:,g} MW"] if status.capacity_mw else []
    return {
        "id": status.id,
        "name": status.name,
        "about": " · ".join(capacity + marks(status)[:1]),
        "tone": tone,
        "state": state,
        **site_readings(status),
        "alarms": alarm_summary(status.alarms),
        "trend": [],
    }
