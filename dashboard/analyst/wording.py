"""The core's messages and terms, as a page says them."""

from core.advice import Advice
from core.errors import WindrampError

SIMULATED = "Simulated data"
NOT_REAL_SKILL = (
    "This data is simulated. The figures show how the scoring works, and say nothing about the "
    "skill on real wind."
)

ABOUT_INPUTS = (
    "A move is the change from one sample to the next. Likely paths are ways in which power could "
    "go on, made from the site's recent moves."
)

OPTION_LABELS = {
    "time_column": "Time column",
    "power_column": "Power column",
    "unit": "Unit",
    "timezone": "Time zone",
    "date_order": "Date order",
    "decimal": "Decimal mark",
    "stamps": "Stamps mark",
    "where": "Row filter",
    "repeats": "Repeated stamps",
    "sum_units": "Sum all series",
    "scale_up": "Scale up for missing units",
    "energy": "Energy is",
    "quality_column": "Quality column",
    "good_quality": "Good quality values",
    "capacity_mw": "Capacity",
    "capacity_column": "Capacity column",
    "setpoint_column": "Set-point column",
    "available_column": "Available power column",
    "curtailed_column": "Curtailment flag column",
    "outlook_column": "Outside forecast column",
    "forecast_unit": "Outside forecast unit",
    "step_minutes": "Minutes between rows",
    "start": "Time of the first row",
    "sheet": "Sheet",
    "encoding": "Text encoding",
}
_OTHER_LABELS = {
    "model": "Model",
    "horizon": "Looking ahead",
    "classes": "Classes",
    "model_step": "Step",
    "door": "Door",
    "ramp": "Ramp",
    "critical": "Critical",
}
CONTROLS = {option: f"“{label}”" for option, label in (OPTION_LABELS | _OTHER_LABELS).items()} | {
    "train": "the Train page"
}
"""What the pages call each option that they have a control for."""

TERMS = {
    "Persistence": "The forecast to beat: the present trend simply goes on.",
    "Accuracy": "The share of forecasts with exactly the right class. Calm weather flatters it.",
    "Balanced accuracy": "The mean recall of the classes, so that rare ones count as much.",
    "Kappa": "Agreement with what happened, beyond chance: 0 is guessing, 1 is perfect.",
    "Weighted F1": "Recall and precision in one figure, with classes weighted by their size.",
    "Brier skill": "How good the chances are: 0 is quoting the usual shares, 1 is perfect.",
    "Recall": "Of the samples of a class, the share that was forecast as that class.",
    "Precision": "Of the forecasts of a class, the share that came true.",
    "Calibration error": "The mean gap between a stated chance and how often it came true.",
    "Average precision": "How well the moments before a ramp are ranked first; 1 is perfect.",
    "Detected": "The share of ramps with a warning, from an hour before the start to the end.",
    "False alarm ratio": "The share of warnings that no ramp followed. Repeats are not false.",
    "Repeats": "Further warnings during a ramp that has one, counted apart from false ones.",
    "CSI": "Critical success index: hits over hits, misses and false warnings together.",
    "Median lead (min)": "From the warning to the start of the ramp. Below 0, it had begun. "
    "A warning raised during the ramp before earns no lead.",
    "Band skill": "The error saved against present power plus its usual spread: 0 is no better.",
    "Cover": "The share of outcomes inside the band. It should be 0.90.",
    "Move skill": "How good the chances of a large move are: 0 is their usual rate at that power.",
    "Flagged early": "The share of large ramps that were among the likeliest 15 % an hour before.",
    "Ramps with a watch": "The share of large ramps that began while a watch that way was on.",
    "Watch lead (min)": "How long that watch had typically been on.",
    "Came true": "The share of watches after which power moved that way by 20 % of capacity.",
    "Time on": "The share of the time during which a watch was on.",
    "Ramp samples missed": "The share of ramp samples with no warning in their direction.",
    "False warnings": "The share of ramp forecasts that no ramp in that direction followed.",
}

_SERIES_TITLES = {
    "elia_offshore": "Belgian offshore fleet (Elia)",
    "elia_wallonia_tso_onshore": "Walloon farms (Elia)",
    "cn_paddle_farm": "A farm in China (Baidu)",
    "eirgrid_ni": "Northern Ireland (EirGrid)",
    "cn_longyuan_01": "A farm in China (Longyuan)",
    "ercot_buff_gap_unit3": "A farm in Texas (ERCOT)",
    "bpa_total": "Columbia Gorge fleet (BPA)",
}


def on_page(message: WindrampError | str) -> str:
    """An error or a note with the pages' controls in its mends. Plain text stays as it is."""
    text = message.advice if isinstance(message, WindrampError) else message
    return text.naming(CONTROLS) if isinstance(text, Advice) else text


def series_title(name: str) -> str:
    """A readable name for data that the shipped models used. Other data keeps its name."""
    series, joint, rest = name.partition(" with ")
    return f"{_SERIES_TITLES.get(series, series)}{joint}{rest}"
