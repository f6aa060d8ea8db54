"""Examples for the band's trees: one for each row and lead, as a running site would see them."""

from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from core.arrays import Floats, Indices, Matrix
from core.evaluation.band_scores import large_moves, later
from core.features.band.layout import FEATURE_RECORD, Records
from core.features.band.memory import SiteMemory
from core.inputs import OUTSIDE, AsKnownAt, Input
from core.instants import TICK, moment_at
from core.models.card import TrainingData
from core.training.columns import Columns


@dataclass(frozen=True, eq=False)
class BandSeries:
    """One site's power on a regular grid, with NaN for what is missing or faulty."""

    name: str
    start: int
    """Of the first interval, in microseconds."""
    step: timedelta
    power_pu: Floats
    capacity_mw: Floats
    """One for each row."""
    outside: Input | None = None
    credit: str = ""

    def __len__(self) -> int:
        return len(self.power_pu)

    @property
    def starts(self) -> Indices:
        """Of every interval, in microseconds."""
        return self.start + np.arange(len(self)) * (self.step // TICK)

    @property
    def known(self) -> AsKnownAt:
        """The outside forecast as it stood at the end of each interval."""
        inputs = {} if self.outside is None else {OUTSIDE: self.outside}
        return AsKnownAt(inputs, self.starts + self.step // TICK)

    def rows(self, first: int, stop: int | None = None) -> "BandSeries":
        """Rows `first` (not negative) up to but not including `stop`."""
        return replace(
            self,
            start=self.start + first * (self.step // TICK),
            power_pu=self.power_pu[first:stop],
            capacity_mw=self.capacity_mw[first:stop],
        )

    def summary(self) -> TrainingData:
        """What a card says of it. It must have a row."""
        return TrainingData(
            name=self.name,
            credit=self.credit,
            first=moment_at(self.start),
            last=moment_at(self.starts[-1]),
            rows=int(np.isfinite(self.power_pu).sum()),
            capacity_mw=float(np.nanmax(self.capacity_mw)),
        )


@dataclass(frozen=True, eq=False)
class BandExamples(Columns):
    """What the trees learn from: a row for each moment and lead."""

    features: Records
    outcome_pu: Floats
    moves: Matrix
    """Whether a large fall and a large rise came; NaN if a gap hides the answer."""
    weight: Floats
    """What a miss of one scale costs, as a share of the site's mean at that lead."""
    row: Indices


def band_examples(
    series: BandSeries, priors: Floats, most: int, random: np.random.Generator
) -> BandExamples:
    """Run a site from a cold start, and keep a random choice of about `most` examples.

    Outcomes come from `series` alone, so cutting a series is all the gap that a split needs. If
    it has an outside forecast, only the leads which that reaches are kept.
    """
    memory, power = SiteMemory(series.step), series.power_pu
    outcomes = np.stack([later(power, steps) for steps in memory.lead_steps], axis=1)
    usable = ~np.isnan(outcomes + power[:, None])
    chosen = usable & (random.random(usable.shape) * usable.sum() < most)
    kept = [np.zeros(0, FEATURE_RECORD)]
    arrivals = series.starts, power, series.capacity_mw, series.known, None
    for part, block in memory.describe(priors, *arrivals):
        if series.outside is not None:
            chosen[part] &= block.features["informed"] > 0
        kept.append(block.features[chosen[part]])
    features, (row, lead) = np.concatenate(kept), chosen.nonzero()
    moves = np.empty((len(row), 2), np.float32)
    for place, steps in enumerate(memory.lead_steps):
        moves[lead == place] = np.stack(large_moves(power, steps), axis=1)[row[lead == place]]
    scale = features["scale"].astype(np.float64)
    mean_scale = np.bincount(lead, scale) / np.bincount(lead).clip(min=1)
    return BandExamples(features, outcomes[chosen], moves, scale / mean_scale[lead], row)
