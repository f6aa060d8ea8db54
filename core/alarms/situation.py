"""The one statement of a site's situation, from which its alarm and every screen are worded."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from core.alarms.moves import Move
from core.alarms.rule import chance_of
from core.forecasting.rows import Forecast
from core.labeling.classes import RampClass

# One quarter hour of the slowest ramp.
_HARDLY_PU = 0.025
# On validation data, later warnings of this chance came true about half of the time. All of them
# together came true a quarter to two fifths of the time, and up to a quarter opposed the next one.
_WORTH_ACTING_ON = 0.5


class Phase(Enum):
    """How the present stands to the move that matters."""

    CALM = auto()
    """No alarm is on and no large move was measured. A small ramp may be under way."""
    EXPECTED = auto()
    """An alarm is on, for a ramp that has hardly begun."""
    UNDER_WAY = auto()
    LEVELLED = auto()
    RECEDED = auto()
    """Power has given back much of the move, and is not ramping against it now."""
    TURNED = auto()


@dataclass(frozen=True, slots=True)
class Measured:
    """What power has done. Nothing in it is a forecast, except `expected_mw`."""

    capacity_mw: float = 0
    move: Move | None = None
    """That of the ramp alarm, with the alarm's class; or with none on, a large recent one."""
    expected_mw: float = 0
    leg: Move | None = None
    """The ramp that is under way now, of any size."""
    by_samples: bool = False
    """That leg was measured from samples, and no row shows it yet."""
    commanded: bool = False
    back_mw: float = 0
    """How far power has come back from the end of the move."""


@dataclass(frozen=True, slots=True)
class Situation:
    """What is measured and what comes next, kept apart. The hours ahead are an `Issue`."""

    measured: Measured
    forecasts: Sequence[Forecast]
    """Shortest horizon first. Empty if there are none, or if they are withdrawn."""

    @property
    def warning(self) -> RampClass:
        """What is warned of for the next step."""
        return self.forecasts[0].warning if self.forecasts else RampClass.NO_RAMP

    @property
    def phase(self) -> Phase:
        """Where the move stands."""
        move, leg = self.measured.move, self.measured.leg
        if move is None:
            return Phase.CALM
        way = move.ramp.direction
        least_mw, against = (
            _HARDLY_PU * self.measured.capacity_mw,
            leg and leg.ramp.direction != way,
        )
        hardly = abs(move.change_mw) < least_mw
        receded = self.measured.back_mw >= max(abs(move.change_mw) / 4, least_mw)
        if receded and not (against or hardly):
            return Phase.RECEDED
        if leg and not against:
            return Phase.UNDER_WAY
        if hardly and (leg is None or self.warning.direction == way):
            return Phase.EXPECTED
        return Phase.TURNED if leg else Phase.LEVELLED

    @property
    def move(self) -> Move | None:
        """The move that screens lead with: the alarm's, until the power has turned."""
        return self.measured.leg if self.phase is Phase.TURNED else self.measured.move

    @property
    def ramp(self) -> RampClass:
        """The class whose colour and glyph a screen shows. With an alarm on, it is the alarm's."""
        return self.move.ramp if self.move else self.warning

    def worth_showing(self, forecast: Forecast) -> bool:
        """Whether to name its class. A later ramp must be likely, and not oppose the next step."""
        way = forecast.warning.direction
        if forecast is self.forecasts[0] or not way:
            return True
        likely = chance_of(way, forecast.probabilities) >= _WORTH_ACTING_ON
        return likely and way != -self.warning.direction
