"""Find the time between rows, through gaps, jitter and a step that changes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Indices
from core.instants import DAY, HOUR, MINUTE, SECOND
from core.series import TELEMETRY

_DIVISORS_OF_60 = np.array([1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30])
_USUAL_STEPS = np.concatenate(
    [_DIVISORS_OF_60 * SECOND, _DIVISORS_OF_60 * MINUTE, np.array([1, 2, 3, 4, 6, 12, 24]) * HOUR]
)
_SUSTAINED_ROWS = 8
_SUSTAINED_ROWS_AT_AN_END = 3
_FINE_ENOUGH = 15 * MINUTE
_OFTEN = 4 * MINUTE
_SILENCE = 5 * MINUTE
_FEWEST_IRREGULAR = 15


@dataclass(frozen=True, eq=False)
class Steps:
    """How far apart rows are, in microseconds.

    `grid` is the step of the series, and `rows` the length of each row's own interval.
    `regular` says that the rows follow each other at exactly one step.
    """

    grid: int
    rows: Indices
    regular: bool = False
    scattered: bool = False
    """They come often, and keep to no step."""
    compressed: bool = False
    """They come only as the value changes, so each stands for as long as `rows` says."""


class Grid(NamedTuple):
    """Where stamps belong: they are written about `lateness` after a multiple of `step`."""

    step: int
    lateness: int = 0
    phase: int = 0
    """What remains of the lateness in the stamps as they are used."""

    def snap(self, times: Indices, lengths: Indices | int) -> Indices:
        """The start that each stamp stands for. Rows finer than the step keep their own."""
        unit = np.minimum(lengths, self.step)
        # Loggers are more often late than early.
        return np.asarray((times - self.lateness + unit // 3) // unit * unit + self.phase)


def find_steps(times: Indices, series: Indices, *, ends: bool, given: int | None) -> Steps | None:
    """Find the step of a file, or of a feed's first rows. `ends` says that stamps end their rows.

    None if no step is given and no series has two different times.
    """
    gaps = np.diff(times)
    if len(gaps) and gaps.min() == gaps.max() > 0 and not series.any():
        step = int(_rounded(gaps[:_SUSTAINED_ROWS])[0])
        return Steps(
            given or step, np.broadcast_to(step, len(times)), regular=bool(step == gaps[0])
        )
    order = np.lexsort((times, series))
    gaps = np.diff(times[order])
    counted = (gaps > 0) & (np.diff(series[order]) == 0)
    if not counted.any():
        return Steps(given, np.full(len(times), given)) if given else None
    exact, gaps = gaps[counted], _rounded(gaps[counted])

    firsts = np.flatnonzero(np.diff(gaps, prepend=0))
    lengths = np.diff(firsts, append=len(gaps))
    run_steps = gaps[firsts]
    sustained = lengths >= _SUSTAINED_ROWS
    if not sustained.any():
        step = _commonest(gaps)
        # A given step settles a doubt about the rows' own, unless those are clearly finer.
        step = given if given and 2 * step > given else step
        lengths = np.full(len(times), step)
        return Steps(given or step, lengths, scattered=_scattered(exact, step))

    step = _grid_step(run_steps[sustained], lengths[sustained])
    for end in (0, -1):
        far_from_jitter = not 0.7 < run_steps[end] / step < 1.4
        sustained[end] |= lengths[end] >= _SUSTAINED_ROWS_AT_AN_END and far_from_jitter
    # A gap or a late stamp does not change the step: the last sustained one still holds.
    holding = np.maximum.accumulate(np.where(sustained, np.arange(len(firsts)), sustained.argmax()))
    gap_steps = np.repeat(run_steps[holding], lengths)
    gap_of_row = np.concatenate([[0], np.cumsum(counted)]) - ends
    rows = np.empty(len(times), np.int64)
    rows[order] = gap_steps[np.clip(gap_of_row, 0, len(gaps) - 1)]
    return Steps(given or step, rows, scattered=_scattered(exact, gap_steps))


def compressed_steps(
    times: Indices, series: Indices, *, ends: bool, given: int | None
) -> Steps | None:
    """The steps of a historian's rows, which keep to no step and leave long silences.

    None for any others: also for jitter, gaps in a grid, a step that changes and fast telemetry.
    """
    order = np.lexsort((times, series))
    every = np.where(np.diff(series[order]) == 0, np.diff(times[order]), 0)
    gaps = every[every > SECOND]
    if len(gaps) < _FEWEST_IRREGULAR:
        return None
    usual, silences = float(np.median(gaps)), gaps[gaps > _SILENCE]
    often_silent = len(silences) >= _SUSTAINED_ROWS and silences.sum() > 0.3 * gaps.sum()
    like_the_last = np.abs(np.diff(gaps)) <= gaps[1:] / 10
    if (usual < _OFTEN and not often_silent) or usual > HOUR or like_the_last.mean() >= 0.5:
        return None
    for step in (one for one in _USUAL_STEPS if max(usual / 4, 2 * MINUTE) <= one <= 2 * usual):
        on_a_grid = abs(np.exp(2j * np.pi * (times % step) / step).mean()) > 0.6
        if on_a_grid or (_off_step(gaps, step) < step / 10).mean() > 0.8:
            return None
    longest = max(HOUR, 3 * int(np.quantile(gaps, 0.9)))
    # Of rows with one stamp, each takes the gap to the next stamp that differs.
    moments = np.concatenate([[0], np.cumsum((every > 0) | (np.diff(series[order]) != 0))])
    between = every[np.diff(moments) > 0]
    lengths = np.empty(len(times), np.int64)
    lengths[order] = np.concatenate([[0], between, [0]])[moments + (not ends)]
    grid = MINUTE if usual < MINUTE else 5 * MINUTE if usual <= _FINE_ENOUGH else _FINE_ENOUGH
    return Steps(given or grid, lengths.clip(1, longest), compressed=True)


def sample_lengths(lengths: Indices, *, scattered: bool = False) -> Indices:
    """The rows' lengths as averaging takes them: fast or scattered ones are telemetry."""
    return np.where(scattered | (lengths < MINUTE), TELEMETRY, lengths)


def find_grid(times: Indices, steps: Steps) -> Grid:
    """The grid of the coarsest rows that are no longer than the series' step."""
    fitting = steps.rows[steps.rows <= steps.grid]
    step = int(fitting.max()) if len(fitting) else steps.grid
    offsets = times[steps.rows == step] % step
    centre, exact = 0, True
    if len(offsets):
        centre = int(np.median(offsets))
        exact = (offsets == centre).mean() >= 0.5
    if not exact:
        angle = np.angle(np.exp(2j * np.pi * offsets / step).mean())
        centre = round(angle / (2 * np.pi) * step)
    centre = (centre + step // 2) % step - step // 2
    # Hourly stamps at half past are kept; a clock that is merely a little off is not.
    on_the_clock = abs(centre) <= (min(step / 10, MINUTE) if exact else step / 4)
    return Grid(step, centre, 0 if on_the_clock else round(centre / SECOND) * SECOND)


def _scattered(gaps: Indices, steps: Indices | int) -> bool:
    return bool((_off_step(gaps, steps) >= steps / 10).mean() > 0.2 and np.median(gaps) < _OFTEN)


def _off_step(gaps: Indices, steps: Indices | int) -> Floats:
    return np.asarray(np.abs(gaps - np.maximum(np.rint(gaps / steps), 1) * steps))


def _rounded(gaps: Indices) -> Indices:
    middle = int(np.quantile(gaps, 0.5, method="lower"))
    usual = _USUAL_STEPS
    # A few rows 270 seconds apart are more likely late than on a step of their own.
    whole = middle % (SECOND if len(gaps) >= _SUSTAINED_ROWS else MINUTE) == 0
    is_odd = whole and np.abs(usual / middle - 1).min() > 0.04
    if is_odd and (gaps == middle).mean() > 0.6:
        usual = np.sort(np.append(usual, middle))
    nearest = usual[np.searchsorted(np.sqrt(usual[:-1] * usual[1:].astype(float)), gaps)]
    return np.where(gaps > 1.5 * DAY, gaps, nearest)


def _commonest(gaps: Indices) -> int:
    # Repeats written a second apart are no step.
    steps, counts = np.unique(
        gaps[gaps > min(np.quantile(gaps, 0.8), HOUR) / 61], return_counts=True
    )
    top = steps[counts.argmax()]
    return int(steps[(counts > counts.max() / 4) & (top % steps == 0)][0])


def _grid_step(run_steps: Indices, lengths: Indices) -> int:
    """Of several steps the coarsest gives an unbroken series, if it is fine enough for ramps."""
    steps, which = np.unique(run_steps, return_inverse=True)
    spans = np.bincount(which, lengths * run_steps.astype(float))
    rows = np.bincount(which, lengths)
    material = steps[(spans >= spans.max() / 10) | (rows == rows.max())]
    fine = material[material <= _FINE_ENOUGH]
    return int(fine.max() if len(fine) else material.min())
