"""What `windramp batch` does for one site. These functions run on the workers."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from core.csv_export import csv_pieces
from core.errors import InputError
from core.evaluation.report import Evaluation, evaluate_scored
from core.evaluation.tables import Cell
from core.forecasting.ahead import WATCH_LEAD_MINUTES
from core.forecasting.scoring import score_source
from core.labeling.classes import ClassCount
from core.models.model import Model
from core.paper.benchmark import Budget, run_benchmark
from core.reading.options import ReadOptions
from core.reading.reader import read_series
from core.training.fitting import TrainingSeries
from core.training.holdout import train_and_compare
from windramp.arguments import ModelRequest, ahead_rows, moment


@dataclass(frozen=True)
class SiteAnswer:
    """What a job found for one site: a table row, its JSON, and any file to write."""

    headline: list[Cell]
    """The forecaster, its kappa, that of persistence, and its band skill at three hours."""
    details: dict[str, Any]
    model: Model | None = None
    rows: bytes | None = None
    """The hours ahead, as a CSV file."""


def site_files(
    folder: Path, reading: ReadOptions, capacities: Path | None
) -> dict[Path, ReadOptions]:
    """Each file of a folder, with how to read it.

    A file that `capacities` does not name takes --capacity, or its own capacity column.
    """
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder.")
    paths = [
        path
        for path in sorted(folder.iterdir())
        if path.is_file() and not path.name.startswith(".") and path.suffix != ".toml"
    ]
    if not paths:
        raise InputError(f"{folder} holds no files.")
    sizes = _capacities(capacities, [path.name for path in paths]) if capacities else {}
    given = reading.model_dump(exclude_unset=True)
    return {
        path: ReadOptions.checked(
            **given | {"capacity_mw": sizes.get(path.name, reading.capacity_mw)}
        )
        for path in paths
    }


def backtest_site(
    model: Model | None,
    classes: ClassCount | None,
    start: str | None,
    name: str,
    content: bytes,
    reading: ReadOptions,
    *,
    step_minutes: int | None = None,
    without_curtailed: bool = False,
) -> SiteAnswer:
    """Score a model on one site's file, from `start` on."""
    scored = score_source(content, reading, model=model, classes=classes, step_minutes=step_minutes)
    first = moment(start, scored.timeline.timezone)
    evaluation = evaluate_scored(scored, first, without_curtailed=without_curtailed)
    details = evaluation.model_dump(mode="json") | {"notes": scored.notes}
    return SiteAnswer(_headline(evaluation), details)


def ahead_site(
    model: Model | None,
    start: str | None,
    name: str,
    content: bytes,
    reading: ReadOptions,
    *,
    step_minutes: int | None = None,
) -> SiteAnswer:
    """Forecast the hours ahead for one site's file, and score them."""
    scored = score_source(content, reading, model=model, step_minutes=step_minutes)
    rows = b"".join(csv_pieces(ahead_rows(scored, start)))
    evaluation = evaluate_scored(scored, moment(start, scored.timeline.timezone))
    details = evaluation.model_dump(mode="json")["ahead"] | {
        "notes": [*scored.data_notes, *scored.ahead_notes]
    }
    return SiteAnswer(_headline(evaluation), details, rows=rows)


def train_site(
    request: ModelRequest, name: str, content: bytes, reading: ReadOptions
) -> SiteAnswer:
    """Train a model on one site's file, and score it on the latest part."""
    result = read_series(content, reading)
    settings = request.settings([result.series], reading.outlook_column)
    data = [TrainingSeries(name, result.series)]
    trial = train_and_compare(data, settings, name=Path(name).stem, jobs=1)
    comparison = trial.comparisons[0]
    details = comparison.model_dump(mode="json") | {"notes": list(result.report.notes)}
    return SiteAnswer(_headline(comparison.new), details, trial.model)


def search_site(
    request: ModelRequest,
    learners: tuple[str, ...],
    trials: int,
    largest_ensemble: int,
    name: str,
    content: bytes,
    reading: ReadOptions,
) -> SiteAnswer:
    """Search for the learners' best settings on one site's file."""
    series = read_series(content, reading).series
    budget = Budget(learners, trials, largest_ensemble, jobs=1)
    benchmark = run_benchmark(series, request.settings([series]), budget)
    first, persistence = benchmark.results[0], benchmark.result("persistence")
    forecaster = f"{first.name} ({benchmark.protocol} mask)"
    # Times say more about the worker than about the site.
    times = {"results": {"__all__": {"training_seconds", "test_seconds"}}}
    return SiteAnswer(
        [forecaster, first.kappa, persistence.kappa if persistence else None, None],
        benchmark.model_dump(mode="json", exclude=times),
    )


def _headline(evaluation: Evaluation) -> list[Cell]:
    scores = evaluation.horizons[0]
    band = evaluation.ahead.band.at(WATCH_LEAD_MINUTES) if evaluation.ahead else None
    kappas = scores.model.kappa, scores.persistence.kappa
    return [evaluation.model_name, *kappas, band.band_skill if band else None]


def _capacities(path: Path, names: list[str]) -> dict[str, Any]:
    example = 'Each line names a file in quotes and its MW, as in: "north.csv" = 120'
    try:
        sizes = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {error}. {example}") from error
    if unknown := [name for name in sizes if name not in names]:
        raise InputError(f"{path} names {unknown[0]!r}, which is not in the folder. {example}")
    return sizes
