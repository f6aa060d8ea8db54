"""The ramp alarm rule: from a forecast at every step to one alarm for each episode."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

from core.alarms.settings import AlarmSettings
from core.forecasting.rows import Trend
from core.labeling.classes import RampClass


def chance_of(direction: int, probabilities: Sequence[float]) -> float:
    """The chance of a ramp that way, critical or not."""
    ordinary = RampClass.NO_RAMP + direction
    return probabilities[ordinary] + probabilities[ordinary + direction]


@dataclass(slots=True)
class RampRule:
    """Decides, step by step, whether a ramp alarm is on.

    A deadband between the on and off thresholds, and a delay on each, keep it from chattering.

    A condition seen at one step has lasted no time yet, so a delay of one step takes two forecasts.
    """

    direction: int = 0
    critical: bool = False
    rising_direction: int = 0
    steps_above: int = 0
    steps_below: int = 0
    measured: RampClass | None = None
    """A large move that samples have shown since the last step."""

    @property
    def alarm(self) -> RampClass | None:
        """The class that is being alarmed, if any."""
        return RampClass.of(self.direction, critical=self.critical) if self.direction else None

    @property
    def at_rest(self) -> bool:
        """Whether steps with no forecast would leave it as it is."""
        return not self.direction and not self.rising_direction

    def measure(self, ramp: RampClass) -> None:
        """Alarm a measured move at once. It counts as certain at the next step too."""
        self._turn(ramp.direction)
        self.critical, self.steps_below, self.measured = self.critical or ramp.critical, 0, ramp

    def consider(self, probabilities: Sequence[float], settings: AlarmSettings) -> None:
        """Take a forecast issued between two steps. It can raise or worsen, but never clear."""
        if not self.direction and not settings.on_delay_minutes:
            self._turn(_rising(probabilities, settings))
        self._worsen(probabilities, settings)

    def _turn(self, direction: int) -> None:
        if direction != self.direction:
            self.direction, self.critical, self.steps_below = direction, False, 0

    def _worsen(self, chances: Sequence[float], settings: AlarmSettings) -> None:
        if self.direction:
            critical_chance = chances[RampClass.NO_RAMP + 2 * self.direction]
            self.critical |= bool(critical_chance >= settings.critical_probability)

    def advance(
        self,
        probabilities: Sequence[float] | None,
        trend: Trend,
        step: timedelta,
        settings: AlarmSettings,
    ) -> None:
        """Take the five probabilities at the shortest horizon, or None with no forecast."""
        chances = probabilities or (0.0,) * len(RampClass)
        # A large ramp that is being measured needs an alarm, whatever is forecast to follow it.
        measured, self.measured = self.measured, None
        if measured is None:
            measured = trend.ramp_of_at_least(settings.measured_change_pu)
        if measured is not None:
            chances = [float(ramp is measured) for ramp in RampClass]
        step_minutes = step.total_seconds() / 60

        if self.direction:
            holds = chance_of(self.direction, chances) >= settings.off_probability
            self.steps_below = 0 if holds else self.steps_below + 1
            if (self.steps_below - 1) * step_minutes >= settings.off_delay_minutes:
                self._turn(0)

        rising = _rising(chances, settings)
        self.steps_above = self.steps_above + 1 if rising == self.rising_direction else 1
        self.rising_direction = rising
        delay_over = (self.steps_above - 1) * step_minutes >= settings.on_delay_minutes
        if rising and delay_over:
            self._turn(rising)
        self._worsen(chances, settings)


def _rising(chances: Sequence[float], settings: AlarmSettings) -> int:
    likelier = 1 if chance_of(1, chances) > chance_of(-1, chances) else -1
    return likelier if chance_of(likelier, chances) >= settings.on_probability else 0
