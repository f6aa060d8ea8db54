"""Two models on the same rows, and whether a model has learned from the rows it is scored on."""

from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import PurePath

import numpy as np

from core.errors import ModelError
from core.evaluation.excerpt import Excerpt
from core.evaluation.report import Evaluation, evaluate_excerpt
from core.evaluation.scores import Gain, gains_over_persistence
from core.evaluation.selection import Selection
from core.forecasting.ahead import Ahead
from core.forecasting.timeline import Timeline, probability_columns
from core.labeling.classes import NO_CLASS
from core.models.card import TrainingData
from core.models.model import Model

# Capacities are often working figures, so those of one site may differ this much.
_SAME_SIZE = 1.25


@dataclass(frozen=True, eq=False)
class Entry:
    """One model's forecasts for some data."""

    model: Model
    timeline: Timeline
    ahead: Ahead | None


@dataclass(frozen=True)
class Duel:
    """The scores of two models on the rows that both forecast. Persistence is the same in both."""

    first: Evaluation
    second: Evaluation
    kappa_gains: dict[int, Gain | None]
    """Of the second over the first, by horizon in minutes."""


@dataclass(frozen=True)
class Overlap:
    """Training data that may be the very rows that are scored."""

    data: TrainingData
    share: float
    """Of the scored rows, how many lie in its time."""
    same_name: bool


def comparable(one: Model, other: Model) -> bool:
    """Whether two models answer the same question: at one step, and about the same ramps."""
    shared = set(one.horizons_minutes) & set(other.horizons_minutes)
    same = (one.step, one.labels) == (other.step, other.labels)
    return same and {one.horizons_minutes[0], other.horizons_minutes[0]} <= shared


def duel(first: Entry, second: Entry, selection: Selection) -> Duel:
    """Score both against the first one's labels, and in three classes if either has only those."""
    if not comparable(first.model, second.model):
        raise ModelError(
            f"{first.model.name} and {second.model.name} differ in their step or in what a ramp "
            "is, so they have no rows in common."
        )
    bands = [entry.ahead for entry in (first, second)]
    if first.ahead and second.ahead:
        both = np.intersect1d(first.ahead.issues["start"], second.ahead.issues["start"])
        bands = [
            replace(band, issues=band.issues[np.isin(band.issues["start"], both)])
            for band in (first.ahead, second.ahead)
        ]
    one, other = (Excerpt.of(each, selection) for each in _aligned(first.timeline, second.timeline))

    def gain(horizon: int) -> Gain | None:
        # The baseline of a gain is whatever the provisional class holds.
        table = other.timeline.table.assign(provisional=one.timeline.warnings(horizon))
        return gains_over_persistence(replace(other.timeline, table=table), horizon)[0]

    return Duel(
        evaluate_excerpt(one, first.model, bands[0]),
        evaluate_excerpt(other, second.model, bands[1]),
        {horizon: gain(horizon) for horizon in one.timeline.horizons_minutes},
    )


def overlaps(model: Model, name: str, timeline: Timeline) -> list[Overlap]:
    """What a model learned from in the time of these rows, at a site of their name or size.

    A card holds no power values, so this cannot tell two such sites apart.
    """
    stamps = timeline.stamps[timeline.warnings(timeline.horizon(None)) != NO_CLASS]
    capacity_mw, found = float(timeline.table["capacity_mw"].max()), []

    def share(first: datetime, last: datetime) -> float:
        return float(((first <= stamps) & (stamps <= last)).sum() / max(len(stamps), 1))

    for data in model.card.training_data:
        same_name = PurePath(name).stem == PurePath(data.name).stem
        alike = 1 / _SAME_SIZE <= data.capacity_mw / capacity_mw <= _SAME_SIZE
        if (same_name or alike) and (part := share(data.first, data.last)):
            found.append(Overlap(data, part, same_name))
    return found


def _aligned(first: Timeline, second: Timeline) -> tuple[Timeline, Timeline]:
    """Both with the first one's rows, and with a forecast only where the other has one too."""
    if first.classes != second.classes:
        first, second = first.in_three_classes(), second.in_three_classes()
    shared = sorted(set(first.horizons_minutes) & set(second.horizons_minutes))
    unshared = [f"forecast_{h}" for h in first.horizons_minutes if h not in shared]
    ours, theirs = first.table.drop(columns=unshared), second.table.reindex(first.stamps)
    other = ours.assign(p_onset=theirs["p_onset"], used_outside=theirs["used_outside"].eq(True))
    for horizon in shared:
        name, chances = f"forecast_{horizon}", probability_columns(horizon)
        other[name], other[chances] = theirs[name].fillna(NO_CLASS).astype(np.int8), theirs[chances]
        lacking = (ours[name] == NO_CLASS) | (other[name] == NO_CLASS)
        ours.loc[lacking, name] = other.loc[lacking, name] = NO_CLASS
    lacking = ours["p_onset"].isna() | other["p_onset"].isna()
    ours.loc[lacking, "p_onset"] = other.loc[lacking, "p_onset"] = np.nan
    return replace(first, table=ours), replace(first, table=other)
