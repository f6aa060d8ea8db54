"""Rebuild the refiner: `python -m trained_models.rebuild_refiner FOLDER`, after the class models.

It learns from the first three quarters of each training part. Its design was chosen on the rest.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from core.evaluation.metrics import class_scores
from core.evaluation.minute_scores import score_minutes
from core.evaluation.scores import ScoredRows
from core.evaluation.tables import Cell, TextTable
from core.forecasting.scoring import score_series
from core.labeling.classes import ClassCount, classes_of
from core.models.catalog import open_model, shipped_path
from core.models.refiner import SHIPPED_REFINER, Refiner, RefinerCard, save_refiner, shipped_refiner
from core.series import PowerSeries
from core.training.fitting import TrainingSeries, described
from core.training.refiner import RefinerExamples, fit_layers, refiner_examples
from trained_models.cards import data_table, sections
from trained_models.fine_data import FLEET, LATER_FLEET, FineSite, read_fine_sites

TAUGHT_SHARE = 0.75

# The samples' step, the model's step, and the most examples. The fleet is measured every 5 minutes
# and the farms every 10, so each is also played faster, to stand in for finer data.
_FLEET_PLAN = (
    *((5, step, 140_000) for step in (10, 15, 30, 60)),
    *((1, step, 50_000) for step in (10, 15)),
)
_FARM_PLANS = (
    ((5, 10, 12_000), (5, 15, 12_000), (10, 60, 12_000), (2, 10, 12_000)),
    ((10, 15, 12_000), (5, 15, 12_000), (10, 30, 12_000)),
)
_TESTED_MODELS: tuple[tuple[int, ClassCount], ...] = ((15, 5), (15, 3), (10, 5), (30, 5))


def played_at(series: PowerSeries, step_minutes: int) -> PowerSeries:
    """The same values, this far apart."""
    step = timedelta(minutes=step_minutes)
    return series if step == series.step else replace(series, step=step)


def taught_parts(sites: dict[str, FineSite]) -> list[TrainingSeries]:
    """What the refiner learns from."""
    parts = [site.training_part for name, site in sites.items() if name != LATER_FLEET]
    return [
        replace(part, series=part.series.rows(0, int(TAUGHT_SHARE * len(part.series))))
        for part in parts
    ]


def train(parts: list[TrainingSeries]) -> Refiner:
    """One refiner for models of five and of three classes."""
    examples = RefinerExamples.joined(list(_examples(parts)))
    # One thread gives the same sums on any machine.
    with threadpool_limits(1):
        layers = fit_layers(examples, widths=(64, 32), epochs=8)
    card = RefinerCard(
        shortest_step=timedelta(minutes=5),
        longest_step=timedelta(hours=2),
        training_data=tuple(described(part, part.series) for part in parts),
    )
    return Refiner(card, *layers)


def _examples(parts: list[TrainingSeries]) -> Iterator[RefinerExamples]:
    random = np.random.default_rng(0)
    for number, part in enumerate(parts):
        modes: list[tuple[ClassCount, float]] = [(5, 1), (3, 0.4)]
        plan: tuple[tuple[int, int, int], ...] = _FLEET_PLAN
        if part.name != FLEET:
            modes, plan = [(5 if number % 3 else 3, 1)], _FARM_PLANS[number % 2]
        for classes, share in modes:
            for sample_minutes, step_minutes, most in plan:
                model = open_model(shipped_path(step_minutes, classes))
                found = refiner_examples(played_at(part.series, sample_minutes), model)
                yield found.where(random.permutation(len(found))[: int(share * most)])


def card_markdown(sites: dict[str, FineSite]) -> str:
    """The shipped refiner's card as a page of the manual, with its scores on the test parts."""
    header = ["Minutes in", "Kappa", "Persistence", "Brier skill", "Kappa without the refiner"]
    fleet = TextTable(
        f"{LATER_FLEET}, 5-minute samples",
        ["Model", *header],
        [
            [f"{step}min-{classes}class", *row]
            for step, classes in _TESTED_MODELS
            for row in _score_rows(sites[LATER_FLEET], step, classes)
        ],
    )
    farms = TextTable(
        "Single farms, 10-minute samples, 15min-5class",
        ["Series", *header],
        [
            [name, *row]
            for name, site in sites.items()
            if name not in (FLEET, LATER_FLEET)
            for row in _score_rows(site, 15, 5)
        ],
    )
    tables = fleet, farms, data_table(shipped_refiner().card.training_data)
    return "\n\n".join(
        [
            "# refiner",
            "It corrects a class model's next-step forecast from finer samples, as "
            "[method.md](../docs/method.md#finer-samples)\ndescribes. `make models` writes this "
            "card. Scores are on the test parts, and persistence sees the same samples.",
            f"{LATER_FLEET} is not an unseen site here: it is the fleet of {FLEET} in later years."
            "\nNo measured data finer than 5 minutes was learnt from or tested on.",
            *sections(tables),
        ]
    )


def _score_rows(site: FineSite, step_minutes: int, classes: ClassCount) -> list[list[Cell]]:
    series = site.whole.series
    scored = score_series(series, open_model(shipped_path(step_minutes, classes)))
    test = scored.timeline.between(series.start + site.test * series.step)
    rows, basis = ScoredRows.of(test, step_minutes), scored.forecasts.basis
    assert basis is not None
    unrefined = (
        basis.warnings[-len(test) :][rows.positions].astype(np.int64) - classes_of(classes)[0]
    )
    plain = class_scores(rows.truth, unrefined, classes).kappa
    return [
        [
            one.minutes_in,
            one.model.kappa,
            one.persistence.kappa,
            one.brier_skill,
            "" if one.minutes_in else plain,
        ]
        for one in score_minutes(scored, test) or ()
    ]


def main(folder: Path) -> None:
    """Rebuild the refiner and its card from the data in `folder`."""
    sites = read_fine_sites(folder)
    save_refiner(train(taught_parts(sites)), SHIPPED_REFINER)
    shipped_refiner.cache_clear()
    SHIPPED_REFINER.with_suffix(".md").write_text(card_markdown(sites) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
