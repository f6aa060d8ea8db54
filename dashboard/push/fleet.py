"""The Fleet page: the totals, and a row with a strip for every site."""

from collections.abc import Sequence
from datetime import timedelta

from core.live.status import SiteStatus
from core.live.store.store import Store
from dashboard.palette import watch_caption
from dashboard.panel.picture import Parts
from dashboard.panel.present import curtailed_words
from dashboard.push.alarm_rows import alarm_summary, gathered_under, size_mw, urgency
from dashboard.push.groups import Gathered, Groups
from dashboard.push.kin import drivers, sum_words
from dashboard.push.site_state import headline, marks, site_readings
from dashboard.push.strips import SHOWN_AHEAD, SHOWN_BEFORE, Nexts, Pasts, minutes

_SAME_CLOCK = timedelta(hours=1)


class Fleet:
    """Builds the page's parts. Each site has its own, so that only what has changed is sent."""

    def __init__(self, store: Store) -> None:
        self._pasts, self._nexts = Pasts(store), Nexts()

    def parts(self, groups: Groups, entries: Sequence[Gathered]) -> Parts:
        """All of them. `entries` are the open alarms of all sites."""
        sites, under = groups.sites, gathered_under(groups, entries)
        own: dict[str, list[Gathered]] = {key: [] for key in sites}
        for entry in entries:
            own[entry.alarm.site_id].append(entry)
            for member in entry.members:
                own[member.site_id].append(Gathered(member))
        totals = groups.outline()
        single = [key for key, status in sites.items() if not status.members]
        rows = {key: _row(groups, key, alarm_summary(own[key], under)) for key in sites}
        # These change in every row at once, so they travel together.
        ages = {key: row.pop("age") for key, row in rows.items()}
        pasts = self._pasts.of(list(sites.values()))
        return {
            "order": {"totals": totals, "sites": single},
            "worst": sorted(
                single, key=lambda key: _badness(sites[key], own[key], under), reverse=True
            ),
            "axis": _axis(list(sites.values())),
            "ages": ages,
            **{f"site:{key}": row for key, row in rows.items()},
            **{f"past:{key}": past for key, past in pasts.items()},
            **{f"next:{key}": self._nexts.of(status) for key, status in sites.items()},
        }


def _badness(
    status: SiteStatus, entries: Sequence[Gathered], under: dict[int, str]
) -> tuple[float, ...]:
    """First the newest alarm that waits by itself, then large ones and faults. MW break a tie."""
    heeded = [(key, entry.alarm) for entry in entries if (key := urgency(entry)).heeded]
    active = [(key, alarm) for key, alarm in heeded if key.active]
    return (
        max((one.id for key, one in active if key.waiting and one.id not in under), default=0),
        any(key.loud for key, _ in active),
        any(key.waiting for key, _ in heeded),
        *status.urgency,
        max((size_mw(alarm) for _, alarm in active), default=0),
    )


def _axis(statuses: Sequence[SiteStatus]) -> Parts:
    """One "now" for all. A site on another clock, such as a replay, has its own under `apart`."""
    with_data = [status for status in statuses if status.latest] or statuses
    middle = sorted(with_data, key=lambda status: status.now)[len(with_data) // 2]
    apart = [status for status in with_data if abs(status.now - middle.now) > _SAME_CLOCK]
    zones = {status.timezone for status in with_data}
    zone = middle.timezone if len(zones) == 1 else "UTC"
    return {
        "now": minutes(middle.now),
        "before": SHOWN_BEFORE // timedelta(minutes=1),
        "ahead": SHOWN_AHEAD // timedelta(minutes=1),
        "zone": zone,
        "apart": {status.id: minutes(status.now) for status in apart},
    }


def _row(groups: Groups, site_id: str, alarm: Parts | None) -> Parts:
    status = groups.sites[site_id]
    said, capacity_mw = headline(status), status.capacity_mw or 0
    tone, state, watch = said["tone"], said["title"], status.watch if status.trusted else None
    if watch and tone == "no_ramp":
        state = f"{state}\n{watch_caption(watch)}"
    if status.held_back_mw is not None and status.trusted:
        state = f"{state}\n{curtailed_words(status.held_back_mw, capacity_mw)}"
    about = [f"{capacity_mw:,g} MW" if capacity_mw else "", sum_words(groups, site_id)]
    return {
        "name": status.name,
        "about": " · ".join(filter(None, about + marks(status)[:1])),
        "groups": groups.above(site_id),
        "tone": tone,
        "state": state,
        "watch": "" if watch is None else "up" if watch.direction > 0 else "down",
        **site_readings(status),
        "alarm": alarm,
        "kin": _kin_words(status),
    }


def _kin_words(status: SiteStatus) -> str:
    """Which members a total lacks and which move it, or whom a member follows."""
    if status.fault:
        return status.fault_detail if status.members else ""
    moved_by = ", ".join(f"{one['name']} {one['change']}" for one in drivers(status))
    said = [
        status.estimated and f"Estimated: {status.estimated}.",
        moved_by and f"Moved by {moved_by}.",
        status.leader_words,
    ]
    return " ".join(filter(None, said))
