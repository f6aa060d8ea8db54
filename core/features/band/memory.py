"""A site's running memory, which turns its samples into the band's features."""

from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from core.arrays import Codes, Floats, Indices, Mask
from core.features.band.history import describe_history, fresh_history
from core.features.band.layout import (
    FEATURE_RECORD,
    FEATURES,
    POWER_REGRESSORS,
    READ_AHEAD,
    REGRESSORS,
    SAMPLE_RECORD,
    Records,
    as_matrix,
    leads_minutes,
)
from core.features.band.outside import fresh_curve, windows_to_power
from core.features.band.trust import expect, forget_outside, fresh_trust
from core.inputs import OUTSIDE, AsKnownAt
from core.instants import MINUTE

REGRESSOR_COLUMNS = np.array([FEATURES.index(name) for name in REGRESSORS])
_BLOCK_ROWS = 4096
_UNIT_CODES = {"MW": 1, "m/s": 2}


class Described(NamedTuple):
    """Some rows as the trees will see them. A row without power has features of zero."""

    samples: Records
    features: Records
    """By row and lead."""
    outside_pu: Floats
    """By row and step from the present one."""
    outside_use: Codes
    peak_wind_ms: Floats


class SiteMemory:
    """All that the features need of the past. `parts` is the whole of its state."""

    def __init__(self, step: timedelta) -> None:
        self.step = step
        self.leads_minutes = leads_minutes(step)
        self._step_minutes = self.leads_minutes[0]
        self.lead_steps = np.array(self.leads_minutes) // self._step_minutes
        self._unit = np.zeros(1, np.int64)
        self._curve, self._history = fresh_curve(), fresh_history()
        self._trust = fresh_trust(self.leads_minutes)
        self.parts: list[Records] = [self._unit, self._curve, self._history, self._trust]

    def has_seen(self, start: int) -> bool:
        """Whether it holds a sample from this interval or a later one."""
        return bool(start // (self._step_minutes * MINUTE) <= self._history["index"][0])

    def describe(
        self,
        priors: Floats,
        starts: Indices,
        power_pu: Floats,
        capacity_mw: Floats,
        known: AsKnownAt,
        retracts: Mask | None,
    ) -> Iterator[tuple[slice, Described]]:
        """Take in samples and describe them, in blocks so that years need little memory.

        `priors` are from `prior_sums`, at this step's leads.
        """
        if len(starts) <= _BLOCK_ROWS:
            yield slice(None), self._block(priors, starts, power_pu, capacity_mw, known, retracts)
            return
        for first in range(0, len(starts), _BLOCK_ROWS):
            part = slice(first, first + _BLOCK_ROWS)
            block = starts[part], power_pu[part], capacity_mw[part], known.rows(part)
            yield part, self._block(priors, *block, None if retracts is None else retracts[part])

    def _block(
        self,
        priors: Floats,
        starts: Indices,
        power_pu: Floats,
        capacity_mw: Floats,
        known: AsKnownAt,
        retracts: Mask | None,
    ) -> Described:
        rows, minutes = len(starts), self._step_minutes
        samples = np.zeros(rows, SAMPLE_RECORD)
        samples["index"], samples["power"] = starts // (minutes * MINUTE), power_pu
        if retracts is not None:
            samples["retracts"] = retracts
        unit = known.unit(OUTSIDE)
        if unit and self._unit[0] != _UNIT_CODES[unit]:
            forget_outside(self._trust, fresh_trust(self.leads_minutes))
            self._unit[0] = _UNIT_CODES[unit]
        windows = known.window(OUTSIDE, starts, self.step, READ_AHEAD // self.step + 1)
        use, peak = np.empty(rows, np.int8), np.empty(rows)
        windows_to_power(
            self._curve, samples, windows, capacity_mw, unit == "m/s", minutes, use, peak
        )
        features = np.zeros((rows, len(self.lead_steps)), FEATURE_RECORD)
        describe_history(self._history, samples, windows, minutes, self.lead_steps, features)
        regression = priors, REGRESSOR_COLUMNS, len(POWER_REGRESSORS), as_matrix(features)
        expect(self._trust, samples, minutes, self.lead_steps, *regression, features)
        return Described(samples, features, windows, use, peak)
