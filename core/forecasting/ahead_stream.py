"""The hours ahead for a live site: one step at a time, and again when a new run arrives."""

import struct
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from core.forecasting.ahead import Issues, band_restarts, issue_bands
from core.forecasting.assembly import Moments
from core.forecasting.band import BandTracker
from core.forecasting.rows import Update
from core.inputs import Inputs
from core.instants import micros_of
from core.models.band import Band
from core.sampling.flags import Quality
from core.sampling.quality import per_unit


class _Step(NamedTuple):
    start: int
    issued_at: int
    power_pu: float
    capacity_mw: float
    retracts: bool


_STEP = struct.Struct("<qqdd?")


def _restarts(before: _Step, now: _Step) -> bool:
    power_pu, capacity_mw = [before.power_pu, now.power_pu], [before.capacity_mw, now.capacity_mw]
    return bool(band_restarts(np.array(power_pu), np.array(capacity_mw))[1])


class AheadStream:
    """Keeps the newest step apart from the state before it, so that it can be issued again."""

    def __init__(self, band: Band, step: timedelta, snapshot: bytes | None = None) -> None:
        self._band, self._step = band, step
        self._tracker: BandTracker | None = None
        self._newest = _Step(*_STEP.unpack_from(snapshot)) if snapshot else None
        self._before = snapshot[_STEP.size :] if snapshot else b""

    def push(self, update: Update, inputs: Inputs) -> Issues | None:
        """Issue for a new row. A faulty one gets no issue, and teaches nothing."""
        row = update.row
        if row.quality is not Quality.GOOD or row.power_mw is None:
            return None
        if self._tracker is None:
            self._tracker = self._restored()
            if self._newest:
                self._issue(self._tracker, self._newest, inputs)
        newest = _Step(
            micros_of(row.stamp),
            micros_of(row.issued_at),
            float(per_unit(np.array(row.power_mw), row.capacity_mw)),
            float(row.capacity_mw),
            any(news.quality is Quality.DROPOUT for news in update.revisions),
        )
        if self._newest and _restarts(self._newest, newest):
            self._tracker = BandTracker(self._band, self._step)
        self._before, self._newest = self._tracker.state(), newest
        return self._issue(self._tracker, self._newest, inputs)

    def again(self, stamp: datetime, issued_at: datetime, inputs: Inputs) -> Issues | None:
        """Issue anew for the row stamped `stamp`, if that is the newest. Nothing is learnt."""
        if self._newest is None or self._newest.start != micros_of(stamp):
            return None
        later = self._newest._replace(issued_at=micros_of(issued_at))
        return self._issue(self._restored(), later, inputs)

    def snapshot(self) -> bytes | None:
        """All that a new stream needs to carry on from here."""
        return _STEP.pack(*self._newest) + self._before if self._newest else None

    def _restored(self) -> BandTracker:
        return BandTracker(self._band, self._step, self._before or None)

    def _issue(self, tracker: BandTracker, step: _Step, inputs: Inputs) -> Issues:
        start, issued_at, power_pu, capacity_mw, retracts = (np.array([one]) for one in step)
        moment = Moments.at(start, issued_at, capacity_mw, inputs)
        return issue_bands(tracker, self._step, moment, power_pu, retracts)
