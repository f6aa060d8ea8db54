"""The next six hours of one site: the band, and the chances of a large fall and a large rise.

A stream and a batch take the same path, so they agree to the last bit.
"""

import zlib
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from core.arrays import Codes, Floats, Indices, Mask, Matrix
from core.features.band.layout import COVER, COVER_TOLERANCE_PU, FEATURES, LEVELS, as_matrix
from core.features.band.memory import Described, SiteMemory
from core.forecasting.band_width import fresh_widths, issue
from core.inputs import AsKnownAt
from core.instants import TICK
from core.models.band import Band
from core.models.band_trees import LANES
from core.turns import next_stage

_STATE_VERSION = 1
"""Raise it when a field of the state changes its meaning. A change of layout is noticed anyway."""


@dataclass(frozen=True, eq=False)
class BandRows:
    """What was issued at each row, in per unit of capacity. A row without power issues NaN."""

    leads_minutes: tuple[int, ...]
    quantiles_pu: Floats
    """By row, lead and level: 5, 25, 50, 75 and 95 %."""
    p_fall: Floats
    p_rise: Floats
    """By row and lead: the chance of a large move at any step within the lead."""
    outside_use: Codes
    """An OutsideUse. One that reaches only the first leads counts as used."""
    outside_pu: Floats
    """The outside forecast as power: the present interval, then each lead. NaN where unused."""
    astray: Mask
    """Power has stayed far to one side of the outside forecast for three hours or more."""
    peak_wind_ms: Floats
    """The highest forecast wind speed within six hours. NaN without a wind speed forecast."""


class BandTracker:
    """Issues one site's bands, and adapts to the site as their outcomes become known."""

    def __init__(self, band: Band, step: timedelta, state: bytes | None = None) -> None:
        """`state` is from `state()`, under any band. If it does not fit, the site starts afresh."""
        self._band, self._step = band, step
        self._start_afresh()
        self.leads_minutes = self._memory.leads_minutes
        self._priors = band.priors_at(self.leads_minutes)
        self._outside_columns = np.append(0, self._memory.lead_steps)
        layout = _STATE_VERSION, self.leads_minutes, [part.dtype.descr for part in self._parts]
        self._layout_check = zlib.crc32(repr(layout).encode())
        self.restored = state is not None and self._restore(state)

    def state(self) -> bytes:
        """All that has been learnt and all that waits for its outcome, in about 6 KB."""
        body = b"".join([part.tobytes() for part in self._parts])
        return self._seal(body) + body

    def advance(
        self,
        starts: Indices,
        power_pu: Floats,
        capacity_mw: Floats | float,
        known: AsKnownAt,
        retracts: Mask | None = None,
    ) -> BandRows:
        """Take in the next samples, and issue a band at each.

        `starts` are ascending interval starts in microseconds, and may skip steps. `power_pu` is
        each value as judged on arrival, NaN if missing or faulty. `retracts[k]` says that the
        sample one step before k was a false zero. `known` has one moment for each row.

        Going back to an interval that was already taken in starts the site afresh, since what it
        has learnt would then come from the future.
        """
        rows, leads = len(starts), len(self.leads_minutes)
        if rows > 1 and (np.diff(starts // (self._step // TICK)) <= 0).any():
            raise ValueError("starts must ascend by at least a step")
        if rows and self._memory.has_seen(starts[0]):
            self._start_afresh()
        out = BandRows(
            self.leads_minutes,
            quantiles_pu=np.empty((rows, leads, len(LEVELS))),
            p_fall=np.empty((rows, leads)),
            p_rise=np.empty((rows, leads)),
            outside_use=np.empty(rows, np.int8),
            outside_pu=np.empty((rows, leads + 1)),
            astray=np.empty(rows, np.bool_),
            peak_wind_ms=np.empty(rows),
        )
        arrivals = starts, power_pu, np.zeros(rows) + capacity_mw, known, retracts
        for part, block in self._memory.describe(self._priors, *arrivals):
            next_stage()
            outputs = self._tree_outputs(block)
            next_stage()
            issue(
                self._widths,
                block.samples,
                block.features,
                outputs,
                self._memory.lead_steps,
                (COVER, COVER_TOLERANCE_PU),
                out.quantiles_pu[part],
                out.p_fall[part],
                out.p_rise[part],
            )
            out.outside_use[part] = block.outside_use
            out.outside_pu[part] = block.outside_pu.take(self._outside_columns, axis=1)
            out.astray[part] = block.samples["astray"]
            out.peak_wind_ms[part] = block.peak_wind_ms
        return out

    def _tree_outputs(self, block: Described) -> Matrix:
        matrix = as_matrix(block.features).reshape(-1, len(FEATURES))
        informed = block.features["informed"].ravel() > 0
        sums = np.zeros((len(matrix), LANES), np.float32)
        for trees, chosen in ((self._band.alone, ~informed), (self._band.informed, informed)):
            if len(rows := chosen.nonzero()[0]):
                trees.add_to(sums, matrix, rows)
        return sums.reshape(*block.features.shape, LANES)

    def _start_afresh(self) -> None:
        self._memory = SiteMemory(self._step)
        self._widths = fresh_widths(len(self._memory.leads_minutes))
        self._parts = [*self._memory.parts, self._widths]

    def _seal(self, body: bytes) -> bytes:
        """The version, and a checksum that only fits this step, this layout and these bytes."""
        checksum = zlib.crc32(body, self._layout_check)
        return _STATE_VERSION.to_bytes(2, "little") + checksum.to_bytes(4, "little")

    def _restore(self, state: bytes) -> bool:
        body = state[-sum(part.nbytes for part in self._parts) :]
        if state != self._seal(body) + body:
            return False
        first = 0
        for part in self._parts:
            part.view(np.uint8)[:] = np.frombuffer(body, np.uint8, part.nbytes, first)
            first += part.nbytes
        return True
