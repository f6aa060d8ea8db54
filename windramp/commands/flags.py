"""Flags that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from core.models.sensitivity import Sensitivity

_RAMP_PANEL = "What counts as a ramp (a model must have been trained with the same)"

File = Annotated[Path, typer.Argument(metavar="FILE", help="A file of wind power.")]
Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Default: standard output.")]
ModelPath = Annotated[
    Path | None,
    typer.Option(
        "--model", metavar="PATH", help="A model file. Default: the shipped one that fits."
    ),
]
Classes = Annotated[int | None, typer.Option(metavar="3|5", help="Three or five ramp classes.")]
SensitivityLevel = Annotated[
    Sensitivity, typer.Option(help="Higher misses fewer ramps and gives more false warnings.")
]
Start = Annotated[
    str | None,
    typer.Option("--from", metavar="DATE", help="Score only the forecasts issued from then on."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Write JSON instead of tables.")]
Lags = Annotated[int, typer.Option(metavar="N", help="Samples in the forecaster's window.")]
DoorWidth = Annotated[
    float | None,
    typer.Option(metavar="PU", help="Door width, of capacity: 0.05.", rich_help_panel=_RAMP_PANEL),
]
Ramp = Annotated[
    float | None,
    typer.Option(
        metavar="PU", help="Ramp rate, of capacity an hour: 0.1.", rich_help_panel=_RAMP_PANEL
    ),
]
Critical = Annotated[
    float | None,
    typer.Option(metavar="PU", help="Critical rate, likewise: 0.2.", rich_help_panel=_RAMP_PANEL),
]


class ProtocolName(StrEnum):
    """The choice of mask for a benchmark: what is known live, or the paper's."""

    LIVE = "live"
    PAPER = "paper"


Protocol = Annotated[
    ProtocolName,
    typer.Option(help="paper: its mask, which sees the target. live: only what is known live."),
]
Learners = Annotated[
    list[str] | None,
    typer.Option(
        "--learner", metavar="NAME", help="Only this one, such as easy_ensemble. Can be repeated."
    ),
]
Trials = Annotated[
    int,
    typer.Option(
        min=0,
        metavar="N",
        help="HyperOpt trials a learner (the paper: 75). 0 takes its published settings.",
    ),
]
LargestEnsemble = Annotated[
    int, typer.Option(min=2, max=200, metavar="N", help="Cap EasyEnsemble at N × N trees.")
]
ShippedStep = Annotated[
    int | None,
    typer.Option(
        "--model-step",
        metavar="MINUTES",
        help="The shipped model of this step: 10, 15, 30 or 60. Default: 15 or coarser.",
    ),
]
WithoutCurtailed = Annotated[
    bool,
    typer.Option("--without-curtailed", help="Score neither curtailed time nor commanded ramps."),
]
ModelStep = Annotated[
    int | None,
    typer.Option(metavar="MINUTES", help="Average to this step. Default: the data's own."),
]
Fleet = Annotated[
    str | None,
    typer.Option(
        metavar="NAME=MW,...|FILE",
        help="Read a column for each farm: their names and capacities, or a CSV or JSON of them.",
    ),
]


def option(metavar: str, text: str, panel: str | None = None) -> Any:
    """A flag with the name of its value, its help, and the part of the help that lists it."""
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)
