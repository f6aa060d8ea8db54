"""`windramp evaluate`: how good were the forecasts on this file?"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from core.models.sensitivity import Sensitivity
from core.reading.options import ReadOptions
from windramp.arguments import class_count, label_settings, moment
from windramp.commands import flags
from windramp.commands.reading_options import reads_files, write_output
from windramp.commands.terminal import note, print_table
from windramp.name_clashes import require_own

if TYPE_CHECKING:
    from core.evaluation.report import Evaluation


@reads_files
def evaluate(
    file: flags.File,
    reading: ReadOptions,
    model: flags.ModelPath = None,
    model_step: flags.ShippedStep = None,
    classes: flags.Classes = None,
    start: flags.Start = None,
    sensitivity: flags.SensitivityLevel = Sensitivity.NORMAL,
    without_curtailed: flags.WithoutCurtailed = False,
    as_json: flags.AsJson = False,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a self-contained HTML report.")
    ] = None,
    door: flags.DoorWidth = None,
    ramp: flags.Ramp = None,
    critical: flags.Critical = None,
) -> None:
    """Score the forecasts on a file, beside persistence."""
    from core.evaluation import provenance
    from core.evaluation.report import evaluate_scored, excerpt_from
    from core.forecasting.scoring import score_reading, with_model_column
    from core.models.catalog import open_model
    from core.reading.reader import read_series

    chosen = open_model(model) if model else None
    read = read_series(file, with_model_column(reading, chosen))
    scored = score_reading(
        read,
        chosen,
        classes=class_count(classes),
        sensitivity=sensitivity,
        labels=label_settings(door, ramp, critical),
        step_minutes=model_step,
    )
    first = moment(start, scored.timeline.timezone)
    evaluation = evaluate_scored(scored, first, without_curtailed=without_curtailed)
    excerpt = excerpt_from(scored, first, without_curtailed=without_curtailed)
    title = provenance.data_title(file.name, reading)
    notes = [*scored.notes, *scored.ahead_notes]
    for text in notes:
        note(text)
    if report:
        require_own("dashboard")
        from dashboard.analyst.comparison import learned_from_words
        from dashboard.analyst.report import html_report

        facts = provenance.file_facts(file.name, reading, read.report)
        facts.append(("Sensitivity", sensitivity.capitalize()))
        facts += [("Left out", "Curtailed time and commanded ramps")] * without_curtailed
        notes += learned_from_words({"The model": scored.model}, file.name, excerpt.timeline)
        page = html_report(title, excerpt, evaluation, facts=facts, notes=notes)
        write_output(page.encode(), report, inputs=[file, model, reading.forecast_file])
    if as_json:
        print(evaluation.model_dump_json(indent=1))
    else:
        _print(evaluation, f"{title}: {provenance.coverage_words(excerpt.shown)}")


def _print(evaluation: "Evaluation", data: str) -> None:
    from core.evaluation.ahead_tables import evaluation_tables

    first, last = (f"{when:%Y-%m-%d %H:%M}" for when in (evaluation.first, evaluation.last))
    print(f"Model {evaluation.model_name}, {first} to {last}\n{data}\n")
    for table in evaluation_tables(evaluation):
        print_table(*table)
