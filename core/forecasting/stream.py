"""Forecast one sample at a time.

The stream keeps a short stretch of samples that starts at a pivot, and runs the same labeler
and features over it as a batch does. That is why the two cannot disagree.
"""

import math
from dataclasses import replace
from datetime import datetime

import numpy as np

from core.arrays import Codes, Floats
from core.features.character import LOOKBACK_STEPS
from core.features.matrix import FeatureSource
from core.features.shape import shapes_of
from core.forecasting.assembly import Moments, assemble
from core.forecasting.refining import Basis, door_inputs, refined
from core.forecasting.rows import Forecast, Revision, Row, Update
from core.forecasting.snapshot import Snapshot
from core.inputs import Inputs
from core.instants import TICK, micros_of, moment_at
from core.labeling.capacity_changes import capacity_breaks
from core.labeling.classes import NO_CLASS, RampClass, in_mode
from core.labeling.swinging_door import Segmentation, segment
from core.models.model import Model
from core.models.sensitivity import Sensitivity
from core.sampling.averaging import last_ticks
from core.sampling.flags import Quality
from core.sampling.patterns import flag_patterns, frozen_repeats
from core.sampling.quality import flag_values, per_unit, usable
from core.series import Samples
from core.turns import next_stage

RESTATED_STEPS = 48
"""How much of the past the first forecasts after a change of capacity see."""


class ForecastStream:
    """One site's forecaster. It takes intervals in order, and gives what a batch would."""

    def __init__(
        self,
        model: Model,
        capacity_mw: float,
        sensitivity: Sensitivity = Sensitivity.NORMAL,
        snapshot: bytes | None = None,
        *,
        former_capacity_mw: float | None = None,
    ) -> None:
        """`former_capacity_mw` is that of the snapshot's newest row. Only format 1 needs it."""
        self.model = model
        self.capacity_mw = capacity_mw
        self.sensitivity = sensitivity
        stored = Snapshot.from_bytes(snapshot, former_capacity_mw or capacity_mw)
        self._start, self._issued_at = stored.start, stored.issued_at
        self._power_pu, self._capacities_mw = stored.power_pu, stored.capacity_mw
        self._flags, self._curtailed = stored.flags, stored.curtailed
        self._labels: Codes = in_mode(self._segment().label, model.classes)
        self._basis: Basis | None = None

    def push(
        self,
        stamp: datetime,
        power_mw: float | None,
        *,
        capacity_mw: float | None = None,
        issued_at: datetime | None = None,
        inputs: Inputs | None = None,
        samples: Samples | None = None,
        held_back_mw: float | None = None,
    ) -> Update:
        """Take the next interval's power, and forecast at `issued_at`: by default, as it ends.

        `samples` are the raw ones from a step before `stamp` on. Those of later intervals are
        ignored. `held_back_mw` is None or NaN unless the interval ended curtailed.
        """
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
        held_back_mw = (
            None if held_back_mw is None or math.isnan(values[-1]) else _number(held_back_mw)
        )
        next_stage()
        segmentation = self._append(
            values, capacity_mw, revisions, curtailed=held_back_mw is not None
        )
        self._issued_at = issued_at or stamp + self.model.step
        next_stage()
        row, self._basis = self._latest(segmentation, inputs, float(values[-1]))
        self._drop(restart_position(self.model, segmentation, len(self._flags) - 1))
        if samples and row.forecasts:
            end = micros_of(stamp + self.model.step)
            count = int(last_ticks(samples, self.model.step // TICK).searchsorted(end))
            forecast, p_onset = self._refined(self._basis, samples, count)
            row = replace(row, forecasts=(forecast, *row.forecasts[1:]), p_onset=p_onset)
        if held_back_mw is not None:
            row = replace(row, held_back_mw=held_back_mw)
        return Update(row, tuple(revisions))

    def refine(self, samples: Samples, inputs: Inputs | None = None) -> Forecast | None:
        """Issue the next-step forecast again, from the samples that have come since the last row.

        `samples` are the raw ones from a step before that row's stamp on. None if the row has no
        forecast, or the newest sample is not in the interval after it. Nothing is remembered.
        """
        if not len(self._flags) or not samples:
            return None
        step = self.model.step // TICK
        if not 1 <= (last_ticks(samples, step)[-1] - micros_of(self._newest)) / step < 2:
            return None
        if self._basis is None:
            _, self._basis = self._latest(self._segment(), inputs, math.nan)
        if self._basis.warnings[0] == NO_CLASS:
            return None
        return self._refined(self._basis, samples, len(samples))[0]

    def snapshot(self) -> bytes:
        """All that a new stream needs to carry on from here."""
        stretch = self._power_pu, self._capacities_mw, self._flags, self._curtailed
        return Snapshot(self._start, self._issued_at, *stretch).to_bytes()

    @property
    def _newest(self) -> datetime:
        return self._start + (len(self._flags) - 1) * self.model.step

    def _latest(
        self, door: Segmentation, inputs: Inputs | None, power_mw: float
    ) -> tuple[Row, Basis]:
        times = self._newest, self._issued_at or self._newest + self.model.step
        start, issued = (np.array([micros_of(time)]) for time in times)
        return latest_row(
            self.model,
            door,
            self._capacities_mw,
            self.sensitivity,
            Moments.at(start, issued, self._capacities_mw[-1:], inputs or {}),
            power_mw=power_mw,
            quality=Quality(self._flags[-1]),
        )

    def _refined(self, basis: Basis, samples: Samples, count: int) -> tuple[Forecast, float | None]:
        moment = np.array([micros_of(self._newest)]), np.array([count])
        shapes = shapes_of(samples, self._capacities_mw[-1], self.model.step // TICK, *moment)
        new = refined(self.model, basis, shapes, self.sensitivity)
        warning, chances = RampClass(new.warnings[0]), tuple(new.probabilities[0].tolist())
        forecast = Forecast(self.model.horizons_minutes[0], warning, chances)
        return forecast, _number(float(new.p_onset[0]))

    def _skipped_steps(self, stamp: datetime) -> int:
        if not len(self._flags):
            return 0
        position, off_grid = divmod(stamp - self._start, self.model.step)
        if off_grid or position < len(self._flags):
            raise ValueError(f"{stamp} is not a later step of this stream")
        return position - len(self._flags)

    def _segment(self) -> Segmentation:
        good = usable(self._power_pu, self._flags == Quality.GOOD.value)
        breaks = capacity_breaks(self._power_pu, self._capacities_mw)
        return segment(good, self.model.step, self.model.labels, breaks)

    def _append(
        self, power_mw: Floats, capacity_mw: float, news: list[Revision], *, curtailed: bool = False
    ) -> Segmentation:
        """`curtailed` is about the last of the new values."""
        known, old_flags, old_labels = len(self._flags), self._flags, self._labels
        self._power_pu = np.concatenate([self._power_pu, per_unit(power_mw, capacity_mw)])
        self._flags = np.concatenate([old_flags, flag_values(power_mw, capacity_mw)])
        self._capacities_mw = np.concatenate([self._capacities_mw, [capacity_mw] * len(power_mw)])
        self._curtailed = np.concatenate([self._curtailed, np.zeros(len(power_mw), bool)])
        self._curtailed[-1] = curtailed
        flag_patterns(self._power_pu, self._flags, self.model.step, known, self._curtailed)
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
        self._capacities_mw, self._curtailed = self._capacities_mw[count:], self._curtailed[count:]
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
    capacities_mw: Floats,
    sensitivity: Sensitivity,
    moment: Moments,
    *,
    power_mw: float,
    quality: Quality,
) -> tuple[Row, Basis]:
    """The row for the last step of `segmentation`, which is the one `moment`, from means alone.

    `capacities_mw` has an entry for each step.
    """
    stamp, capacity_mw = moment_at(moment.starts[0]), float(moment.capacity_mw[0])
    now = len(segmentation.pivot) - 1
    pivot = int(segmentation.pivot[now])
    open_since = None if pivot < 0 else stamp - (now - pivot) * model.step
    source = _source(model, segmentation, capacities_mw)
    now, rate = len(source.history) - 1, float(source.segmentation.rate_pu_per_h[-1])
    provisional = in_mode(source.segmentation.provisional[now:], model.classes)
    forecasts: tuple[Forecast, ...] = ()
    p_onset, used_outside = np.nan, False
    basis = Basis.empty(provisional)
    if source.history[now] >= model.settings.lags - 1:
        features, has_outside = assemble(model.settings, source, np.array([now]), moment)
        used_outside = bool(has_outside[0])
        next_stage()
        prediction = model.predict(features, provisional, sensitivity, outside=used_outside)
        next_stage()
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
        next_step = prediction.probabilities[0], prediction.warnings[0], prediction.p_onset
        basis = Basis(door_inputs(model, features), *next_step, provisional, has_outside)
    row = Row(
        stamp=stamp,
        issued_at=moment_at(moment.issued_at[0]),
        power_mw=_number(power_mw),
        capacity_mw=capacity_mw,
        quality=quality,
        provisional=_ramp_class(provisional[0]),
        open_since=open_since,
        rate_mw_per_h=_number(rate * capacity_mw),
        forecasts=forecasts,
        p_onset=_number(p_onset),
        used_outside=used_outside,
    )
    return row, basis


def _source(model: Model, segmentation: Segmentation, capacities_mw: Floats) -> FeatureSource:
    """Forecasts do not pause at a new capacity: until it has a past, the old one is restated."""
    source, lags = FeatureSource.of(segmentation, model.tables, model.classes), model.settings.lags
    if not 0 <= source.history[-1] < lags - 1:
        return source
    recent = slice(-RESTATED_STEPS, None)
    power_pu = per_unit(segmentation.power_pu[recent] * capacities_mw[recent], capacities_mw[-1])
    door = segment(power_pu, model.step, model.labels)
    restated = FeatureSource.of(door, model.tables, model.classes)
    return restated if restated.history[-1] >= lags - 1 else source


def _ramp_class(code: int) -> RampClass | None:
    return None if code == NO_CLASS else RampClass(code)


def _number(value: float) -> float | None:
    return value if math.isfinite(value) else None
