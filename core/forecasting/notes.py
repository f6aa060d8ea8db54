"""What a user should know about how a file's data was used, in sentences."""

from datetime import timedelta

import numpy as np

from core.advice import Advice
from core.features.band.outside import OutsideUse
from core.forecasting.ahead import Ahead, Issue
from core.forecasting.refining import why_not_refined
from core.forecasting.timeline import Timeline
from core.inputs import OUTSIDE, Inputs
from core.labeling.capacity_changes import capacity_breaks
from core.labeling.classes import NO_CLASS
from core.models.model import Model
from core.sampling.flags import Quality
from core.sampling.preparation import CheckedSeries
from core.series import minutes, step_words

USUAL_SPREAD = (
    "With no outside forecast, the hours ahead are little more than the site's usual spread."
)

CUT_OUT_MS = 25.0
"""The wind speed at which most turbines stop."""

# A forecast is of the mean wind, and gusts stop the first turbines well before that.
_NEAR_CUT_OUT = 0.88
# A capacity this many times the highest power is more likely a slip than a calm spell.
_SUSPECT_CAPACITY_FACTOR = 20


def sampling_notes(checked: CheckedSeries, data_step: timedelta) -> list[str]:
    """Averaging, faulty samples, curtailment, and a capacity that changes or is doubtful."""
    step, notes = minutes(checked.series.step), []
    if data_step != checked.series.step:
        each = "-".join(step_words(data_step))
        notes.append(f"The {each} data was averaged to the model's {step} minutes.")
    notes += [
        f"Kept out of the {step}-minute means: {count:,} × {flag.words}."
        for flag, count in sorted(checked.left_out.items())
    ]
    notes += [
        f"Kept out of the ramp labels: {count:,} × {flag.words}."
        for flag in Quality
        if flag > Quality.MISSING and (count := (checked.flags == flag).sum())
    ]
    if curtailed := checked.curtailed.sum():
        hours = curtailed * checked.series.step / timedelta(hours=1)
        share = curtailed / (checked.flags != Quality.MISSING).sum()
        notes.append(f"The site was curtailed for {hours:,.1f} hours, {share:.1%} of the time.")
    if changes := capacity_breaks(checked.power_pu, checked.capacity_mw).sum():
        notes.append(f"The labels start again at each change of capacity: {changes:,} in all.")
    if (good := checked.flags == Quality.GOOD).any():
        highest_mw, capacity_mw = (
            checked.series.power_mw[good].max(),
            checked.capacity_mw[good].max(),
        )
        if highest_mw * _SUSPECT_CAPACITY_FACTOR < capacity_mw:
            notes.append(
                f"Power never exceeds {highest_mw:,.4g} MW of a capacity of {capacity_mw:,.6g} MW, "
                "so hardly anything counts as a ramp. Check the capacity and the unit."
            )
    return notes


def refining_notes(model: Model, checked: CheckedSeries) -> list[str]:
    """Where the class forecasts could not use the shape of finer samples."""
    if checked.samples and (cause := why_not_refined(model)):
        return [f"The model {model.name} forecasts from whole intervals alone, because {cause}."]
    return []


def class_notes(model: Model, timeline: Timeline, inputs: Inputs) -> list[str]:
    """Where the class forecasts did without an outside forecast that was given or expected."""
    outside = inputs.get(OUTSIDE)
    if outside and outside.unit != model.settings.outside_unit:
        kind = "power" if outside.unit == "MW" else "wind speed"
        return [f"This model's classes take no {kind} forecast. Only the hours ahead use it."]
    issued = timeline.warnings(timeline.horizon(None)) != NO_CLASS
    without = (issued & ~timeline.table["used_outside"].to_numpy()).sum()
    if not without or not (outside or model.outlook_column):
        return []
    what = (
        f"the column {model.outlook_column!r}" if model.outlook_column else "the outside forecast"
    )
    return [
        f"{without:,} of {issued.sum():,} forecasts use power alone, because {what} was missing "
        "for them."
    ]


def outside_notes(ahead: Ahead, *, given: bool) -> list[str]:
    """How far the hours ahead could lean on an outside forecast."""
    if not given:
        return [Advice(USUAL_SPREAD, "name one with {outlook_column}")]
    use, astray = ahead.issues["outside_use"], ahead.issues["astray"].sum()
    causes = {
        OutsideUse.ABSENT: "no outside forecast was known for them",
        OutsideUse.ABSURD: "the outside forecast was impossible for this site. Check its unit",
    }
    notes = [
        f"{count:,} of {len(use):,} bands use power alone, because {cause}."
        for code, cause in causes.items()
        if (count := (use == code).sum())
    ]
    if astray:
        hours = astray * ahead.step / timedelta(hours=1)
        notes.append(
            f"For {hours:,.4g} hours in all, power had long been far from the outside forecast: an "
            "outage, curtailment, a dead meter or a poor forecast."
        )
    return notes


def issue_cautions(issue: Issue, *, expected: bool, cut_out_ms: float = CUT_OUT_MS) -> list[str]:
    """What an operator must know before trusting one issue. `expected`: an outside forecast is."""
    cautions = []
    if issue.peak_wind_ms is not None and issue.peak_wind_ms >= _NEAR_CUT_OUT * cut_out_ms:
        cautions.append(
            f"Storm risk: wind of {issue.peak_wind_ms:.0f} m/s is forecast, and turbines stop near "
            f"{cut_out_ms:g} m/s. The band does not allow for that."
        )
    if issue.astray:
        cautions.append(
            "Power has been far from the outside forecast for hours. Check for an outage, "
            "curtailment or a dead meter."
        )
    if issue.outside_use is OutsideUse.ABSURD:
        cautions.append(
            "The outside forecast is impossible here, so power alone is used. Check its unit."
        )
    elif issue.outside_use is OutsideUse.ABSENT and expected:
        cautions.append("The outside forecast is late or missing, so power alone is used.")
    elif issue.outside_use is OutsideUse.USED and np.isnan(issue.outside_mw[-1]):
        cautions.append(
            "The outside forecast ends within six hours. After that, power alone is used."
        )
    return cautions
