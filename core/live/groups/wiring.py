"""Which of a server's sites belong together."""

from collections.abc import Mapping

from core.live.groups.group import Group
from core.live.groups.settings import KnownGroup, members_first
from core.live.groups.site import GroupSite
from core.live.site import Site
from core.live.store.store import Store


def open_groups(sites: Mapping[str, Site], store: Store) -> list[Group]:
    """Each after those that it holds. A farm's neighbours are those of its widest group."""
    groups = _groups_among(sites)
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


def played_together(sites: Mapping[str, Site]) -> list[list[str]]:
    """The sets of replayed or simulated farms that share a group, and so must share a clock."""
    sets: list[set[str]] = []
    for group in _groups_among(sites).values():
        if group.source != "live":
            apart = [one for one in sets if one.isdisjoint(group.farms)]
            sets = [*apart, set(group.farms).union(*(one for one in sets if one not in apart))]
    return [[name for name in sites if name in one] for one in sets]


def _groups_among(sites: Mapping[str, Site]) -> dict[str, KnownGroup]:
    feeds = {name: site.settings.feed for name, site in sites.items()}
    return {name: feed for name, feed in feeds.items() if isinstance(feed, KnownGroup)}
