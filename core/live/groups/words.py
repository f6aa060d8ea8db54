"""What a group says of its members."""

from collections.abc import Mapping, Sequence

from core.alarms.moves import Move
from core.live.site import Site
from core.live.status import Contribution

_MOST_NAMED = 3
_LEAST_CONTRIBUTION = 0.1


def share_of(some: Sequence[Site], members: Sequence[Site]) -> float:
    """Their share of the members' capacity. One whose capacity is not known yet may be any size."""
    if any(site.capacity_mw is None for site in some):
        return 1
    total_mw = sum(site.capacity_mw or 0 for site in members)
    return sum(site.capacity_mw or 0 for site in some) / total_mw if some else 0


def named(some: Sequence[Site], members: Sequence[Site]) -> str:
    """Such as "North, South and 2 more (38 % of capacity)", the largest first."""
    ordered = sorted(some, key=lambda site: site.capacity_mw or 0, reverse=True)
    names = ", ".join(site.settings.shown_name for site in ordered[:_MOST_NAMED])
    more = f" and {len(some) - _MOST_NAMED} more" if len(some) > _MOST_NAMED else ""
    known = all(site.capacity_mw for site in members)
    return names + more + f" ({max(100 * share_of(some, members), 1):.0f} % of capacity)" * known


def drivers(
    move: Move, before_mw: Mapping[str, float], members: Sequence[Site]
) -> tuple[Contribution, ...]:
    """The members that have gone furthest the move's way since it began."""
    way = move.ramp.direction
    found = [
        Contribution(site_id, site.settings.shown_name, last.power_mw - before_mw[site_id])
        for site in members
        if (site_id := site.settings.id) in before_mw and (last := site.memory.last_sample)
    ]
    found.sort(key=lambda one: way * one.change_mw, reverse=True)
    least_mw = _LEAST_CONTRIBUTION * abs(move.change_mw)
    leading = found[:1] + [one for one in found[1:_MOST_NAMED] if way * one.change_mw >= least_mw]
    return tuple(one for one in leading if way * one.change_mw > 0 and least_mw)
