"""The `[sites.feed]` table of a group, and the checks that need all sites at once."""

from collections import Counter
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Literal

from pydantic import Field

from core.sampling.group_sum import BRIDGE_SHARE
from core.section import Minutes, Section

DataKind = Literal["live", "replay", "simulated"]


class GroupSettings(Section):
    """The sum of other sites or groups."""

    kind: Literal["group"] = "group"
    members: tuple[str, ...] = Field(min_length=1)
    wait_minutes: Minutes = 5
    bridge_share: float = Field(default=BRIDGE_SHARE, ge=0, le=0.5)
    neighbours: bool = True


class KnownGroup(GroupSettings):
    """A group with what follows from its members' own settings."""

    farms: tuple[str, ...]
    """The sites below it that are no groups."""
    source: DataKind
    speed: float
    outside_forecast: bool
    """Some member has one."""


def members_first(groups: Mapping[str, GroupSettings], site_ids: set[str]) -> list[str]:
    """The groups' ids, each after those that it holds. A mistake is a ValueError."""
    for group_id, group in groups.items():
        if unknown := [member for member in group.members if member not in site_ids]:
            raise ValueError(f"group {group_id!r}: no site has the id {unknown[0]!r}")
    order = TopologicalSorter({name: group.members for name, group in groups.items()})
    try:
        return [name for name in order.static_order() if name in groups]
    except CycleError as error:
        raise ValueError(f"a group holds itself: {' → '.join(error.args[1])}") from None


def counted_once(group_id: str, farms: list[str]) -> tuple[str, ...]:
    """A group's farms, unless one of them would be summed twice."""
    if twice := [name for name, count in Counter(farms).items() if count > 1]:
        raise ValueError(f"group {group_id!r} would count {twice[0]!r} twice")
    return tuple(farms)
