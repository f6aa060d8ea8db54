"""What alarm settings ask of an operator, and what the operator gets for it."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
from pydantic import BaseModel

from core.alarms.episodes import episodes
from core.alarms.records import Action
from core.alarms.rehearsal import Rehearsal
from core.alarms.settings import AlarmSettings
from core.forecasting.ahead import starts_of
from core.instants import MINUTE, TICK, micros_of
from core.labeling.classes import TOLERANCE_PU
from core.sampling.flags import Quality

MUST_CATCH_PU = 0.3
"""By default, the ramps that are counted move by this share of capacity."""

_PLAIN_PU, _PLAIN_WITHIN, _PLAIN_HOLD = 0.25, timedelta(minutes=90), timedelta(hours=1)


class Workload(BaseModel, frozen=True):
    """A ramp is caught if an alarm that had asked was on between its pivot and its end."""

    acknowledgements_per_day: float
    in_force: float
    """The share of the time with such an alarm on."""
    ramps: int
    caught: float | None
    still_to_come: float | None
    """The mean share of a ramp's MW that came after it was caught. A missed one counts as 0."""
    minutes_earlier: float | None = None
    """Than the plain rule, on average over the ramps that both caught."""


class Workloads(BaseModel, frozen=True):
    """The settings, beside the same without the forecast and beside a plain rule."""

    ramp_pu: float
    model: Workload
    persistence: Workload
    """The same settings, but nothing more is ever expected than has been measured."""
    plain: Workload
    """A measured change of 25 % of capacity within 90 minutes, held for an hour."""


@dataclass(frozen=True)
class _Asked:
    times: int
    spans: list[list[int]]
    """When each alarm that asked did so first, and when it cleared, in microseconds."""


def workloads(
    past: Rehearsal, settings: AlarmSettings, ramp_pu: float = MUST_CATCH_PU
) -> Workloads:
    """Try settings on a site's past, and compare them with rules that have no forecast."""
    desk = Desk(past, ramp_pu)
    return Workloads(
        ramp_pu=ramp_pu,
        model=desk.workload(settings),
        persistence=desk.workload(settings, forecast=False),
        plain=desk.plain,
    )


class Desk:
    """A site's past with the ramps that must be caught, ready for many settings to be tried."""

    def __init__(self, past: Rehearsal, ramp_pu: float = MUST_CATCH_PU) -> None:
        timeline = past.timeline
        self._past, self._step = past, timeline.step // TICK
        self._ends = starts_of(timeline.stamps) + self._step
        self._good = timeline.codes("quality") == Quality.GOOD
        self._power_mw = timeline.good_power_mw
        self._capacity_mw = timeline.floats("capacity_mw")
        self._ramps = [
            (int(first), int(last), ramp.change_mw)
            for ramp in episodes(timeline)
            for first, last in [timeline.stamps.searchsorted([ramp.start, ramp.end])]
            if abs(ramp.change_mw) / self._capacity_mw[last] + TOLERANCE_PU >= ramp_pu
        ]
        self._tried: dict[tuple[AlarmSettings, bool], Workload] = {}
        plain = self._plain_rule()
        self._plain_catches = self._catches(plain)
        self.plain = self._scored(plain).model_copy(update={"minutes_earlier": None})

    def workload(self, settings: AlarmSettings, *, forecast: bool = True) -> Workload:
        """What these settings would have asked, with or without the MW that were expected."""
        if (settings, forecast) not in self._tried:
            past = self._past if forecast else replace(self._past, ahead=None)
            self._tried[settings, forecast] = self._scored(self._asked(past, settings))
        return self._tried[settings, forecast]

    def _asked(self, past: Rehearsal, settings: AlarmSettings) -> _Asked:
        times, asked = 0, False
        spans: list[list[int]] = []
        for change in past.changes(settings):
            if change.action is Action.CLEARED:
                if asked:
                    spans[-1][1], asked = micros_of(change.at), False
            elif change.needs_acknowledgement:
                spans += [[micros_of(change.at), int(self._ends[-1]) + 1]] * (not asked)
                times, asked = times + 1, True
        return _Asked(times, spans)

    def _plain_rule(self) -> _Asked:
        step, power_mw = self._past.timeline.step, self._power_mw
        moved_mw = np.zeros(len(power_mw))
        for back in range(1, max(_PLAIN_WITHIN // step, 1) + 1):
            moved_mw[back:] = np.fmax(moved_mw[back:], np.abs(power_mw[back:] - power_mw[:-back]))
        spans: list[list[int]] = []
        for at in self._ends[moved_mw / self._capacity_mw + TOLERANCE_PU >= _PLAIN_PU].tolist():
            if not spans or at > spans[-1][1]:
                spans.append([at, at])
            spans[-1][1] = at + _PLAIN_HOLD // TICK
        return _Asked(len(spans), spans)

    def _catches(self, asked: _Asked) -> list[int | None]:
        """For each ramp, when from its pivot on an alarm was first in force."""
        ends, found = [span[1] for span in asked.spans], []
        for first, last, _ in self._ramps:
            pivot, place = int(self._ends[first]), bisect_right(ends, self._ends[first])
            in_time = place < len(ends) and asked.spans[place][0] <= self._ends[last]
            found.append(max(asked.spans[place][0], pivot) if in_time else None)
        return found

    def _scored(self, asked: _Asked) -> Workload:
        catches, on = self._catches(asked), np.zeros(len(self._ends), bool)
        for span in asked.spans:
            on[slice(*self._ends.searchsorted(span))] = True
        ends, power_mw = self._ends[self._good], self._power_mw[self._good]
        to_come = [
            0 if at is None else (self._power_mw[last] - np.interp(at, ends, power_mw)) / change_mw
            for at, (_, last, change_mw) in zip(catches, self._ramps, strict=True)
        ]
        both = zip(self._plain_catches, catches, strict=True)
        gains = [(plain - at) / MINUTE for plain, at in both if plain and at]
        rows = max(len(ends), 1)
        return Workload(
            acknowledgements_per_day=asked.times
            * (timedelta(days=1) // TICK)
            / (rows * self._step),
            in_force=float(on[self._good].sum() / rows),
            ramps=len(catches),
            caught=1 - catches.count(None) / len(catches) if catches else None,
            still_to_come=float(np.nan_to_num(to_come).clip(0, 1).mean()) if catches else None,
            minutes_earlier=float(np.mean(gains)) if gains else None,
        )
