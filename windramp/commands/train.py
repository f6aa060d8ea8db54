"""`windramp train`: make a model for your own site."""

from pathlib import Path
from typing import Annotated

import typer

from core.reading.options import ReadOptions
from windramp.arguments import ModelRequest, class_count, label_settings
from windramp.commands import flags
from windramp.commands.reading_options import reads_files
from windramp.commands.terminal import note, progress_bar


@reads_files
def train(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files of wind power.")],
    reading: ReadOptions,
    out: Annotated[Path, typer.Option(metavar="PATH", help="The model file to write.")],
    classes: flags.Classes = None,
    lags: flags.Lags = 4,
    model_step: flags.ModelStep = None,
    export_estimator: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="Also write the scikit-learn estimator with joblib."),
    ] = None,
    door: flags.DoorWidth = None,
    ramp: flags.Ramp = None,
    critical: flags.Critical = None,
) -> None:
    """Train a model, and compare it with the shipped one and persistence on the latest data."""
    import joblib

    from core.files import replace_file
    from windramp.training import require_writable, train_and_save

    request = ModelRequest(
        class_count(classes) or 5, lags, model_step, label_settings(door, ramp, critical)
    )
    if export_estimator:
        require_writable(export_estimator, [*files, reading.forecast_file, out])
    with progress_bar() as progress:
        trial = train_and_save(
            request, [(file, reading) for file in files], out, note=note, progress=progress
        )
    if export_estimator:
        with replace_file(export_estimator) as file:
            joblib.dump(trial.estimator, file, compress=3)
    print(f"Wrote {out}.")
    for comparison in trial.comparisons:
        print(*comparison.verdict(), sep="\n  ")
