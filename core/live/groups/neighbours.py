"""Lets the farms of a live group sharpen each other's bands, as each of its intervals closes."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

import numpy as np

from core.forecasting.ahead import Issues, issue_record
from core.forecasting.neighbours import Neighbourhood
from core.live.site import Site
from core.live.store.changes import SiteChanges


def unpacked(
    packed: Mapping[tuple[str, int], bytes], sites: Sequence[Site], start: int, step: timedelta
) -> list[Issues | None]:
    """Each site's issue for one of its group's intervals. One with another step has none."""
    found = [
        packed.get((site.settings.id, start)) if site.freshness.step == step else None
        for site in sites
    ]
    return [np.frombuffer(one, issue_record(step)) if one else None for one in found]


class LiveNeighbours:
    """Learns from every interval, and issues again for the farms whose newest row that is."""

    def __init__(self, farms: Sequence[Site], step: timedelta, state: bytes | None) -> None:
        self.farms, self._step = farms, step
        self._neighbourhood = Neighbourhood([farm.settings.id for farm in farms], step, state)
        self._name_leaders()

    def advance(
        self, starts: Sequence[int], packed: Mapping[tuple[str, int], bytes], now: datetime
    ) -> list[SiteChanges]:
        """Take the farms' own issues for these intervals."""
        sharpened: Sequence[Issues | None] = []
        for start in starts:
            own = unpacked(packed, self.farms, start, self._step)
            sharpened = self._neighbourhood.advance(start, own)
        self._name_leaders()
        return [
            changes
            for farm, before, issue in zip(self.farms, own, sharpened, strict=True)
            if issue is not None and before is not None and issue.tobytes() != before.tobytes()
            if (changes := farm.sharpen(issue, now))
        ]

    def state(self) -> bytes:
        """What has been learnt."""
        return self._neighbourhood.state()

    def _name_leaders(self) -> None:
        for farm, leader in zip(self.farms, self._neighbourhood.leaders(), strict=True):
            farm.leader_words = ""
            if leader:
                name = self.farms[leader.member].settings.shown_name
                farm.leader_words = f"Tends to follow {name} by about {leader.minutes} min."
