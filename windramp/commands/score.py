"""`windramp score`: label a file and forecast at every row."""

from typing import Annotated

import typer

from core.models.sensitivity import Sensitivity
from core.reading.options import ReadOptions
from windramp.arguments import class_count, label_settings
from windramp.commands import flags
from windramp.commands.reading_options import reads_files, write_output
from windramp.commands.terminal import note


@reads_files
def score(
    file: flags.File,
    reading: ReadOptions,
    model: flags.ModelPath = None,
    model_step: flags.ShippedStep = None,
    classes: flags.Classes = None,
    horizon: Annotated[
        int | None, typer.Option(metavar="MINUTES", help="How far ahead. Default: one step.")
    ] = None,
    sensitivity: flags.SensitivityLevel = Sensitivity.NORMAL,
    every_sample: Annotated[
        bool,
        typer.Option(
            "--every-sample", help="A row for each sample of finer data, with its issued_at."
        ),
    ] = False,
    out: flags.Out = None,
    door: flags.DoorWidth = None,
    ramp: flags.Ramp = None,
    critical: flags.Critical = None,
) -> None:
    """Write each step's label, forecast and probabilities as CSV."""
    from core.csv_export import to_csv_bytes
    from core.forecasting.scoring import score_source

    scored = score_source(
        file,
        reading,
        model=model,
        classes=class_count(classes),
        sensitivity=sensitivity,
        labels=label_settings(door, ramp, critical),
        step_minutes=model_step,
    )
    rows = scored.export(horizon, every_sample=every_sample)
    for text in scored.notes:
        note(text)
    write_output(to_csv_bytes(rows), out, inputs=[file, model, reading.forecast_file])
