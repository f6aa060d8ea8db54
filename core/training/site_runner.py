"""Run one job for each site's file, on local cores or on a Dask cluster."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Generic, TypeVar

from joblib import Parallel, delayed, parallel_config
from threadpoolctl import threadpool_limits

from core.advice import FLAGS
from core.errors import InputError, WindrampError, require_extra
from core.reading.options import ReadOptions

Answer = TypeVar("Answer")
Job = Callable[[str, bytes, ReadOptions], Answer]
"""Gets a file's name, its content and how to read it. Workers need no shared disk."""

_CONNECT_SECONDS = 10
_WORKER_WAIT_SECONDS = 60


@dataclass(frozen=True)
class JobResult(Generic[Answer]):
    """What one file's job gave: an answer, or else a problem."""

    name: str
    answer: Answer | None = None
    problem: str | None = None


def run_sites(
    job: Job[Answer], files: Mapping[Path, ReadOptions], scheduler: str | None = None
) -> Iterator[JobResult[Answer]]:
    """Run a job for each file, side by side.

    Outcomes come in the order of `files`. A file that fails does not stop the others.
    """
    with _workers(scheduler):
        # With no arguments joblib scatters nothing: scattered data is lost with its worker.
        tasks = (delayed(_task(job, path, options))() for path, options in files.items())
        yield from Parallel(return_as="generator", batch_size=1)(tasks)


def _task(job: Job[Answer], path: Path, options: ReadOptions) -> Callable[[], JobResult[Answer]]:
    try:
        return partial(_attempt, job, path.name, path.read_bytes(), options)
    except OSError as error:
        return partial(JobResult, path.name, problem=f"Cannot open the file: {error.strerror}.")


def _attempt(
    job: Job[Answer], name: str, content: bytes, options: ReadOptions
) -> JobResult[Answer]:
    try:
        # One thread a site: sites already run side by side, and sums must not depend on the host.
        with threadpool_limits(1):
            return JobResult(name, job(name, content, options))
    except WindrampError as error:
        return JobResult(name, problem=str(error))
    except Exception as error:
        return JobResult(name, problem=f"Unexpected {type(error).__name__}: {error}")


@contextmanager
def _workers(scheduler: str | None) -> Iterator[None]:
    if scheduler is None:
        with parallel_config("loky", n_jobs=-1):
            yield
        return
    require_extra("distributed", "dask", FLAGS["scheduler"])
    from distributed import Client

    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach the Dask scheduler at {scheduler}: {error}") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_WAIT_SECONDS)
        except TimeoutError:
            raise InputError(f"The scheduler at {scheduler} has no workers. Start one.") from None
        # One task at a time would make joblib run them here instead.
        with parallel_config("dask", n_jobs=max(sum(client.nthreads().values()), 2)):  # type: ignore[no-untyped-call]
            yield
