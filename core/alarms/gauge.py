"""How far a site's power has gone each way, and how much further it is expected to go."""

from dataclasses import dataclass

import numpy as np

from core.alarms.moves import Move, MoveRule
from core.arrays import Floats
from core.forecasting.ahead import Ahead, nearest_lead
from core.labeling.classes import RampClass

_LEAD_MINUTES = 60
# The share of the distribution that lies nearest to each of the band's five levels.
_WEIGHTS = (0.15, 0.225, 0.25, 0.225, 0.15)


def expected_changes_mw(ahead: Ahead) -> Floats:
    """For each issue, the mean change of power that its band expects within about an hour."""
    issues, lead = ahead.issues, nearest_lead(ahead.leads_minutes, _LEAD_MINUTES)
    band_pu = issues["quantiles_pu"][:, lead].astype(np.float64)
    change_pu = (band_pu * _WEIGHTS).sum(axis=1) - issues["power_pu"]
    return np.asarray(change_pu * issues["capacity_mw"])


@dataclass(slots=True)
class Course:
    """What the newest row says of where power is heading."""

    leg: Move | None = None
    """The ramp that is under way now, if one is."""
    row_mw: float = 0
    expected_mw: float = 0
    """The change that was expected from that row."""

    def gauge(self, moves: MoveRule, way: int, earliest: int) -> tuple[Move, float]:
        """The furthest that power has come one way since `earliest`, and the MW still expected."""
        move, leg = moves.reach(way, earliest), self.leg
        if move is None:
            return Move(RampClass.of(way), earliest, earliest, 0, 0), 0
        longer = leg and leg.ramp.direction == way and way * leg.from_mw < way * move.from_mw
        if leg and longer and leg.since >= earliest:
            move = move._replace(since=leg.since, from_mw=leg.from_mw)
        # Samples since the row use up what was expected. A move against it adds nothing to it.
        used_mw = max(way * (move.to_mw - self.row_mw), 0)
        return move, way * max(way * self.expected_mw - used_mw, 0)
