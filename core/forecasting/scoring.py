"""The whole way from a file to forecasts."""

from dataclasses import dataclass
from pathlib import Path

from core.forecasting.batch import forecast_series
from core.forecasting.timeline import Timeline
from core.labeling.classes import NO_CLASS, ClassCount
from core.labeling.settings import LabelSettings
from core.models.catalog import choose_model, open_model, require_fit, require_labels
from core.models.model import Model
from core.models.sensitivity import Sensitivity
from core.reading.formats.sources import Source
from core.reading.options import ReadOptions
from core.reading.reader import read_series
from core.sampling.flags import Quality
from core.series import PowerSeries, minutes

# A capacity this many times the highest power is more likely a slip than a calm spell.
_SUSPECT_CAPACITY_FACTOR = 20


@dataclass(frozen=True, eq=False)
class Scored:
    model: Model
    timeline: Timeline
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
    """`labels` are thresholds that the caller expects the model to have."""
    model = open_model(model) if isinstance(model, Path) else model
    result = read_series(source, with_model_outlook(reading, model))
    model = model or choose_model(result.series.step, classes=classes)
    require_fit(model, result.series.step, classes)
    if labels:
        require_labels(model, labels)
    timeline = forecast_series(result.series, model, sensitivity)
    if classes == 3 and model.classes == 5:
        timeline = timeline.in_three_classes()
    notes = [*result.report.notes, *forecast_notes(result.series, model, timeline)]
    return Scored(model, timeline, notes)


def with_model_outlook(reading: ReadOptions, model: Model | Path | None) -> ReadOptions:
    """Also read the forecast column that the model was trained with, if the file has it."""
    column = model and (open_model(model) if isinstance(model, Path) else model).outlook_column
    if not column or reading.outlook_column:
        return reading
    return reading.model_copy(update={"outlook_column": column, "outlook_optional": True})


def forecast_notes(series: PowerSeries, model: Model, timeline: Timeline) -> list[str]:
    notes = []
    if series.step != model.step:
        notes.append(
            f"The {minutes(series.step)}-minute data was averaged to the model's "
            f"{minutes(model.step)} minutes."
        )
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
    without = (issued & ~timeline.table["used_outlook"].to_numpy()).sum()
    if model.outlook_column and without:
        notes.append(
            f"{without:,} of {issued.sum():,} forecasts use power alone, because the column "
            f"{model.outlook_column!r} was missing for them."
        )
    if series.outlook is not None and not model.outlook_column:
        notes.append("This model takes no forecast column, so it was not used.")
    return notes
