"""The views that are pushed: one site, the fleet, the open alarms, and their count."""

from core.labeling.settings import LabelSettings
from core.live.monitor import Monitor
from core.live.status import SiteStatus
from dashboard.panel.hours_ahead import NO_HOURS_AHEAD, HoursAhead
from dashboard.panel.moment import HISTORY, Moment
from dashboard.panel.picture import Parts, clock, picture
from dashboard.panel.present import present_readings, reading
from dashboard.push.alarm_rows import alarm_count, alarm_list, gathered_under, needs_operator
from dashboard.push.fleet import Fleet
from dashboard.push.groups import Gathered, Groups
from dashboard.push.kin import kin
from dashboard.push.site_state import age_reading, headline, marks

_PICTURES_KEPT = 16
_NOTHING_YET: Parts = {
    "readings": [reading("Power now", "?"), reading("Rate now", "?")],
    "chances": {"horizons": [], "onset": ""},
    "ahead": NO_HOURS_AHEAD,
}


class SiteRemovedError(LookupError):
    """The site that a screen shows has left the settings."""


class Views:
    """Builds what each screen shows from the monitor, keeping the parts that are slow to make."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._pictures: dict[str, tuple[object, Parts]] = {}
        self._fleet = Fleet(monitor.store)

    def build(self, view: str, site_id: str | None) -> Parts:
        """The present parts of a site's view or, with no site, of "fleet", "alarms" or "count"."""
        groups = Groups(self._monitor.statuses())
        entries = groups.open_alarms()
        parts: Parts = {"problem": self._monitor.problem}
        if site_id is not None:
            if site_id not in groups.sites:
                raise SiteRemovedError(site_id)
            return parts | self._live(groups.sites[site_id]) | _beside(groups, entries, site_id)
        if view == "fleet":
            return parts | self._fleet.parts(groups, entries)
        if view == "alarms":
            return parts | {"alarms": alarm_list(groups, entries)}
        return parts | {"count": alarm_count(groups, entries)}

    def _live(self, status: SiteStatus) -> Parts:
        parts = _NOTHING_YET
        if status.latest and status.model:
            parts = self._picture(status, withdrawn=not status.trusted)
        elif present := status.present:
            readings = present_readings(
                present, status.measured, LabelSettings(), current=status.trusted
            )
            parts = parts | {"readings": readings}
        return parts | {
            "banner": headline(status),
            "heading": {"name": status.name, "marks": marks(status)},
            "clock": clock(status.now, status.timezone),
            "age": age_reading(status),
            "notes": [note for note in status.notes if note != status.fault_detail],
        }

    def _picture(self, status: SiteStatus, *, withdrawn: bool) -> Parts:
        """Drawn again only for a new sample or a new issue."""
        assert status.model is not None
        assert status.latest is not None
        stamp, issue = status.latest.stamp, status.issue
        present = status.between_rows
        standing = status.forecasts if present else None
        version = stamp, withdrawn, issue and issue.issued_at, present, standing, status.measured
        drawn, parts = self._pictures.pop(status.id, (None, {}))
        if drawn != version:
            stop = stamp + status.model.step
            timeline = self._monitor.store.timeline(status.id, start=stamp - HISTORY, stop=stop)
            assert timeline is not None
            told = status.watch, status.cautions, status.outside_credit
            ahead = HoursAhead(issue, *told) if issue else None
            parts = picture(
                Moment(
                    timeline,
                    status.model.labels,
                    status.measured,
                    withdrawn,
                    ahead,
                    present,
                    standing,
                )
            )
        self._pictures[status.id] = version, parts
        for site_id in list(self._pictures)[:-_PICTURES_KEPT]:
            self._pictures.pop(site_id, None)
        return parts


def _beside(groups: Groups, entries: list[Gathered], site_id: str) -> Parts:
    """What Live shows of a site's alarms and of its place among the others."""
    own = groups.open_alarms(site_id)
    here = {alarm.id for entry in own for alarm in entry.alarms}
    elsewhere = sum(
        any(needs_operator(alarm) and alarm.id not in here for alarm in entry.alarms)
        for entry in entries
    )
    groups_first = sorted(groups.sites.values(), key=lambda status: not status.members)
    return {
        "alarms": alarm_list(groups, own, gathered_under(groups, entries)),
        "elsewhere": elsewhere,
        "kin": kin(groups, site_id),
        "sites": [(status.id, status.name) for status in groups_first],
    }
