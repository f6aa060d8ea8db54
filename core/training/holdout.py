"""Train on the earlier part of a user's data, and judge the model on the latest part."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

import numpy as np
from pydantic import BaseModel

from core.errors import InputError, ModelError
from core.evaluation.report import Evaluation, evaluate_scored
from core.features.band.layout import LONGEST_LEAD
from core.forecasting.ahead import comparable_power, has_band
from core.forecasting.scoring import score_series
from core.inputs import OUTSIDE
from core.instants import micros_of
from core.models.band import Band
from core.models.catalog import choose_model
from core.models.model import Model
from core.models.settings import ModelSettings
from core.sampling.preparation import prepare
from core.sampling.quality import usable
from core.series import PowerSeries
from core.training.band import fit_band
from core.training.band_examples import BandSeries
from core.training.examples import unteachable
from core.training.fitting import Progress, TrainingSeries, train_model
from core.training.importance import permutation_importance

HELD_OUT_SHARE = 0.2
_CLASSES_SHARE_OF_WORK = 0.7
_TRAINING_SHARE_OF_WORK = 0.9


class Comparison(BaseModel, frozen=True):
    """Scores of one series' held-out time."""

    name: str
    new: Evaluation
    shipped: Evaluation | None
    """None where no shipped model has this step and these thresholds."""
    without_outlook: Evaluation | None

    def verdict(self) -> list[str]:
        """Sentences for the user."""
        new = self.new.horizons[0]
        rivals = [("persistence", new.persistence.kappa, new.persistence_brier_skill)]
        for name, other in (
            ("the shipped model", self.shipped),
            ("power alone", self.without_outlook),
        ):
            if other:
                rivals.append((name, other.horizons[0].model.kappa, other.horizons[0].brier_skill))
        lines = [
            f"On the latest {new.rows:,} samples of {self.name}, which it did not learn from, "
            f"{new.horizon_minutes} minutes ahead:"
        ]
        for name, kappa, brier in rivals:
            if None in (new.model.kappa, new.brier_skill, kappa, brier):
                lines.append(f"There are too few ramps to compare the new model with {name}.")
                continue
            wins = (new.model.kappa > kappa) + (new.brier_skill > brier)  # type: ignore[operator]
            outcome = ("does not beat", "only partly beats", "beats")[wins]
            lines.append(
                f"The new model {outcome} {name}: kappa {new.model.kappa:.3f} against {kappa:.3f}"
                f", Brier skill {new.brier_skill:.3f} against {brier:.3f}."
            )
        if self.without_outlook and self.new.onset.average_precision is not None:
            lines.append(
                f"With the outside forecast, the early warning's average precision is "
                f"{self.new.onset.average_precision:.3f} against "
                f"{self.without_outlook.onset.average_precision:.3f} on power alone."
            )
        bands = [one.ahead.band.at(180) for one in (self.new, self.shipped) if one and one.ahead]
        skills = [
            f"{band.band_skill:.3f}" for band in bands if band and band.band_skill is not None
        ]
        if skills:
            beside = "".join(f", against {skill} for the shipped band" for skill in skills[1:])
            lines.append(
                f"Three hours ahead its band skill is {skills[0]}{beside}; persistence has 0."
            )
        if not self.shipped:
            lines.append("No shipped model has this step and these thresholds to compare with.")
        return lines


@dataclass(frozen=True, eq=False)
class Trial:
    """A new model with its scores on held-out time."""

    model: Model
    estimator: Any
    comparisons: list[Comparison]


def natural_step_minutes(series: Sequence[PowerSeries]) -> int:
    """The coarsest of the data's steps, in whole minutes."""
    return -(-max(one.step for one in series) // timedelta(minutes=1))


def train_and_compare(
    data: Sequence[TrainingSeries],
    settings: ModelSettings,
    *,
    name: str,
    jobs: int = -1,
    progress: Progress = lambda done, doing: None,
) -> Trial:
    """Train on the first four fifths of each series, and score on the rest.

    The card keeps the held-out scores, so the model is not fitted again on everything.
    """
    gap = max(settings.gap_steps * settings.step, LONGEST_LEAD + settings.step)
    starts = [_held_out_start(item.series) for item in data]
    earlier = [
        replace(item, series=item.series.rows(0, max(start - gap // item.series.step, 1)))
        for item, start in zip(data, starts, strict=True)
    ]
    trained = train_model(
        earlier,
        settings,
        name=name,
        jobs=jobs,
        progress=lambda done, doing: progress(done * _CLASSES_SHARE_OF_WORK, doing),
    )
    progress(_CLASSES_SHARE_OF_WORK, "Training the hours ahead")
    model = replace(trained.model, own_band=_own_band(earlier, settings, name))
    progress(_TRAINING_SHARE_OF_WORK, "Scoring the held-out time")
    comparisons = [_compare(item, start, model) for item, start in zip(data, starts, strict=True)]
    model = with_tests(
        model,
        {comparison.name: comparison.new for comparison in comparisons},
        data[0].series.rows(starts[0]),
    )
    progress(1, "Done")
    return Trial(model, trained.estimator, comparisons)


def with_tests(model: Model, tests: dict[str, Evaluation], first_test: PowerSeries) -> Model:
    """Write test scores into a model's card, and the features' importance on `first_test`."""
    scores = {
        "tests": {name: test.model_dump(mode="json") for name, test in tests.items()},
        "permutation_importance": permutation_importance(first_test, model),
    }
    return replace(model, card=model.card.model_copy(update=scores))


def evaluate_from(series: PowerSeries, first: int, model: Model) -> Evaluation:
    """Score a model from row `first` on.

    Earlier rows still give the first forecasts their history.
    """
    return evaluate_scored(score_series(series, model), series.start + first * series.step)


def _own_band(data: Sequence[TrainingSeries], settings: ModelSettings, name: str) -> Band | None:
    if not has_band(settings.step):
        return None
    sites = []
    for item in data:
        checked = prepare(item.series, settings.step)
        start, outside = micros_of(checked.series.start), item.series.inputs.get(OUTSIDE)
        power_pu = comparable_power(checked.good_power_pu, checked.capacity_mw, settings.step)
        power = usable(power_pu, ~unteachable(checked, settings)), checked.capacity_mw
        sites.append(BandSeries(item.name, start, settings.step, *power, outside, item.credit))
    return fit_band(sites, name=name)


def _held_out_start(series: PowerSeries) -> int:
    present = np.flatnonzero(~np.isnan(series.power_mw))
    if not len(present):
        raise InputError("There are no power values. Check the power column and any filter.")
    return int(present[int(len(present) * (1 - HELD_OUT_SHARE))])


def _compare(item: TrainingSeries, start: int, model: Model) -> Comparison:
    shipped = _shipped_rival(model)
    power_alone = replace(item.series, inputs={})
    return Comparison(
        name=item.name,
        new=evaluate_from(item.series, start, model),
        shipped=evaluate_from(item.series, start, shipped) if shipped else None,
        without_outlook=evaluate_from(power_alone, start, model) if item.series.inputs else None,
    )


def _shipped_rival(model: Model) -> Model | None:
    try:
        shipped = choose_model(
            model.step, classes=model.classes, step_minutes=model.settings.step_minutes
        )
    except ModelError:
        return None
    return shipped if shipped.labels == model.labels else None
