"""Which of a server's sites belong together."""

from collections.abc import Iterable, Mapping

from core.live.groups.group import Group
from core.live.groups.settings import KnownGroup, members_first
from core.live.groups.site import GroupSite
from core.live.settings import Settings, SiteSettings
from core.live.site import Site
from core.live.store.store import Store


def open_groups(sites: Mapping[str, Site], store: Store) -> list[Group]:
    """Each after those that it holds. A farm's neighbours are those of its widest group."""
    groups = _groups_among(site.settings for site in sites.values())
    # A farm that has left its group no longer follows anyone.
    for farm in sites.values():
        farm.leader_words = ""
    taken: set[str] = set()
    neighbours = {}
    for name in sorted(groups, key=lambda name: len(groups[name].farms), reverse=True):
        free = [
            farm for farm in groups[name].farms if groups[name].neighbours and farm not in taken
        ]
        neighbours[name] = [sites[farm] for farm in free]
        taken.update(free)
    return [
        Group(site, [sites[one] for one in groups[name].members], neighbours[name], store)
        for name in members_first(groups, set(sites))
        if isinstance(site := sites[name], GroupSite)
    ]


def played_together(settings: Settings) -> list[list[str]]:
    """The sets of replayed or simulated farms that share a group, and so must share a clock."""
    sets: list[set[str]] = []
    for group in _groups_among(settings.sites).values():
        if group.source != "live":
            apart = [one for one in sets if one.isdisjoint(group.farms)]
            sets = [*apart, set(group.farms).union(*(one for one in sets if one not in apart))]
    return [[site.id for site in settings.sites if site.id in one] for one in sets]


def _groups_among(sites: Iterable[SiteSettings]) -> dict[str, KnownGroup]:
    return {site.id: site.feed for site in sites if isinstance(site.feed, KnownGroup)}
