"""Takes runs from a file that is rewritten, or from a folder into which they are dropped."""

from collections.abc import Generator
from pathlib import Path
from threading import Event

import numpy as np

from core.errors import InputError
from core.inputs import ALWAYS, OUTSIDE, Input
from core.live.feeds.feed import Delivery, Position
from core.reading.options import ReadOptions
from core.reading.outside import joined, read_outside, run_files

# A vendor's folder may hold years of runs, and only the last ones are about the hours ahead.
_MOST_FILES = 20

_Signature = tuple[int, int]
"""When a file was last written, in nanoseconds, and its size."""


class RunFileSource:
    """Runs on disk. It keeps no position: after a restart the site knows which it has had."""

    def __init__(self, path: Path, options: ReadOptions, poll_seconds: float) -> None:
        self._path, self._options, self._poll_seconds = path, options, poll_seconds

    def deliveries(self, position: Position, stop: Event) -> Generator[Delivery, None, None]:
        """Each new run, once its file has stopped changing."""
        taken: dict[Path, _Signature] = {}
        before, said = taken, None
        while not stop.is_set():
            found, problem = self._newest_files()
            settled = {path: mark for path, mark in found.items() if before.get(path) == mark}
            if new := {path: mark for path, mark in settled.items() if taken.get(path) != mark}:
                yield self._delivery(new)
            elif problem and problem != said:
                yield Delivery(problem=problem)
            before, taken, said = found, settled, problem
            stop.wait(self._poll_seconds)

    def _newest_files(self) -> tuple[dict[Path, _Signature], str | None]:
        try:
            paths = run_files(self._path) if self._path.is_dir() else [self._path]
            marks = {
                path: (stat.st_mtime_ns, stat.st_size) for path in paths for stat in [path.stat()]
            }
        except OSError as error:
            return {}, f"Cannot read {self._path.name}: {error.strerror}."
        return dict(sorted(marks.items(), key=lambda pair: pair[1])[-_MOST_FILES:]), None

    def _delivery(self, files: dict[Path, _Signature]) -> Delivery:
        """One bad file does not keep the others out. It is the problem until a newer run comes."""
        runs, remark = [], None
        for path, (written_ns, _) in files.items():
            try:
                reading = read_outside(path, self._options)
            except InputError as error:
                remark = f"{path.name}: {error}"
                continue
            remark = next(iter(reading.notes), None)
            # One file needs no order, and a copy onto it may carry an older time.
            alone = path == self._path
            runs.append(reading.values if alone else _issued_by(reading.values, written_ns // 1000))
        runs = [run for run in runs if run.unit == runs[-1].unit]
        return Delivery(problem=remark, inputs={OUTSIDE: joined(runs)} if runs else {})


def _issued_by(run: Input, written_at: int) -> Input:
    """Among runs that state no issue time, the file that was written last holds."""
    issued = np.where(run.issued == ALWAYS, written_at, run.issued)
    return Input.of(run.unit, run.about, run.length, run.values, issued=issued, known=run.known)
