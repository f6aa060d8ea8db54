"""The whole way from a file to forecasts."""

from dataclasses import dataclass
from pathlib import Path

from core.forecasting.batch import forecast_checked
from core.forecasting.timeline import Timeline
from core.inputs import OUTSIDE, Inputs
from core.labeling.classes import NO_CLASS, ClassCount
from core.labeling.settings import LabelSettings
from core.models.catalog import choose_model, open_model, require_fit, require_labels
from core.models.model import Model
from core.models.sensitivity import Sensitivity
from core.reading.formats.sources import Source
from core.reading.options import ReadOptions
from core.reading.reader import Reading, read_series
from core.sampling.flags import Quality
from core.sampling.preparation import CheckedSeries, prepare
from core.series import PowerSeries, minutes

# A capacity this many times the highest power is more likely a slip than a calm spell.
_SUSPECT_CAPACITY_FACTOR = 20


@dataclass(frozen=True, eq=False)
class Scored:
    """A file's forecasts, with the model and the inputs that they came from."""

    model: Model
    timeline: Timeline
    inputs: Inputs
    notes: list[str]
    """What the user should know about how the data was read and used."""


def score_source(
    source: Source,
    reading: ReadOptions,
    *,
    model: Model | Path | None = None,
    classes: ClassCount | None = None,
    sensitivity: Sensitivity = Sensitivity.NORMAL,
    labels: LabelSettings | None = None,
) -> Scored:
    """Read a file and forecast at every step. `labels` are thresholds that the model must have."""
    model = open_model(model) if isinstance(model, Path) else model
    result = read_series(source, with_model_column(reading, model))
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
    timeline = forecast_checked(checked, model, sensitivity)
    if classes == 3 and model.classes == 5:
        timeline = timeline.in_three_classes()
    notes = [*reading.report.notes, *_notes(series, checked, model, timeline)]
    return Scored(model, timeline, series.inputs, notes)


def with_model_column(reading: ReadOptions, model: Model | Path | None) -> ReadOptions:
    """Also read the forecast column that the model was trained with, if the file has it."""
    column = model and (open_model(model) if isinstance(model, Path) else model).outlook_column
    if not column or reading.outlook_column:
        return reading
    return reading.model_copy(update={"outlook_column": column, "outlook_optional": True})


def _notes(
    series: PowerSeries, checked: CheckedSeries, model: Model, timeline: Timeline
) -> list[str]:
    notes = []
    if series.step != model.step:
        notes.append(
            f"The {minutes(series.step)}-minute data was averaged to the model's "
            f"{minutes(model.step)} minutes."
        )
    notes += [
        f"Kept out of the {minutes(model.step)}-minute means: {count:,} × {flag.words}."
        for flag, count in sorted(checked.left_out.items())
    ]
    quality = timeline.codes("quality")
    notes += [
        f"Kept out of the ramp labels: {count:,} × {flag.words}."
        for flag in Quality
        if flag > Quality.MISSING and (count := (quality == flag).sum())
    ]
    good = timeline.table.loc[quality == Quality.GOOD, ["power_mw", "capacity_mw"]]
    highest_mw, capacity_mw = good["power_mw"].max(), good["capacity_mw"].max()
    if highest_mw * _SUSPECT_CAPACITY_FACTOR < capacity_mw:
        notes.append(
            f"Power never exceeds {highest_mw:,.4g} MW of a capacity of {capacity_mw:,.6g} MW, "
            "so hardly anything counts as a ramp. Check the capacity and the unit."
        )
    issued = timeline.warnings(timeline.horizon(None)) != NO_CLASS
    without = (issued & ~timeline.table["used_outside"].to_numpy()).sum()
    if model.outlook_column and without:
        notes.append(
            f"{without:,} of {issued.sum():,} forecasts use power alone, because the column "
            f"{model.outlook_column!r} was missing for them."
        )
    if OUTSIDE in series.inputs and not model.outlook_column:
        notes.append("This model takes no outside forecast, so it was not used.")
    return notes
