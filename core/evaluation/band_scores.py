"""Scores of the hours ahead, each beside its baseline. An undefined score is None, never 0.

All arrays lie on one regular grid of steps, in per unit of capacity, with NaN for what is missing.
"""

from datetime import timedelta

import numpy as np
from pydantic import BaseModel

from core.arrays import Floats, Indices, Mask
from core.features.band.layout import COVER_TOLERANCE_PU, LARGE_MOVE_PU, LEVELS
from core.forecasting.ahead import watch_lead
from core.forecasting.band import BandRows
from core.labeling.classes import TOLERANCE_PU

FLAGGED_SHARE = 0.15
FLAGGED_BEFORE = timedelta(hours=1)


class LeadScores(BaseModel, frozen=True):
    """How good the band is at one lead."""

    lead_minutes: int
    rows: int
    band_skill: float | None
    cover: float | None
    outside_skill: float | None
    """The band skill of the outside forecast alone, dressed, on the rows that it reaches."""


class BandScores(BaseModel, frozen=True):
    """How good the band and the chances of a large move are on one series."""

    leads: tuple[LeadScores, ...]
    move_lead_minutes: int
    """Three hours, or the nearest lead to it that the step allows."""
    move_skill: float | None
    large_ramps: int
    """Those that had a forecast an hour before their pivot."""
    flagged_early: float | None
    flagged_early_by_level: float | None
    """The same, ranked by how often the move came at each tenth of capacity."""

    def at(self, lead_minutes: int) -> LeadScores | None:
        """The scores at one lead, or None if the step does not allow it."""
        return next((one for one in self.leads if one.lead_minutes == lead_minutes), None)


def score_band(
    rows: BandRows,
    power_pu: Floats,
    ramp_pivots: Indices,
    ramp_directions: Indices,
    first: int = 0,
) -> BandScores:
    """Score the bands issued from row `first` on against the power that followed.

    `rows` and `power_pu` have one entry for every step, none skipped. Large ramps are given by the
    rows of their pivots, and -1 for a fall or 1 for a rise.
    """
    step, power = rows.leads_minutes[0], power_pu[first:]
    leads = tuple(
        _lead_scores(minutes, power, later(power, minutes // step), band, outside)
        for minutes, band, outside in zip(
            rows.leads_minutes,
            rows.quantiles_pu[first:].swapaxes(0, 1),
            rows.outside_pu[first:, 1:].T,
            strict=True,
        )
    )
    lead = watch_lead(rows.leads_minutes)
    p_fall, p_rise = rows.p_fall[first:, lead], rows.p_rise[first:, lead]
    fell, rose = large_moves(power, rows.leads_minutes[lead] // step)
    moments = ramp_pivots - first - -(-FLAGGED_BEFORE // timedelta(minutes=step))
    counted = (moments >= 0) & (moments < len(power))
    counted[counted] = ~np.isnan(p_fall + power)[moments[counted]]
    ramps = moments[counted], ramp_directions[counted]
    level = np.where(np.isnan(p_fall), np.nan, power)
    by_level = frequency_by_level(level, fell), frequency_by_level(level, rose)
    return BandScores(
        leads=leads,
        move_lead_minutes=rows.leads_minutes[lead],
        move_skill=move_skill(power, fell, rose, p_fall, p_rise),
        large_ramps=int(counted.sum()),
        flagged_early=flagged_early(p_fall, p_rise, *ramps),
        flagged_early_by_level=flagged_early(*by_level, *ramps),
    )


def later(values: Floats, steps: int) -> Floats:
    """For each row, the value `steps` rows on; NaN past the end."""
    return np.append(values[steps:], np.full(min(steps, len(values)), np.nan))


def large_moves(power_pu: Floats, steps: int) -> tuple[Floats, Floats]:
    """For each row, whether a large fall and a large rise came within `steps`, as 1 or 0.

    NaN unless the row and every one of those steps has power.
    """
    lowest = highest = power_pu
    for ahead in range(1, steps + 1):
        then = later(power_pu, ahead)
        lowest, highest = np.minimum(lowest, then), np.maximum(highest, then)
    limit = LARGE_MOVE_PU - TOLERANCE_PU
    return np.heaviside(power_pu - lowest - limit, 1), np.heaviside(highest - power_pu - limit, 1)


def pinball_loss(outcome: Floats, quantiles: Floats) -> float:
    """The mean over rows and the five levels, in the unit of the outcome."""
    miss, levels = outcome[:, None] - quantiles, np.array(LEVELS)
    return float(np.maximum(levels * miss, (levels - 1) * miss).mean())


def dressed(point_pu: Floats, outcome_pu: Floats) -> Floats:
    """A point forecast plus the quantiles of its own misses, for each tenth of capacity.

    It has seen the outcomes, which flatters it.
    """
    tenths, quantiles = _tenths(point_pu), np.empty((len(point_pu), len(LEVELS)))
    for tenth in np.unique(tenths):
        chosen = tenths == tenth
        misses = np.quantile(outcome_pu[chosen] - point_pu[chosen], LEVELS)
        quantiles[chosen] = point_pu[chosen, None] + misses
    return quantiles


def band_skill(power_pu: Floats, outcome_pu: Floats, quantiles_pu: Floats) -> float | None:
    """1 minus the pinball loss as a share of dressed persistence's. No entry may be NaN."""
    if not len(power_pu):
        return None
    baseline = pinball_loss(outcome_pu, dressed(power_pu, outcome_pu))
    if baseline <= TOLERANCE_PU:
        return None
    return 1 - pinball_loss(outcome_pu, quantiles_pu) / baseline


def cover(outcome_pu: Floats, quantiles_pu: Floats) -> float | None:
    """The share of outcomes between q05 and q95, give or take 0.1 % of capacity."""
    low, high = quantiles_pu[:, 0] - COVER_TOLERANCE_PU, quantiles_pu[:, -1] + COVER_TOLERANCE_PU
    return float(((low <= outcome_pu) & (outcome_pu <= high)).mean()) if len(outcome_pu) else None


def frequency_by_level(power_pu: Floats, happened: Floats) -> Floats:
    """For each row, how often a move came among the rows in its tenth of capacity.

    Rows whose outcome is NaN do not count, and rows without power get NaN.
    """
    counted = ~np.isnan(power_pu + happened)
    tenths = _tenths(np.nan_to_num(power_pu))
    came, rows = (np.bincount(tenths[counted], one, 10) for one in (happened[counted], None))
    return np.where(np.isnan(power_pu), np.nan, (came / rows.clip(min=1))[tenths])


def move_skill(
    power_pu: Floats, fell: Floats, rose: Floats, p_fall: Floats, p_rise: Floats
) -> float | None:
    """The Brier skill of both chances together, against their frequency at each tenth of capacity.

    Rows with any NaN are left out.
    """
    scored = ~np.isnan(power_pu + fell + rose + p_fall + p_rise)
    loss = baseline = 0.0
    for happened, chance in ((fell[scored], p_fall[scored]), (rose[scored], p_rise[scored])):
        loss += ((chance - happened) ** 2).sum()
        baseline += ((frequency_by_level(power_pu[scored], happened) - happened) ** 2).sum()
    return float(1 - loss / baseline) if baseline else None


def flagged_early(
    fall_rank: Floats, rise_rank: Floats, moments: Indices, directions: Indices
) -> float | None:
    """The share of ramps whose direction was among the highest 15 % at their row in `moments`."""
    if not len(moments):
        return None
    falls, rises = _highest(fall_rank)[moments], _highest(rise_rank)[moments]
    return float(np.where(directions < 0, falls, rises).mean())


def _highest(rank: Floats) -> Floats:
    """1 for flagged rows. Rows tied at the limit share what is left, so ties earn nothing."""
    issued = np.sort(rank[~np.isnan(rank)])[::-1]
    wanted = FLAGGED_SHARE * len(issued)
    above, tied = rank > issued[int(wanted)], rank == issued[int(wanted)]
    return np.asarray(above + tied * (wanted - above.sum()) / tied.sum())


def _tenths(power_pu: Floats) -> Indices:
    return np.floor(power_pu * 10 + TOLERANCE_PU).clip(0, 9).astype(np.int64)


def _lead_scores(
    minutes: int, power: Floats, outcome: Floats, quantiles: Floats, outside: Floats
) -> LeadScores:
    scored: Mask = ~np.isnan(power + outcome + quantiles[:, 0])
    reached = scored & ~np.isnan(outside)
    alone = dressed(outside[reached], outcome[reached])
    return LeadScores(
        lead_minutes=minutes,
        rows=int(scored.sum()),
        band_skill=band_skill(power[scored], outcome[scored], quantiles[scored]),
        cover=cover(outcome[scored], quantiles[scored]),
        outside_skill=band_skill(power[reached], outcome[reached], alone),
    )
