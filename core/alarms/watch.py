"""The watch rule: a quiet notice that a large move is likely within three hours."""

from dataclasses import dataclass

import numpy as np

from core.alarms.settings import AlarmSettings
from core.arrays import Codes
from core.forecasting.ahead import Ahead, watch_lead
from core.instants import MINUTE


@dataclass(slots=True)
class WatchRule:
    """Decides, issue by issue, whether a watch is on. A deadband and a delay keep it steady."""

    direction: int = 0
    below_since: int | None = None
    """When its chance fell below the off threshold, in microseconds."""

    def advance(self, p_fall: float, p_rise: float, at: int, settings: AlarmSettings) -> None:
        """Take the chances of a large move within three hours, as issued `at`."""
        chances = {-1: p_fall, 0: 0.0, 1: p_rise}
        holds = chances[self.direction] >= settings.watch_off_probability
        if holds or not self.direction:
            self.below_since = None
        elif self.below_since is None:
            self.below_since = at
        delay = settings.watch_off_delay_minutes * MINUTE
        if self.below_since is not None and at - self.below_since >= delay:
            self.direction, self.below_since = 0, None
        # In wild weather both moves are likely. A watch that holds is not swapped for the other.
        likelier = 1 if p_rise > p_fall else -1
        if not holds and chances[likelier] >= settings.watch_on_probability:
            self.direction, self.below_since = likelier, None


def watches(ahead: Ahead, settings: AlarmSettings) -> Codes:
    """The watch that the monitor would have had on after each issue: -1, 0 or 1."""
    rule, issues, lead = WatchRule(), ahead.issues, watch_lead(ahead.leads_minutes)
    columns = issues["p_fall"][:, lead], issues["p_rise"][:, lead], issues["issued_at"]
    found = np.empty(len(ahead), np.int8)
    for place, (p_fall, p_rise, at) in enumerate(zip(*(c.tolist() for c in columns), strict=True)):
        rule.advance(p_fall, p_rise, at, settings)
        found[place] = rule.direction
    return found
