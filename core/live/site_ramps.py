"""A live site's ramp alarm: from its samples, its rows and the forecasts between them."""

from datetime import datetime, timedelta

from core.alarms.moves import Move, Reading
from core.alarms.point import AlarmChange, AlarmPoint
from core.alarms.rule import chance_of
from core.alarms.settings import AlarmSettings
from core.forecasting.rows import Forecast, Row, Trend
from core.instants import moment_at
from core.labeling.settings import LabelSettings
from core.live.memory import Memory


class SiteRamps:
    """Drives the rules that `Memory` holds, and says what that does to the alarm."""

    def __init__(self, memory: Memory, settings: AlarmSettings) -> None:
        self.point = AlarmPoint("ramp", settings)
        self._memory, self._settings = memory, settings
        self._untold: Move | None = None
        self._was_curtailed = self._is_curtailed = False

    def sample(self, reading: Reading, labels: LabelSettings, *, curtailed: bool) -> None:
        """Take a good sample. `tell` reports what it changed, unless a row does so first."""
        self._is_curtailed = curtailed
        self._was_curtailed |= curtailed
        self._measured(self._memory.moves.take(reading, self._settings.measured_change_pu, labels))

    def confirm(self, labels: LabelSettings) -> None:
        """No sample has come to take back a sudden jump."""
        self._measured(self._memory.moves.confirm(self._settings.measured_change_pu, labels))

    def tell(self, *, old_data: bool) -> list[AlarmChange]:
        """Raise or worsen the alarm for a move that has been measured."""
        move = self._untold
        return self._update(moment_at(move.at), None, old_data=old_data) if move else []

    def row(
        self, row: Row, previous: Row | None, step: timedelta, *, old_data: bool
    ) -> list[AlarmChange]:
        """Take a new row, after letting the alarm run out over any steps that are missing."""
        rule, changes = self._memory.rule, []
        measured, rule.measured = rule.measured, None
        missed = previous.stamp + step if previous else row.stamp
        while missed < row.stamp and not rule.at_rest and measured is None:
            rule.advance(None, Trend(), step, self._settings)
            missed += step
            changes += self._update(missed, None, old_data=True)
        forecast, rule.measured = row.forecasts[0] if row.forecasts else None, measured
        rule.advance(forecast and forecast.probabilities, row.trend, step, self._settings)
        changes += self._update(row.stamp + step, forecast, old_data=old_data)
        self._was_curtailed = self._is_curtailed
        return changes

    def between_rows(
        self, forecast: Forecast, at: datetime, *, old_data: bool
    ) -> list[AlarmChange]:
        """Take a forecast that was issued again, from finer samples."""
        self._memory.rule.consider(forecast.probabilities, self._settings)
        return self._update(at, forecast, old_data=old_data)

    def _measured(self, move: Move | None) -> None:
        if move is None:
            return
        memory = self._memory
        if memory.move and memory.move.ramp.direction == move.ramp.direction:
            move = move._replace(since=memory.move.since, from_mw=memory.move.from_mw)
        memory.rule.measure(move.ramp)
        memory.move = self._untold = move

    def _update(
        self, at: datetime, forecast: Forecast | None, *, old_data: bool
    ) -> list[AlarmChange]:
        memory, way = self._memory, self._memory.rule.direction
        if memory.move and memory.move.ramp.direction != way:
            memory.move = None
        commanded = self._is_curtailed if way < 0 else self._was_curtailed
        said = [memory.move.words if memory.move else "", "Commanded: curtailment." * commanded]
        if self._untold:
            at, self._untold = max(at, moment_at(self._untold.at)), None
        chance = chance_of(way, forecast.probabilities) if forecast else None
        detail = " ".join(filter(None, said))
        return self.point.update(
            memory.rule.alarm, at, old_data=old_data, probability=chance, detail=detail
        )
