"""`windramp batch`: backtest, forecast, train or search for every file in a folder."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from core.errors import InputError
from core.reading.options import ReadOptions
from windramp.arguments import ModelRequest, class_count, label_settings
from windramp.commands import flags
from windramp.commands.reading_options import reads_files, write_output
from windramp.commands.terminal import print_table, progress_bar

batch = typer.Typer(
    help="Work through a folder with one file a site, on local cores or a Dask cluster.",
    no_args_is_help=True,
)

Folder = Annotated[Path, typer.Argument(metavar="FOLDER", help="One file of wind power a site.")]
Capacities = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help='TOML with a line for each file: "north.csv" = 120'),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler. Default: local cores.")
]


@batch.command()
@reads_files
def backtest(
    folder: Folder,
    reading: ReadOptions,
    model: flags.ModelPath = None,
    model_step: flags.ShippedStep = None,
    classes: flags.Classes = None,
    start: flags.Start = None,
    without_curtailed: flags.WithoutCurtailed = False,
    capacities: Capacities = None,
    scheduler: Scheduler = None,
    as_json: flags.AsJson = False,
) -> None:
    """Score a model on each site, beside persistence."""
    from core.models.catalog import open_model
    from windramp.site_jobs import backtest_site, site_files

    chosen = open_model(model) if model else None
    job = partial(
        backtest_site,
        chosen,
        class_count(classes),
        start,
        step_minutes=model_step,
        without_curtailed=without_curtailed,
    )
    _run(job, site_files(folder, reading, capacities), scheduler, as_json)


@batch.command()
@reads_files
def ahead(
    folder: Folder,
    reading: ReadOptions,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Gets one CSV file a site.")],
    model: flags.ModelPath = None,
    model_step: flags.ShippedStep = None,
    start: flags.Start = None,
    capacities: Capacities = None,
    scheduler: Scheduler = None,
    as_json: flags.AsJson = False,
) -> None:
    """Write each site's hours ahead, as `windramp ahead` does, and score them."""
    from core.models.catalog import open_model
    from windramp.site_jobs import ahead_site, site_files

    files = site_files(folder, reading, capacities)
    if out.resolve() == folder.resolve():
        raise InputError(f"--out {out} is the folder of the sites' files. Choose another.")
    _make_folder(out, files)
    _run(
        partial(ahead_site, open_model(model) if model else None, start, step_minutes=model_step),
        files,
        scheduler,
        as_json,
        out,
    )


@batch.command()
@reads_files
def train(
    folder: Folder,
    reading: ReadOptions,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Gets one model file a site.")],
    classes: flags.Classes = None,
    lags: flags.Lags = 4,
    model_step: flags.ModelStep = None,
    capacities: Capacities = None,
    scheduler: Scheduler = None,
    as_json: flags.AsJson = False,
    door: flags.DoorWidth = None,
    ramp: flags.Ramp = None,
    critical: flags.Critical = None,
) -> None:
    """Train a model for each site, and score it on that site's latest data."""
    from windramp.site_jobs import site_files, train_site

    labels = label_settings(door, ramp, critical)
    request = ModelRequest(class_count(classes) or 5, lags, model_step, labels)
    files = site_files(folder, reading, capacities)
    _make_folder(out, files)
    _run(partial(train_site, request), files, scheduler, as_json, out)


@batch.command()
@reads_files
def search(
    folder: Folder,
    reading: ReadOptions,
    protocol: flags.Protocol = flags.ProtocolName.LIVE,
    classes: flags.Classes = None,
    lags: flags.Lags = 4,
    learner: flags.Learners = None,
    trials: flags.Trials = 75,
    largest_ensemble: flags.LargestEnsemble = 20,
    capacities: Capacities = None,
    scheduler: Scheduler = None,
    as_json: flags.AsJson = False,
) -> None:
    """Search each site for the best settings of EasyEnsemble, or of another learner."""
    from windramp.site_jobs import search_site, site_files

    labels = label_settings(None, None, None)
    request = ModelRequest(class_count(classes) or 5, lags, None, labels, protocol.value)
    job = partial(
        search_site, request, tuple(learner or ["easy_ensemble"]), trials, largest_ensemble
    )
    _run(job, site_files(folder, reading, capacities), scheduler, as_json)


def _make_folder(out: Path, files: dict[Path, ReadOptions]) -> None:
    folder = next(iter(files)).parent
    if len({path.stem for path in files}) < len(files):
        raise InputError(f"Two files in {folder} differ only in their ending. Rename one.")
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {out}: {error.strerror}.") from error


def _run(
    job: Callable[[str, bytes, ReadOptions], Any],
    files: dict[Path, ReadOptions],
    scheduler: str | None,
    as_json: bool,
    out: Path | None = None,
) -> None:
    from core.models.catalog import SUFFIX
    from core.models.model_file import save_model
    from core.training.site_runner import run_sites

    forecast_files = {reading.forecast_file for reading in files.values()}
    report, rows, problems = {}, [], []
    with progress_bar() as progress:
        for done, outcome in enumerate(run_sites(job, files, scheduler), 1):
            progress(
                done / len(files), f"{outcome.name}: {'failed' if outcome.problem else 'done'}"
            )
            if outcome.answer is None:
                report[outcome.name] = {"error": outcome.problem}
                problems.append(f"{outcome.name}: {outcome.problem}")
                continue
            stem = Path(outcome.name).stem
            if out and outcome.answer.model:
                save_model(outcome.answer.model, out / f"{stem}{SUFFIX}")
            if out and outcome.answer.rows:
                write_output(outcome.answer.rows, out / f"{stem}.csv", inputs=forecast_files)
            report[outcome.name] = outcome.answer.details
            rows.append([outcome.name, *outcome.answer.headline])
    if as_json:
        print(json.dumps(report, indent=1))
    else:
        print_table(
            "One step ahead",
            ["File", "Forecaster", "Kappa", "Kappa, persistence", "Band skill, 3 h"],
            rows,
        )
    if problems:
        raise InputError("\n  ".join([f"{len(problems)} of {len(files)} files failed:", *problems]))
