"""Rebuild the 10-minute class models and their cards.

`python -m trained_models.rebuild_ten_minutes FOLDER`; trained_models/README.md describes FOLDER.
"""

import sys
from pathlib import Path

from core.evaluation.alarm_scores import with_alarm_tests
from core.evaluation.report import tests_of
from core.evaluation.tables import class_tables
from core.labeling.classes import ClassCount
from core.models.catalog import shipped_path
from core.models.model import Model
from core.models.settings import ModelSettings
from core.training.fitting import train_model
from core.training.holdout import evaluate_from, with_tests
from trained_models.cards import alarm_section, data_table, next_step_table, sections, ship
from trained_models.fine_data import FLEET, LATER_FLEET, FineSite, read_fine_sites
from trained_models.rebuild import CLASS_COUNTS

STEP_MINUTES = 10
# Five farms, on and off shore. All 22 share their weather, and would outweigh BPA's fleet.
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
            *sections([data_table(model.card.training_data), next_step_table(tests)]),
            f"## {name}, {first.first:%Y-%m-%d} to {first.last:%Y-%m-%d}",
            *sections(class_tables(first), "###"),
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
