"""Rebuild the shipped models and their cards: `make models DATA=FOLDER`.

FOLDER holds `series.json` and the files of `series/`; trained_models/README.md describes them.
"""

import json
import sys
from dataclasses import replace
from datetime import UTC, datetime
from itertools import product
from pathlib import Path

from core.evaluation.ahead_tables import evaluation_tables
from core.evaluation.report import tests_of
from core.evaluation.tables import Cell, TextTable
from core.labeling.classes import ClassCount
from core.models.catalog import SHIPPED_STEPS_MINUTES, shipped_path
from core.models.model import Model
from core.models.model_file import save_model
from core.models.settings import EnsembleSettings, ModelSettings
from core.reading.options import ReadOptions
from core.reading.reader import read_series
from core.training.fitting import TrainingSeries, train_model
from core.training.holdout import evaluate_from, with_tests

REFERENCE = "elia_offshore"
_ELIA = "Elia Transmission Belgium, CC BY 4.0 as quoted by third parties"
CREDITS = {
    "elia_offshore": _ELIA,
    "elia_wallonia_tso_onshore": _ELIA,
    "cn_paddle_farm": "Baidu Research, Apache-2.0",
    "eirgrid_ni": "Supported by EirGrid Group Data, open data licence as quoted by third parties",
    "cn_longyuan_01": "Longyuan Power",
    "ercot_buff_gap_unit3": "ERCOT",
    "bpa_total": "Bonneville Power Administration",
}
CLASS_COUNTS: tuple[ClassCount, ...] = (5, 3)


def read_sites(folder: Path) -> list[tuple[TrainingSeries, int]]:
    """Each series and the first row of its test part, the reference first."""
    facts = json.loads((folder / "series.json").read_text())
    sites = []
    for name, credit in CREDITS.items():
        options = ReadOptions(power_column="power_mw", capacity_mw=facts[name]["capacity_mw"])
        series = read_series(folder / "series" / f"{name}.csv", options).series
        before = facts[name]["train_before"]
        test = series.position(datetime.fromisoformat(before).replace(tzinfo=UTC)) if before else 0
        sites.append((TrainingSeries(name, series, credit), test))
    return sites


def build(sites: list[tuple[TrainingSeries, int]], step_minutes: int, classes: ClassCount) -> Model:
    """Train one shipped model on the training parts, and score it on the test parts."""
    settings = ModelSettings(step_minutes=step_minutes, classes=classes)
    gap = settings.gap_steps * settings.step
    data = [
        replace(site, series=site.series.rows(0, test - gap // site.series.step))
        for site, test in sites
        if test
    ]
    model = train_model(data, settings, name=shipped_path(step_minutes, classes).stem).model
    tests = {site.name: evaluate_from(site.series, test, model) for site, test in sites}
    reference, test = sites[0]
    return with_tests(model, tests, reference.series.rows(test))


def card_markdown(model: Model) -> str:
    """A model's card as a page of the manual."""
    tests, trained_on = tests_of(model.card), {data.name for data in model.card.training_data}
    labels, settings = model.labels, model.settings
    data = TextTable(
        "Training data",
        ["Series", "From", "To", "Capacity (MW)", "Credit"],
        [
            [d.name, f"{d.first:%Y-%m-%d}", f"{d.last:%Y-%m-%d}", f"{d.capacity_mw:g}", d.credit]
            for d in model.card.training_data
        ],
    )
    ensemble_settings = (
        settings.next_step_ensemble,
        settings.later_ensemble,
        settings.onset_ensemble,
    )
    ensembles = TextTable(
        "Ensembles",
        ["Setting", "Next step", "Later horizons", "Onset"],
        [
            [name.replace("_", " "), *(f"{getattr(one, name):g}" for one in ensemble_settings)]
            for name in EnsembleSettings.model_fields
        ],
    )
    rows: list[list[Cell]] = [
        [
            name if name in trained_on else f"{name} (unseen site; data: {CREDITS[name]})",
            (card := test.horizons[0]).model.kappa,
            card.persistence.kappa,
            card.brier_skill,
            card.persistence_brier_skill,
            max(error or 0.0 for error in card.calibration_error),
        ]
        for name, test in tests.items()
    ]
    header = ["Series", "Kappa", "Persistence", "Brier skill", "Persistence"]
    sites = TextTable("Test parts, one step ahead", [*header, "Worst calibration error"], rows)
    reference = tests[REFERENCE]
    return "\n\n".join(
        [
            f"# {model.name}",
            f"Model `{model.id}`: {model.classes} classes, {settings.step_minutes}-minute steps, "
            f"{settings.lags} lags, the live mask.\nThe door is {labels.door_pu:g} of capacity. "
            f"A ramp is {labels.ramp_pu_per_h:g} of capacity an hour, and a critical one "
            f"{labels.critical_pu_per_h:g}.\n`make models` writes this card.",
            *(f"## {table.title}\n\n{table.markdown()}" for table in (data, ensembles, sites)),
            f"## {REFERENCE}, {reference.first:%Y-%m-%d} to {reference.last:%Y-%m-%d}",
            *(f"### {t.title}\n\n{t.markdown()}" for t in evaluation_tables(reference)),
        ]
    )


def main(folder: Path) -> None:
    """Rebuild every shipped model from the data in `folder`."""
    sites = read_sites(folder)
    for step_minutes, classes in product(SHIPPED_STEPS_MINUTES, CLASS_COUNTS):
        path = shipped_path(step_minutes, classes)
        print(f"Training {path.name}", file=sys.stderr)
        model = build(sites, step_minutes, classes)
        save_model(model, path)
        path.with_suffix(".md").write_text(card_markdown(model) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
