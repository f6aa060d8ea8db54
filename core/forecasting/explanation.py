"""Why the model said what it said at one moment."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from core.arrays import Floats, Matrix
from core.features.masks import MASKED
from core.features.matrix import FeatureSource
from core.features.scenarios import SCENARIOS
from core.forecasting.assembly import Moments, assemble
from core.forecasting.timeline import Timeline
from core.inputs import Inputs
from core.instants import micros_of
from core.labeling.capacity_changes import capacity_breaks
from core.labeling.classes import NO_CLASS, RampClass, classes_of, in_mode
from core.labeling.swinging_door import segment
from core.models.model import Model, features_of
from core.sampling.flags import Quality
from core.sampling.quality import per_unit, usable


@dataclass(frozen=True)
class WindowSample:
    """One of the newest samples, with its label as the model saw it."""

    stamp: datetime
    power_mw: float
    masked: bool
    label: RampClass | None


@dataclass(frozen=True)
class Door:
    """The open segment. The next sample continues it if it lands between the two bounds."""

    pivot: datetime
    pivot_mw: float
    next_stamp: datetime
    next_lowest_mw: float
    next_highest_mw: float
    at_longest: bool
    """The segment is as long as it may get, so it closes wherever the next sample lands."""


@dataclass(frozen=True)
class Contribution:
    """What one feature added to each class's score."""

    words: str
    reading: str
    added: dict[RampClass, float]


@dataclass(frozen=True)
class Explanation:
    """One forecast, taken apart.

    For each class, `baseline` and the contributions add up to `scores`.

    These are the ensemble's scores, which calibration then turns into probabilities.
    """

    window: list[WindowSample]
    door: Door
    baseline: dict[RampClass, float]
    contributions: list[Contribution]
    scores: dict[RampClass, float]
    refined: bool = False
    """Finer samples then corrected the forecast. This explains it as it was before that."""


def explain(
    timeline: Timeline,
    model: Model,
    moment: datetime,
    horizon_minutes: int,
    inputs: Inputs | None = None,
) -> Explanation | None:
    """Take apart the forecast of the row stamped `moment`. None if it cannot be made again."""
    known = timeline.as_known_at(moment)
    if not len(known) or known.stamps[-1] != moment:
        return None
    now, capacity_mw = len(known) - 1, float(known.floats("capacity_mw")[-1])
    power_pu = per_unit(known.floats("power_mw"), known.floats("capacity_mw"))
    looked_good = known.codes("quality") == Quality.GOOD
    # A timeline may start inside a segment; labelling has to start from a pivot.
    pivots = known.table["open_since"]
    looked_good &= known.stamps >= pivots[pivots >= known.stamps[0]].min()
    breaks = capacity_breaks(power_pu, known.floats("capacity_mw"))
    door = segment(usable(power_pu, looked_good), model.step, model.labels, breaks)
    source = FeatureSource.of(door, model.tables, model.classes)
    lags = model.settings.lags
    if source.history[now] < lags - 1:
        return None

    times = moment, known.table["issued_at"].iloc[-1].to_pydatetime()
    start, issued_at = (np.array([micros_of(time)]) for time in times)
    at = Moments.at(start, issued_at, np.array([capacity_mw]), inputs or {})
    matrix, has_outside = assemble(model.settings, source, np.array([now]), at)
    used_outside = bool(known.table["used_outside"].iloc[-1])
    if used_outside and not has_outside[0]:
        return None
    features = matrix[0, : len(features_of(model.settings, outside=used_outside))]
    head = model.head(horizon_minutes, outside=used_outside)
    forest, provisional = head.forest, in_mode(door.provisional[now:], model.classes)
    calm = head.probabilities(features[None], provisional)[0, model.classes // 2]
    issued_calm = known.probabilities(horizon_minutes)[-1, RampClass.NO_RAMP]
    baseline, added = forest.contributions(features)

    def by_class(values: Floats) -> dict[RampClass, float]:
        return dict(zip(classes_of(model.classes), values.tolist(), strict=True))

    pivot = int(door.pivot[now])
    pivot_mw, next_steps = float(power_pu[pivot] * capacity_mw), now - pivot + 1
    return Explanation(
        window=[
            WindowSample(
                stamp=moment - back * model.step,
                power_mw=float(source.bridged_pu[now - back] * capacity_mw),
                masked=code == MASKED,
                label=RampClass(code) if code > NO_CLASS else None,
            )
            for back, code in zip(
                reversed(range(lags)), features[:lags].astype(int).tolist(), strict=True
            )
        ],
        door=Door(
            pivot=moment - (now - pivot) * model.step,
            pivot_mw=pivot_mw,
            next_stamp=moment + model.step,
            next_lowest_mw=pivot_mw + float(door.lowest_slope[now]) * next_steps * capacity_mw,
            next_highest_mw=pivot_mw + float(door.highest_slope[now]) * next_steps * capacity_mw,
            at_longest=next_steps * model.step > model.labels.longest_segment,
        ),
        baseline=by_class(baseline),
        contributions=[
            Contribution(words, reading, by_class(shares))
            for words, reading, shares in _told(model, features, added, capacity_mw)
        ],
        scores=by_class(forest.scores(features[None])[0]),
        refined=horizon_minutes == model.horizons_minutes[0]
        and bool(abs(calm - issued_calm) > 1e-6),
    )


def _told(
    model: Model, values: Matrix, added: Floats, capacity_mw: float
) -> Iterator[tuple[str, str, Floats]]:
    """The scenarios are one input to a reader. Apart, they would crowd out all the others."""
    features = model.features[: len(values)]
    scenarios = [features.index(feature) for feature in SCENARIOS.features]
    ramping = SCENARIOS.features[-1].reading(float(values[scenarios[-1]]), model.step, capacity_mw)
    yield "Simulated next moves: the share that ramp soon", ramping, added[scenarios].sum(axis=0)
    for column, feature in enumerate(features):
        if column not in scenarios:
            reading = feature.reading(float(values[column]), model.step, capacity_mw)
            yield feature.words(model.step), reading, added[column]
