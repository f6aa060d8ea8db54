"""Rebuild the 10-minute class models and their cards.

`python -m trained_models.rebuild_ten_minutes FOLDER`; trained_models/README.md describes FOLDER.
"""

import sys
from pathlib import Path

from core.evaluation.alarm_scores import with_alarm_tests
from core.evaluation.report import tests_of
from core.evaluation.tables import Cell, TextTable, class_tables
from core.labeling.classes import ClassCount
from core.models.catalog import shipped_path
from core.models.model import Model
from core.models.settings import ModelSettings
from core.training.fitting import train_model
from core.training.holdout import evaluate_from, with_tests
from trained_models.fine_data import FLEET, LATER_FLEET, FineSite, data_table, read_fine_sites
from trained_models.rebuild import CLASS_COUNTS, alarm_section, ship

STEP_MINUTES = 10
# Neighbours share their weather, and all 22 would drown the one fleet. These lie on and off shore.
TAUGHT_FARMS = ("guanyuan", "formosa2", "changgong", "tpc_offshore1", "mailiao")
OTHER_FARMS = ("dapeng", "wanggong", "yunlin_hu")


def train(sites: dict[str, FineSite], classes: ClassCount) -> Model:
    """Train one model on the training parts."""
    names = FLEET, *(f"taiwan_{farm}" for farm in TAUGHT_FARMS)
    settings = ModelSettings(step_minutes=STEP_MINUTES, classes=classes)
    name = shipped_path(STEP_MINUTES, classes).stem
    return train_model([sites[one].training_part for one in names], settings, name=name).model


def tested(model: Model, sites: dict[str, FineSite]) -> Model:
    """With its scores on the test parts."""
    names = *(f"taiwan_{farm}" for farm in (*TAUGHT_FARMS, *OTHER_FARMS)), LATER_FLEET
    parts = {one: (sites[one].whole.series, sites[one].test) for one in names}
    tests = {one: evaluate_from(*part, model) for one, part in parts.items()}
    first, test = parts[names[0]]
    return with_tests(with_alarm_tests(model, parts), tests, first.rows(test))


def card_markdown(model: Model) -> str:
    """A model's card as a page of the manual."""
    tests = tests_of(model.card)
    rows: list[list[Cell]] = [
        [
            name,
            (card := test.horizons[0]).model.kappa,
            card.persistence.kappa,
            card.brier_skill,
            card.persistence_brier_skill,
            test.onset.average_precision,
            max(error or 0.0 for error in card.calibration_error),
        ]
        for name, test in tests.items()
    ]
    header = ["Series", "Kappa", "Persistence", "Brier skill", "Persistence", "Onset precision"]
    sites = TextTable("Test parts, one step ahead", [*header, "Worst calibration error"], rows)
    name, first = next(iter(tests.items()))
    return "\n\n".join(
        [
            f"# {model.name}",
            f"Model `{model.id}`: {model.classes} classes, {STEP_MINUTES}-minute steps, and the "
            f"other settings of [the 15-minute one](15min-{model.classes}class.md).\n"
            "Its classes take no outside forecast. `make models` writes this card.",
            f"No series below is an unseen site: {LATER_FLEET} is the fleet of {FLEET} in later "
            "years,\nand the farms that it did not learn from are neighbours of those that it did."
            f"\nOn {LATER_FLEET}, the [refiner](refiner.md) also used the 5-minute samples.",
            *(
                f"## {table.title}\n\n{table.markdown()}"
                for table in (data_table(model.card.training_data), sites)
            ),
            f"## {name}, {first.first:%Y-%m-%d} to {first.last:%Y-%m-%d}",
            *(f"### {table.title}\n\n{table.markdown()}" for table in class_tables(first)),
            alarm_section(model),
        ]
    )


def main(folder: Path) -> None:
    """Rebuild both models from the data in `folder`."""
    sites = read_fine_sites(folder)
    for classes in CLASS_COUNTS:
        path = shipped_path(STEP_MINUTES, classes)
        print(f"Training {path.name}", file=sys.stderr)
        model = tested(train(sites, classes), sites)
        ship(model, card_markdown(model), path)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
