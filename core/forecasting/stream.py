"""Forecast one sample at a time.

The stream keeps a short stretch of samples that starts at a pivot, and runs the same labeler
and features over it as a batch does. That is why the two cannot disagree.
"""

import math
import struct
from datetime import UTC, datetime

import numpy as np

from core.arrays import Codes, Floats
from core.features.character import LOOKBACK_STEPS
from core.features.matrix import FeatureSource
from core.forecasting.assembly import Moments, assemble
from core.forecasting.rows import Forecast, Revision, Row, Update
from core.inputs import Inputs
from core.instants import micros_of, moment_at
from core.labeling.classes import NO_CLASS, RampClass, in_mode
from core.labeling.swinging_door import Segmentation, segment
from core.models.model import Model
from core.models.sensitivity import Sensitivity
from core.sampling.flags import Quality
from core.sampling.patterns import flag_patterns, frozen_repeats
from core.sampling.quality import flag_values, per_unit, usable

# The first stamp in Unix seconds, then a float64 of power and a flag byte per sample.
_SNAPSHOT_HEADER = struct.Struct("<d")
_SNAPSHOT_SAMPLE = np.dtype([("power_pu", "<f8"), ("flag", "i1")])


class ForecastStream:
    """One site's forecaster. It takes intervals in order, and gives what a batch would."""

    def __init__(
        self,
        model: Model,
        capacity_mw: float,
        sensitivity: Sensitivity = Sensitivity.NORMAL,
        snapshot: bytes | None = None,
    ) -> None:
        self.model = model
        self.capacity_mw = capacity_mw
        self.sensitivity = sensitivity
        self._start = datetime.fromtimestamp(0, UTC)
        samples = np.empty(0, _SNAPSHOT_SAMPLE)
        if snapshot:
            self._start = datetime.fromtimestamp(_SNAPSHOT_HEADER.unpack_from(snapshot)[0], UTC)
            samples = np.frombuffer(snapshot, _SNAPSHOT_SAMPLE, offset=_SNAPSHOT_HEADER.size)
        self._power_pu: Floats = samples["power_pu"].copy()
        self._flags: Codes = samples["flag"].copy()
        self._labels: Codes = in_mode(self._segment().label, model.classes)

    def push(
        self,
        stamp: datetime,
        power_mw: float | None,
        *,
        capacity_mw: float | None = None,
        issued_at: datetime | None = None,
        inputs: Inputs | None = None,
    ) -> Update:
        """Take the next interval's power, and forecast at `issued_at`: by default, as it ends."""
        capacity_mw = capacity_mw or self.capacity_mw
        skipped = self._skipped_steps(stamp)
        revisions: list[Revision] = []
        if skipped > self.model.labels.bridged_steps:
            # The gap closes the open segment, and nothing before it matters afterwards.
            self._append(np.full(self.model.labels.bridged_steps + 1, np.nan), 1, revisions)
            self._drop(len(self._flags))
            skipped = 0
        if not len(self._flags):
            self._start = stamp
        values = np.array([*[np.nan] * skipped, np.nan if power_mw is None else power_mw])
        segmentation = self._append(values, capacity_mw, revisions)
        times = stamp, issued_at or stamp + self.model.step
        start, issued = (np.array([micros_of(time)]) for time in times)
        row = latest_row(
            self.model,
            segmentation,
            self.sensitivity,
            Moments.at(start, issued, np.array([float(capacity_mw)]), inputs or {}),
            power_mw=float(values[-1]),
            quality=Quality(self._flags[-1]),
        )
        self._drop(restart_position(self.model, segmentation, len(self._flags) - 1))
        return Update(row, tuple(revisions))

    def snapshot(self) -> bytes:
        """All that a new stream needs to carry on from here."""
        samples = np.empty(len(self._flags), _SNAPSHOT_SAMPLE)
        samples["power_pu"], samples["flag"] = self._power_pu, self._flags
        return _SNAPSHOT_HEADER.pack(self._start.timestamp()) + samples.tobytes()

    def _skipped_steps(self, stamp: datetime) -> int:
        if not len(self._flags):
            return 0
        position, off_grid = divmod(stamp - self._start, self.model.step)
        if off_grid or position < len(self._flags):
            raise ValueError(f"{stamp} is not a later step of this stream")
        return position - len(self._flags)

    def _segment(self) -> Segmentation:
        good = usable(self._power_pu, self._flags == Quality.GOOD.value)
        return segment(good, self.model.step, self.model.labels)

    def _append(self, power_mw: Floats, capacity_mw: float, news: list[Revision]) -> Segmentation:
        known, old_flags, old_labels = len(self._flags), self._flags, self._labels
        self._power_pu = np.concatenate([self._power_pu, per_unit(power_mw, capacity_mw)])
        self._flags = np.concatenate([old_flags, flag_values(power_mw, capacity_mw)])
        flag_patterns(self._power_pu, self._flags, self.model.step, known)
        segmentation = self._segment()
        self._labels = in_mode(segmentation.label, self.model.classes)
        changed = (self._labels[:known] != old_labels) | (self._flags[:known] != old_flags)
        # The first sample is a pivot here, but ended an earlier segment and keeps that label.
        news += [
            Revision(
                self._start + position * self.model.step,
                _ramp_class(self._labels[position]),
                Quality(self._flags[position]),
            )
            for position in changed.nonzero()[0].tolist()
            if position
        ]
        return segmentation

    def _drop(self, count: int) -> None:
        self._start += count * self.model.step
        self._power_pu, self._flags = self._power_pu[count:], self._flags[count:]
        self._labels = self._labels[count:]


def restart_position(model: Model, segmentation: Segmentation, now: int) -> int:
    """A place to start labelling again that changes nothing a forecast from `now` on can see."""
    bridged = model.labels.bridged_steps
    segment_steps = model.labels.longest_segment // model.step + bridged + 1
    in_sight = max(LOOKBACK_STEPS, model.settings.lags, 2 * segment_steps)
    still_revisable = frozen_repeats(model.step) + bridged + 1
    edge = now - in_sight - still_revisable
    for position in range(edge, max(edge - bridged - 1, -1), -1):
        if segmentation.pivot[position] >= 0:
            return int(segmentation.pivot[position])
    return max(edge, 0)


def latest_row(
    model: Model,
    segmentation: Segmentation,
    sensitivity: Sensitivity,
    moment: Moments,
    *,
    power_mw: float,
    quality: Quality,
) -> Row:
    """The row for the last step of `segmentation`, which is the one `moment`."""
    stamp, capacity_mw = moment_at(moment.starts[0]), float(moment.capacity_mw[0])
    now = len(segmentation.pivot) - 1
    pivot, rate = int(segmentation.pivot[now]), float(segmentation.rate_pu_per_h[now])
    provisional = in_mode(segmentation.provisional[now:], model.classes)
    source = FeatureSource.of(segmentation, model.tables, model.classes)
    forecasts: tuple[Forecast, ...] = ()
    p_onset, used_outside = np.nan, False
    if source.history[now] >= model.settings.lags - 1:
        features, has_outside = assemble(model.settings, source, np.array([now]), moment)
        used_outside = bool(has_outside[0])
        prediction = model.predict(features, provisional, sensitivity, outside=used_outside)
        forecasts = tuple(
            Forecast(horizon, RampClass(warning), tuple(chances))
            for horizon, warning, chances in zip(
                model.horizons_minutes,
                prediction.warnings[:, 0].tolist(),
                prediction.probabilities[:, 0].tolist(),
                strict=True,
            )
        )
        p_onset = float(prediction.p_onset[0])
    return Row(
        stamp=stamp,
        issued_at=moment_at(moment.issued_at[0]),
        power_mw=_number(power_mw),
        capacity_mw=capacity_mw,
        quality=quality,
        provisional=_ramp_class(provisional[0]),
        open_since=None if pivot < 0 else stamp - (now - pivot) * model.step,
        rate_mw_per_h=_number(rate * capacity_mw),
        forecasts=forecasts,
        p_onset=_number(p_onset),
        used_outside=used_outside,
    )


def _ramp_class(code: int) -> RampClass | None:
    return None if code == NO_CLASS else RampClass(code)


def _number(value: float) -> float | None:
    return value if math.isfinite(value) else None
