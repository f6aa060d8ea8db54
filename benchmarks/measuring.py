"""Timing, and one line of the report."""

import os
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import TypeVar

Returned = TypeVar("Returned")

FLAT = 1.15
"""How much noise between two readings still counts as flat."""


@dataclass(frozen=True)
class Line:
    """One measurement as the report prints it, and whether it met its target."""

    work: str
    baseline: str
    ours: str
    result: str
    target: str = ""
    met: bool = True


def timed(work: Callable[[], Returned], repeats: int = 1) -> tuple[float, Returned]:
    """Run some work `repeats` times, and return its median seconds and its last outcome."""
    seconds = []
    for _ in range(repeats):
        started = perf_counter()
        outcome = work()
        seconds.append(perf_counter() - started)
    return median(seconds), outcome


def peak_megabytes(command: Sequence[str | Path]) -> float:
    """Run a command to its end, and return its largest resident size in MB."""
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return usage.ru_maxrss / 1000


def duration(seconds: float) -> str:
    """Write a time with three digits, in s or ms."""
    return f"{seconds:.3g} s" if seconds >= 0.1 else f"{seconds * 1000:.3g} ms"


def faster(work: str, baseline: float, ours: float, at_least: float | None = None) -> Line:
    """A line for how many times faster we are than the baseline. Both are in seconds."""
    target = f"{at_least:,g}× faster" if at_least else ""
    ratio = baseline / ours
    result = f"{ratio:,.{0 if ratio >= 100 else 1}f}× faster"
    return Line(work, duration(baseline), duration(ours), result, target, ratio >= (at_least or 0))


def within(work: str, baseline: float, ours: float, at_most: float) -> Line:
    """A line for how many times the baseline's seconds we take, which may be `at_most`."""
    ratio, target = ours / baseline, f"at most {at_most:g}×"
    return Line(work, duration(baseline), duration(ours), f"{ratio:.2f}×", target, ratio <= at_most)


def under_a_second(work: str, seconds: float) -> Line:
    """A line for work that has no baseline and must take less than a second."""
    return Line(work, "", duration(seconds), "", "under 1 s", seconds < 1)
