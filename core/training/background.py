"""Train in a process of its own, so that a server goes on monitoring meanwhile.

The two sides exchange pickles over the child's standard streams, which nobody else can write to.
"""

import logging
import os
import pickle
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import IO

from core.errors import InputError, WindrampError
from core.models.settings import ModelSettings
from core.training.fitting import TrainingSeries
from core.training.holdout import Trial, train_and_compare

log = logging.getLogger(__name__)

_MOST_UNFINISHED = 8
_NICENESS = 5
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class TrainingQueue:
    """Lends out at most half of the cores, one to each training. Further trainings wait."""

    def __init__(self, at_once: int | None = None, most_unfinished: int = _MOST_UNFINISHED) -> None:
        cores = _usable_cores()
        self.free_cores: SimpleQueue[int] = SimpleQueue()
        for core in cores[-(at_once or max(len(cores) // 2, 1)) :]:
            self.free_cores.put(core)
        self.places = threading.BoundedSemaphore(most_unfinished)


class Training:
    """One training in a child process.

    Starts when it is built. Any thread may read it or cancel it.

    Once `finished`, it has a `trial` or a `problem`, or neither if it was cancelled.
    """

    def __init__(
        self, queue: TrainingQueue, data: TrainingSeries, settings: ModelSettings, name: str
    ) -> None:
        if not queue.places.acquire(blocking=False):
            raise InputError("Too many trainings are waiting. Try again in a few minutes.")
        self.progress = 0.0, "Waiting for another training to finish"
        self.trial: Trial | None = None
        self.problem: str | None = None
        self.process: subprocess.Popen[bytes] | None = None
        self._started = time.monotonic()
        self._cancelled = threading.Event()
        self._thread = threading.Thread(
            target=self._run, args=(queue, (data, settings, name)), name="training", daemon=True
        )
        self._thread.start()

    @property
    def finished(self) -> bool:
        """Whether it has ended, in whatever way."""
        return not self._thread.is_alive()

    @property
    def elapsed_seconds(self) -> float:
        """How long ago it was started."""
        return time.monotonic() - self._started

    def cancel(self) -> None:
        """Stop the training, and return once its process is gone."""
        self._cancelled.set()
        while self._thread.is_alive():
            if self.process:
                self.process.kill()
            self._thread.join(0.05)

    def _run(self, queue: TrainingQueue, request: object) -> None:
        try:
            while not self._cancelled.is_set():
                try:
                    core = queue.free_cores.get(timeout=0.1)
                except Empty:
                    continue
                try:
                    return self._train_on(core, request)
                finally:
                    queue.free_cores.put(core)
        except (OSError, EOFError, pickle.UnpicklingError):
            if not self._cancelled.is_set():
                log.exception("A training process ended early")
                self.problem = (
                    "The training stopped unexpectedly, perhaps for lack of memory. Try again "
                    "with less data. The server's log may say more."
                )
        finally:
            queue.places.release()

    def _train_on(self, core: int, request: object) -> None:
        self.progress = 0.0, "Starting"
        with subprocess.Popen(
            # -P: a folder called core in the working directory must not stand in for ours.
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        ) as self.process:
            assert self.process.stdin
            assert self.process.stdout
            _hold_back(self.process.pid, core)
            _send(request, self.process.stdin)
            while isinstance(news := pickle.load(self.process.stdout), tuple):
                self.progress = news
        if isinstance(news, Trial):
            self.trial = news
        else:
            self.problem = news


def _usable_cores() -> list[int]:
    if hasattr(os, "sched_getaffinity"):
        return sorted(os.sched_getaffinity(0))
    return list(range(os.cpu_count() or 1))


def _hold_back(pid: int, core: int) -> None:
    """As far as the operating system offers it: a low priority, and one core."""
    with suppress(AttributeError, OSError):
        os.setpriority(os.PRIO_PROCESS, pid, os.getpriority(os.PRIO_PROCESS, 0) + _NICENESS)
    with suppress(AttributeError, OSError):
        os.sched_setaffinity(pid, {core})


def _send(message: object, stream: IO[bytes]) -> None:
    pickle.dump(message, stream)
    stream.flush()


def _work() -> None:
    """The child: sends progress as tuples, and then a Trial or the text of an error."""
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    data, settings, name = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    try:
        trial = train_and_compare(
            [data], settings, name=name, jobs=1, progress=lambda *news: _send(news, answers)
        )
    except WindrampError as error:
        _send(error.advice, answers)
    else:
        _send(replace(trial, estimator=None), answers)


def _end_with_the_server() -> None:
    """The pipe closes however the server ends, even by kill -9."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    # Ctrl-C reaches the whole process group, and a server may die before it has sent the data.
    with suppress(KeyboardInterrupt, EOFError, BrokenPipeError):
        _work()
