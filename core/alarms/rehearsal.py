"""Plays past rows and samples through a ramp alarm, as a live site would have had them."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.alarms.gauge import expected_changes_mw
from core.alarms.moves import Reading
from core.alarms.point import AlarmChange
from core.alarms.ramp_alarm import RampAlarm, RampMemory, RowFacts
from core.alarms.settings import AlarmSettings
from core.alarms.situation import Measured
from core.arrays import Floats, Indices
from core.forecasting.ahead import Ahead, starts_of
from core.forecasting.timeline import Timeline
from core.instants import TICK, moment_at
from core.labeling.settings import LabelSettings
from core.sampling.flags import Quality
from core.sampling.quality import flag_values
from core.series import Samples

_SAMPLE, _ROW, _AGAIN = range(3)


class Finer(NamedTuple):
    """What a live site has between its rows: each sample, and the forecasts that they bring."""

    samples: Samples
    issued_at: Indices
    probabilities: Floats


class Beat(NamedTuple):
    """One event of a rehearsal, and the alarm as it stands right after it."""

    alarm: RampAlarm
    changes: list[AlarmChange]
    row: int | None = None
    """The position of the row that has ended, if that was the event."""


@dataclass(frozen=True, eq=False)
class Rehearsal:
    """A stretch of a site's past, on which any alarm settings can be tried."""

    timeline: Timeline
    labels: LabelSettings
    ahead: Ahead | None = None
    finer: Finer | None = None
    probabilities: Floats | None = None
    """To take in place of the timeline's own for the next step."""

    def changes(self, settings: AlarmSettings) -> list[AlarmChange]:
        """All that would have happened to the site's ramp alarm."""
        return [change for beat in self.play(settings) for change in beat.changes]

    def measured(self, settings: AlarmSettings) -> Measured:
        """What the site would have said of its power in the end."""
        return deque(self.play(settings), maxlen=1)[0].alarm.measured

    def play(self, settings: AlarmSettings) -> Iterator[Beat]:
        """Samples, rows and new issues, one after another."""
        memory = RampMemory()
        alarm = RampAlarm(memory, settings)
        timeline, finer, labels, step = self.timeline, self.finer, self.labels, self.timeline.step
        ends = starts_of(timeline.stamps) + step // TICK
        readings, curtailed = _readings(timeline, ends, finer.samples if finer else None)
        facts = self._facts(ends)
        events = [(reading.at, _SAMPLE, place) for place, reading in enumerate(readings)]
        events += [(int(ends[row]), _ROW, row) for row in facts]
        if finer:
            wanted = (finer.issued_at >= ends[0]) & ~np.isnan(finer.probabilities[:, 0])
            events += [(int(finer.issued_at[at]), _AGAIN, int(at)) for at in np.flatnonzero(wanted)]
        next_end = moment_at(ends[0])
        for at, kind, place in sorted(events):
            doubt, patience = memory.moves.doubt, memory.moves.patience()
            if kind == _SAMPLE:
                yield Beat(alarm, alarm.tell(old_data=False))
            if doubt and patience and at > (silent_until := doubt.at + patience // TICK):
                alarm.confirm(silent_until, labels)
                yield Beat(alarm, alarm.tell(old_data=False))
            if kind == _SAMPLE:
                alarm.sample(readings[place], labels, curtailed=curtailed[place])
            elif kind == _ROW:
                row = facts[place]
                yield Beat(alarm, alarm.run_out(next_end, row.end, step))
                yield Beat(alarm, alarm.row(row, old_data=False), place)
                next_end = row.end + step
            elif finer:
                chances = finer.probabilities[place].tolist()
                yield Beat(alarm, alarm.between_rows(moment_at(at), chances, old_data=False))
        yield Beat(alarm, alarm.tell(old_data=False))

    def _facts(self, ends: Indices) -> dict[int, RowFacts]:
        timeline, chances = self.timeline, self.probabilities
        if chances is None:
            chances = timeline.probabilities(timeline.horizon(None))
        expected_mw = {}
        if self.ahead:
            # The first issue of a row is the one that its alarm saw.
            issued = self.ahead.issues["start"].tolist(), expected_changes_mw(self.ahead).tolist()
            expected_mw = dict(reversed(list(zip(*issued, strict=True))))
        step, power_mw = timeline.step, timeline.floats("power_mw")
        columns = (
            ends.tolist(),
            power_mw.tolist(),
            timeline.floats("capacity_mw").tolist(),
            timeline.trends(),
            np.nan_to_num(chances).tolist(),
        )
        measured, length = (~np.isnan(power_mw)).tolist(), step // TICK
        return {
            row: RowFacts(moment_at(end), step, mw, top, trend, p, expected_mw.get(end - length, 0))
            for row, (end, mw, top, trend, p) in enumerate(zip(*columns, strict=True))
            if measured[row]
        }


def _readings(
    timeline: Timeline, row_ends: Indices, samples: Samples | None
) -> tuple[list[Reading], list[bool]]:
    """The samples that would have looked good as they came, and whether each was curtailed."""
    held_back_mw = timeline.floats("held_back_mw")
    ends, power_mw, capacity_mw = row_ends, *map(timeline.floats, ("power_mw", "capacity_mw"))
    step, fine = timeline.step // TICK, np.zeros(len(ends), bool)
    if samples:
        samples = samples.where(samples.starts >= row_ends[0] - step)
        ends, power_mw = samples.starts + samples.lengths, samples.power_mw
        rows = np.minimum(row_ends.searchsorted(ends), len(row_ends) - 1)
        capacity_mw, fine = capacity_mw[rows], samples.lengths < step
        held_back_mw = held_back_mw[rows] if samples.held_back_mw is None else samples.held_back_mw
    good = (flag_values(power_mw, capacity_mw) == Quality.GOOD) & (capacity_mw > 0)
    columns = (one[good].tolist() for one in (ends, power_mw, capacity_mw, fine))
    return list(map(Reading, *columns)), (~np.isnan(held_back_mw[good])).tolist()
