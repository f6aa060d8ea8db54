"""The core's messages and names, as a page says them."""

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
