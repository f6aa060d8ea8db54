"""`windramp compare`: the paper's benchmark on your data."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from core.reading.options import ReadOptions
from windramp.arguments import ModelRequest, class_count, label_settings
from windramp.commands import flags
from windramp.commands.reading_options import reads_files
from windramp.commands.terminal import note, print_table, progress_bar


@reads_files
def compare(
    file: flags.File,
    reading: ReadOptions,
    protocol: flags.Protocol = flags.ProtocolName.LIVE,
    classes: flags.Classes = None,
    lags: flags.Lags = 4,
    learner: flags.Learners = None,
    trials: flags.Trials = 0,
    largest_ensemble: flags.LargestEnsemble = 20,
    search_state: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where a search saves its trials. Default: your cache."),
    ] = None,
    as_json: flags.AsJson = False,
    model_step: flags.ModelStep = None,
    door: flags.DoorWidth = None,
    ramp: flags.Ramp = None,
    critical: flags.Critical = None,
) -> None:
    """Train the paper's forecasters on the first 80 % of a file and score them on the rest."""
    from core.paper.benchmark import Budget, run_benchmark
    from core.reading.reader import read_series

    labels = label_settings(door, ramp, critical)
    request = ModelRequest(class_count(classes) or 5, lags, model_step, labels, protocol.value)
    budget = Budget(tuple(learner or ()), trials, largest_ensemble)
    if search_state:
        budget = replace(budget, state_folder=search_state)
    result = read_series(file, reading)
    with progress_bar() as progress:
        benchmark = run_benchmark(
            result.series, request.settings([result.series]), budget, progress
        )
    for text in (*result.report.notes, *benchmark.notes):
        note(text)
    if as_json:
        print(benchmark.model_dump_json(indent=1))
    else:
        print_table(*benchmark.table())
