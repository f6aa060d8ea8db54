"""One interval of a group, from its members' rows and from their outside forecasts."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from core.features.band.layout import leads_minutes
from core.forecasting.ahead import Issues
from core.inputs import Input
from core.instants import MINUTE, TICK
from core.live.store.members import MemberRow


class Part(NamedTuple):
    """One member over one of its group's intervals."""

    power_mw: float
    """NaN unless good rows cover all of the interval."""
    capacity_mw: float
    held_back_mw: float | None = None


def part_of(
    rows: Sequence[MemberRow], row_length: int, start: int, length: int, capacity_mw: float
) -> Part:
    """Weight a member's rows by time, as its step may be another. `capacity_mw` is a fallback."""
    covered, energy, last = 0, 0.0, None
    for place in range(
        bisect_right(rows, start - row_length, key=lambda row: row.start), len(rows)
    ):
        if (row := rows[place]).start >= start + length:
            break
        overlap = min(row.start + row_length, start + length) - max(row.start, start)
        covered, energy, last = covered + overlap, energy + row.power_mw * (overlap / length), row
    if last is None or covered < length:
        return Part(math.nan, capacity_mw)
    return Part(energy, last.capacity_mw, last.held_back_mw)


def held_back_mw(parts: Sequence[Part]) -> float | None:
    """A group counts as curtailed only if half of it is, so that one farm excuses no ramp."""
    curtailed = [part for part in parts if part.held_back_mw is not None]
    if 2 * sum(part.capacity_mw for part in curtailed) < sum(part.capacity_mw for part in parts):
        return None
    return sum(part.held_back_mw or 0 for part in curtailed)


def summed_outside(
    issues: Sequence[Issues | None],
    member_mw: Sequence[float],
    parts: Sequence[Part],
    start: int,
    step: timedelta,
    bridge_share: float,
) -> Input | None:
    """The members' outside forecasts, as the power that their bands took them for, as one run.

    Members without one stand at their present power, if they are few enough to be bridged.
    """
    leads = np.array([0, *leads_minutes(step)])
    total_mw, lacking_mw = np.zeros(len(leads)), 0.0
    for issue, power_mw, part in zip(issues, member_mw, parts, strict=True):
        if issue is None or np.isnan(issue["outside_pu"][0, 0]):
            total_mw, lacking_mw = total_mw + power_mw, lacking_mw + part.capacity_mw
        else:
            total_mw += issue["outside_pu"][0] * issue["capacity_mw"][0]
    if lacking_mw > bridge_share * sum(part.capacity_mw for part in parts):
        return None
    length = step // TICK
    ahead = np.arange(0, leads[-1] * MINUTE + 1, length)
    values = np.interp(ahead, leads * MINUTE, total_mw)
    return Input.of("MW", start + ahead, length, values, issued=start)
