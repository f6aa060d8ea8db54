"""The whole way from a file to forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from core.forecasting.ahead import Ahead, forecast_ahead, has_band
from core.forecasting.batch import Forecasts, forecast_checked
from core.forecasting.notes import class_notes, outside_notes, refining_notes, sampling_notes
from core.forecasting.refining import Basis
from core.forecasting.reissues import Reissues, export_with, reissue
from core.forecasting.timeline import Timeline
from core.inputs import OUTSIDE, Inputs
from core.labeling.classes import ClassCount
from core.labeling.settings import LabelSettings
from core.models.catalog import choose_model, open_model, require_fit, require_labels, require_step
from core.models.model import Model
from core.models.sensitivity import Sensitivity
from core.reading.formats.sources import Source
from core.reading.options import ReadOptions
from core.reading.reader import Reading, read_series
from core.sampling.preparation import CheckedSeries, prepare
from core.series import PowerSeries


@dataclass(frozen=True, eq=False)
class Scored:
    """A file's forecasts. The classes and the hours ahead are each made when first asked for."""

    model: Model
    checked: CheckedSeries
    data_step: timedelta
    classes: ClassCount | None = None
    sensitivity: Sensitivity = Sensitivity.NORMAL
    reading_notes: Sequence[str] = ()

    @property
    def inputs(self) -> Inputs:
        """What the forecasts had besides measured power."""
        return self.checked.series.inputs

    @cached_property
    def forecasts(self) -> Forecasts:
        """The class forecasts in the model's own classes."""
        return forecast_checked(self.checked, self.model, self.sensitivity)

    @cached_property
    def timeline(self) -> Timeline:
        """The labels and the class forecasts."""
        timeline = self.forecasts.timeline
        return timeline.in_three_classes() if self._merged else timeline

    @cached_property
    def reissues(self) -> Reissues:
        """What a live site issues between the rows. Empty unless the data is finer than they."""
        return self._reissued(every_sample=False)

    def export(
        self, horizon_minutes: int | None = None, *, every_sample: bool = False
    ) -> pd.DataFrame:
        """The rows of `windramp score`: one for each step, or for each sample."""
        if not every_sample:
            return self.timeline.export(horizon_minutes)
        return export_with(self.timeline, self._reissued(every_sample=True), horizon_minutes)

    @cached_property
    def ahead(self) -> Ahead:
        """The band and the chances of large moves."""
        return forecast_ahead(self.checked, self.model.band)

    @property
    def ahead_if_any(self) -> Ahead | None:
        """The same, or None where the model's step is too long for a band."""
        return self.ahead if has_band(self.model.step) else None

    @property
    def notes(self) -> list[str]:
        """What the user should know about the data, and about the class forecasts."""
        return [
            *self.data_notes,
            *refining_notes(self.model, self.checked),
            *class_notes(self.model, self.timeline, self.inputs),
        ]

    @property
    def data_notes(self) -> list[str]:
        """How the data was read, and what was left out of it."""
        return [*self.reading_notes, *sampling_notes(self.checked, self.data_step)]

    @property
    def ahead_notes(self) -> list[str]:
        """What the hours ahead rest on."""
        if not has_band(self.model.step):
            return []
        return outside_notes(self.ahead, given=OUTSIDE in self.inputs)

    @property
    def _merged(self) -> bool:
        return self.classes == 3 and self.model.classes == 5

    def _reissued(self, *, every_sample: bool) -> Reissues:
        basis = self.forecasts.basis or Basis.empty(np.zeros(0, np.int8))
        again = reissue(
            self.checked, self.model, basis, self.sensitivity, every_sample=every_sample
        )
        return again.in_three_classes() if self._merged else again


def score_source(
    source: Source,
    reading: ReadOptions,
    *,
    model: Model | Path | None = None,
    classes: ClassCount | None = None,
    sensitivity: Sensitivity = Sensitivity.NORMAL,
    labels: LabelSettings | None = None,
    outside: Source | None = None,
    step_minutes: int | None = None,
) -> Scored:
    """Read a file and forecast at every step. `labels` are thresholds that the model must have."""
    model = open_model(model) if isinstance(model, Path) else model
    result = read_series(
        source, with_model_column(reading, model) if outside is None else reading, outside=outside
    )
    return score_reading(
        result,
        model,
        classes=classes,
        sensitivity=sensitivity,
        labels=labels,
        step_minutes=step_minutes,
    )


def score_reading(
    reading: Reading,
    model: Model | None = None,
    *,
    classes: ClassCount | None = None,
    sensitivity: Sensitivity = Sensitivity.NORMAL,
    labels: LabelSettings | None = None,
    step_minutes: int | None = None,
) -> Scored:
    """The same for a file that has been read. With no model, the shipped one that fits."""
    series = reading.series
    model = model or choose_model(series.step, classes=classes, step_minutes=step_minutes)
    require_step(model, step_minutes)
    require_fit(model, series.step, classes)
    if labels:
        require_labels(model, labels)
    checked = prepare(series, model.step)
    return Scored(model, checked, series.step, classes, sensitivity, reading.report.notes)


def score_series(series: PowerSeries, model: Model) -> Scored:
    """The same for a series that carries its capacity."""
    require_fit(model, series.step)
    return Scored(model, prepare(series, model.step), series.step)


def with_model_column(reading: ReadOptions, model: Model | Path | None) -> ReadOptions:
    """Also read the outside forecast that the model was trained with, if the file has it."""
    column = model and (open_model(model) if isinstance(model, Path) else model).outlook_column
    if not column or reading.outlook_column or reading.forecast_file:
        return reading
    return reading.model_copy(update={"outlook_column": column, "outlook_optional": True})
