"""From the clock on the wall to UTC, through both changes of the clocks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.arrays import Floats, Indices, Mask
from core.instants import DAY, HOUR, SECOND
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.times.dates import NO_TIME
from core.reading.times.zone_names import COMMON_ZONES


@dataclass(frozen=True, eq=False)
class Order:
    """What tells the two passes of the repeated hour apart. Rows are sorted by `series`."""

    series: Indices
    in_sequence: bool = True
    second_pass: Mask | None = None
    previous: int | None = None
    """For a feed: the last stamp before these rows, in UTC."""
    step: int | None = None
    slack: int = 0
    """For a feed of several units: how far one's stamp may lie before another's."""


def to_utc(wall: Indices, offset_s: Floats | None, zone: str | None, order: Order) -> Indices:
    """Convert wall times to UTC by their own offsets, or else by the zone.

    Times are microseconds since 1970. NO_TIME stands for a time that the clocks skipped, or one
    whose pass cannot be told.
    """
    if offset_s is None:
        return _localised(wall, zone, order)
    stated = ~np.isnan(offset_s)
    shifted = wall - np.nan_to_num(offset_s).astype(np.int64) * SECOND
    return shifted if stated.all() else np.where(stated, shifted, _localised(wall, zone, order))


def both_passes(wall: Indices, zone: str | None) -> tuple[Indices, Indices]:
    """The earlier and the later UTC time of each wall time; they differ in the repeated hour."""
    if zone in (None, "UTC"):
        return wall, wall
    local = pd.DatetimeIndex(wall.view("M8[us]"))
    one, other = (
        local.tz_localize(zone, ambiguous=np.full(len(wall), summer), nonexistent="NaT")
        .tz_convert(None)
        .to_numpy()
        .view(np.int64)
        for summer in (True, False)
    )
    return np.minimum(one, other), np.maximum(one, other)


def clashes(utc: Indices, order: Order) -> int:
    """How many rows are lost or repeated; the right reading of a clock change has fewest."""
    placed = utc != NO_TIME
    repeated = pd.DataFrame({"time": utc, "series": order.series})[placed].duplicated()
    late = 0 if order.previous is None else (utc[placed] <= order.previous).sum()
    return int((~placed).sum() + repeated.sum() + late)


def check_no_repeated_hour(wall: Indices, series: Indices) -> None:
    """Ask for the zone if stamps without one repeat just where some country's clocks go back."""
    if (np.diff(wall) > 0).all():
        return
    repeated = wall[pd.DataFrame({"time": wall, "series": series}).duplicated().to_numpy()]
    hours, counts = np.unique(repeated // HOUR, return_counts=True)
    repeats = dict(zip(hours.tolist(), counts.tolist(), strict=True))
    # Overlapping downloads repeat the hours around it just as often.
    alone = np.array(
        [h for h, n in repeats.items() if n > max(repeats.get(h - 2, 0), repeats.get(h + 2, 0))],
        np.int64,
    )
    # Stamps that end their interval repeat an hour later.
    for shift in (0, 1):
        fitting = {}
        for zone in COMMON_ZONES:
            early, late = both_passes((alone - shift) * HOUR, zone)
            if (early != late).any():
                fitting[zone] = alone[early != late][0] * HOUR
        if fitting:
            moment = written(next(iter(fitting.values())))
            raise which_zone(f"The hour from {moment} is in the file twice", list(fitting))


def zones_skipping_a_gap(wall: Indices, step: int) -> list[str]:
    """The zones whose spring change would explain a gap of exactly one hour."""
    gaps = np.flatnonzero(np.diff(wall) == HOUR + step)
    missing = wall[gaps] + step
    missing = missing[missing % HOUR == 0]
    if not len(missing):
        return []
    return [zone for zone in COMMON_ZONES if (both_passes(missing, zone)[0] == NO_TIME).any()]


def zones_with_long_day(midnight: int) -> list[str]:
    """The common zones whose clocks go back on the day from this wall time, in microseconds."""
    days = np.array([midnight, midnight + DAY])
    return [zone for zone in COMMON_ZONES if np.diff(both_passes(days, zone)[0])[0] > DAY]


def which_zone(finding: str, zones: list[str]) -> AmbiguousInputError:
    """The question, to be raised, of which zone explains `finding`."""
    unchanging = Choice("the clocks never change", "UTC")
    return AmbiguousInputError(
        f"{finding}, and the time zone is not clear.",
        "timezone",
        [*(Choice(zone, zone) for zone in zones), *([] if "UTC" in zones else [unchanging])],
    )


def written(micros: int) -> str:
    """Microseconds since 1970 as a message shows them, such as "2025-10-26 02:00"."""
    return str(np.datetime64(int(micros), "us").astype("M8[m]")).replace("T", " ")


def _localised(wall: Indices, zone: str | None, order: Order) -> Indices:
    early, late = both_passes(wall, zone)
    twice = np.flatnonzero(early != late)
    if not len(twice):
        return early
    utc = early.copy()
    if order.second_pass is not None:
        return np.where(order.second_pass, late, early)
    if not order.in_sequence:
        utc[twice] = NO_TIME
        return utc
    breaks = (np.diff(twice) > 1) | (np.diff(order.series[twice]) != 0)
    breaks |= np.abs(np.diff(wall[twice])) > HOUR
    for run in np.split(twice, np.flatnonzero(breaks) + 1):
        if order.previous is None:
            second = _second_pass(wall[run])
        else:
            before = utc[run[0] - 1] if run[0] else order.previous
            second = _after(early[run], late[run], before, order)
        utc[run] = np.where(second, late[run], early[run])
    return utc


def _second_pass(wall: Indices) -> Mask:
    back = np.diff(wall, prepend=wall[0])
    if back.min() < 0:
        return np.arange(len(wall)) >= back.argmin()
    # Interleaved, or hourly: of the rows with one stamp, the later half.
    _, firsts, which, counts = np.unique(
        wall, return_index=True, return_inverse=True, return_counts=True
    )
    return np.arange(len(wall)) - firsts[which] >= (counts[which] + 1) // 2


def _after(early: Indices, late: Indices, before: int, order: Order) -> Mask:
    """A feed only moves forward. A line sent twice is a repeat, unless rows are an hour apart."""
    second = np.zeros(len(early), bool)
    for n in range(len(early)):
        back = before - order.slack - early[n]
        second[n] = back > 0 or (back == 0 and (order.step or 0) >= HOUR)
        before = late[n] if second[n] else early[n]
    return second
