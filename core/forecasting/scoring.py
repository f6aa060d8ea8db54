"""The whole way from a file to forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from pathlib import Path

from core.forecasting.ahead import Ahead, forecast_ahead, has_band
from core.forecasting.batch import forecast_checked
from core.forecasting.notes import class_notes, outside_notes, sampling_notes
from core.forecasting.timeline import Timeline
from core.inputs import OUTSIDE, Inputs
from core.labeling.classes import ClassCount
from core.labeling.settings import LabelSettings
from core.models.catalog import choose_model, open_model, require_fit, require_labels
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
    def timeline(self) -> Timeline:
        """The labels and the class forecasts."""
        timeline = forecast_checked(self.checked, self.model, self.sensitivity)
        merged = self.classes == 3 and self.model.classes == 5
        return timeline.in_three_classes() if merged else timeline

    @cached_property
    def ahead(self) -> Ahead:
        """The band and the chances of large moves."""
        return forecast_ahead(self.checked, self.model.band)

    @property
    def notes(self) -> list[str]:
        """What the user should know about the data, and about the class forecasts."""
        return [*self.data_notes, *class_notes(self.model, self.timeline, self.inputs)]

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


def score_source(
    source: Source,
    reading: ReadOptions,
    *,
    model: Model | Path | None = None,
    classes: ClassCount | None = None,
    sensitivity: Sensitivity = Sensitivity.NORMAL,
    labels: LabelSettings | None = None,
    outside: Source | None = None,
) -> Scored:
    """Read a file and forecast at every step. `labels` are thresholds that the model must have."""
    model = open_model(model) if isinstance(model, Path) else model
    result = read_series(
        source, with_model_column(reading, model) if outside is None else reading, outside=outside
    )
    return score_reading(result, model, classes=classes, sensitivity=sensitivity, labels=labels)


def score_reading(
    reading: Reading,
    model: Model | None = None,
    *,
    classes: ClassCount | None = None,
    sensitivity: Sensitivity = Sensitivity.NORMAL,
    labels: LabelSettings | None = None,
) -> Scored:
    """The same for a file that has been read. With no model, the shipped one that fits."""
    series = reading.series
    model = model or choose_model(series.step, classes=classes)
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
