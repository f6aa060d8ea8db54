"""What a site has to do with others: the members that move a group, and who leads a member."""

from core.live.status import SiteStatus
from dashboard import text
from dashboard.panel.picture import Parts
from dashboard.push.groups import Groups


def drivers(status: SiteStatus) -> list[Parts]:
    """The members that move a group, each with its MW. None while its data cannot be trusted."""
    capacity_mw = status.capacity_mw or 0
    return [
        {
            "id": driver.site_id,
            "name": driver.name,
            "change": f"{text.megawatts(driver.change_mw, capacity_mw, signed=True)} MW",
        }
        for driver in (status.drivers if status.trusted else ())
    ]


def sum_words(groups: Groups, site_id: str) -> str:
    """Such as "Sum of 12 sites", which counts no nested group. Empty for a single site."""
    single = [key for key in groups.within(site_id) if not groups.sites[key].members]
    return f"Sum of {text.counted(len(single), 'site')}" if single else ""


def kin(groups: Groups, site_id: str) -> Parts:
    """The line on Live that places a site among the others."""
    status = groups.sites[site_id]
    return {
        "sum": sum_words(groups, site_id),
        "drivers": drivers(status),
        "groups": [{"id": key, "name": groups.sites[key].name} for key in groups.above(site_id)],
        "leader": status.leader_words,
    }
