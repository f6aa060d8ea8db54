"""Read some files, train one model on them and save it."""

from collections.abc import Callable, Sequence
from pathlib import Path

from core.errors import InputError
from core.models.model_file import save_model
from core.reading.formats.sources import Source
from core.reading.options import ReadOptions
from core.reading.reader import read_series
from core.training.fitting import Progress, TrainingSeries
from core.training.holdout import Trial, train_and_compare
from windramp.arguments import ModelRequest


def train_and_save(
    request: ModelRequest,
    sources: Sequence[tuple[Source, ReadOptions]],
    out: Path,
    *,
    note: Callable[[str], None],
    progress: Progress = lambda done, doing: None,
) -> Trial:
    """Train one model on all sources and write it to `out`. `note` gets the readers' notes."""
    if not sources:
        raise InputError("There is no data to train on. Give at least one file or DataFrame.")
    require_writable(out, [one for data, read in sources for one in (data, read.forecast_file)])
    data: list[TrainingSeries] = []
    for number, (source, options) in enumerate(sources, 1):
        name = source.name if isinstance(source, Path) else "data"
        if name in [item.name for item in data]:
            name = f"{name} ({number})"
        try:
            reading = read_series(source, options)
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
        for text in reading.report.notes:
            note(f"{name}: {text}")
        data.append(TrainingSeries(name, reading.series))
    settings = request.settings([item.series for item in data], sources[0][1].outlook_column)
    trial = train_and_compare(data, settings, name=out.stem, progress=progress)
    save_model(trial.model, out)
    return trial


def require_writable(out: Path, inputs: Sequence[Source | None]) -> None:
    """Refuse a place that cannot take the model, before the training and not after it."""
    if out.is_dir():
        raise InputError(f"{out} is a folder. Name the file to write, such as {out / 'site.npz'}.")
    if not out.absolute().parent.is_dir():
        raise InputError(f"Cannot write {out}: the folder {out.parent} does not exist.")
    if any(isinstance(one, Path) and one.resolve() == out.resolve() for one in inputs):
        raise InputError(f"{out} is an input file. Choose another name.")
