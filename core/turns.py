"""Runs many sites through the same code a stage at a time, on one thread.

One site's whole way through the code does not fit the processor's caches, but one stage does. With
the sites taking turns at each stage, a large round takes little over half the time.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

from greenlet import getcurrent, greenlet

Result = TypeVar("Result")

# More would push each other's data out of the cache.
_MOST_AT_ONCE = 48


class _Job(greenlet):
    pass


def in_turns(jobs: Sequence[Callable[[], Result]]) -> list[Result]:
    """What each job returns. They must not depend on one another."""
    if len(jobs) < 2:
        return [job() for job in jobs]
    results = {}
    for first in range(0, len(jobs), _MOST_AT_ONCE):
        running = dict(enumerate(map(_Job, jobs[first : first + _MOST_AT_ONCE]), first))
        while running:
            for place, job in list(running.items()):
                results[place] = job.switch()
                if job.dead:
                    del running[place]
    return [results[place] for place in range(len(jobs))]


def next_stage() -> None:
    """Let the other jobs catch up. Outside `in_turns` it does nothing. Hold no lock across it."""
    job = getcurrent()
    if type(job) is _Job and job.parent is not None:
        job.parent.switch()
