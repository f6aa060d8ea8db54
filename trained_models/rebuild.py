"""Rebuild the 15-, 30- and 60-minute class models and their cards: `make models DATA=FOLDER`.

FOLDER holds `series.json` and the files of `series/`; trained_models/README.md describes them.
"""

import json
import sys
from dataclasses import replace
from datetime import UTC, datetime
from itertools import product
from pathlib import Path

from core.evaluation.ahead_tables import ahead_tables
from core.evaluation.alarm_scores import with_alarm_tests
from core.evaluation.report import Evaluation, tests_of
from core.evaluation.tables import Cell, TextTable, class_tables
from core.labeling.classes import ClassCount
from core.models.catalog import DEFAULT_STEPS_MINUTES, shipped_path
from core.models.model import ONSET, Model
from core.models.settings import EnsembleSettings, ModelSettings
from core.reading.options import ReadOptions
from core.reading.reader import read_series
from core.series import PowerSeries
from core.training.fitting import TrainingSeries, train_model
from core.training.holdout import evaluate_from, with_tests
from trained_models.band_data import SERIES_CREDITS
from trained_models.cards import alarm_section, data_table, next_step_table, sections, ship
from trained_models.fine_data import LATER_FLEET

REFERENCE = "elia_offshore"
OUTSIDE_COLUMNS = {
    "elia_offshore": "forecast_day_ahead_mw",
    "elia_wallonia_tso_onshore": "forecast_day_ahead_mw",
    "cn_paddle_farm": "forecast_wind_speed_ms",
    "cn_longyuan_01": "forecast_mw",
}
WITH_FORECAST = " with its outside forecast"
CLASS_COUNTS: tuple[ClassCount, ...] = (5, 3)


def read_sites(folder: Path) -> list[tuple[TrainingSeries, int]]:
    """Each series and the first row of its test part, the reference first."""
    facts = json.loads((folder / "series.json").read_text())
    sites = []
    for name, credit in SERIES_CREDITS.items():
        options = ReadOptions(
            power_column="power_mw",
            capacity_mw=facts[name]["capacity_mw"],
            outlook_column=OUTSIDE_COLUMNS.get(name),
        )
        series = read_series(folder / "series" / f"{name}.csv", options).series
        before = facts[name]["train_before"]
        test = series.position(datetime.fromisoformat(before).replace(tzinfo=UTC)) if before else 0
        sites.append((TrainingSeries(name, series, credit), test))
    return sites


def train(sites: list[tuple[TrainingSeries, int]], step_minutes: int, classes: ClassCount) -> Model:
    """Train one shipped model on the training parts."""
    # Only the 60-minute horizon and the onset take an outside forecast. At shorter horizons a
    # poor one makes a gusty farm's forecasts worse on validation data.
    helped = ("60", ONSET) if step_minutes < 60 else (ONSET,)
    settings = ModelSettings(
        step_minutes=step_minutes, classes=classes, outside_unit="MW", outside_questions=helped
    )
    gap, data = settings.gap_steps * settings.step, []
    for site, test in sites:
        inputs = {name: one for name, one in site.series.inputs.items() if one.unit == "MW"}
        if test:
            earlier = site.series.rows(0, test - gap // site.series.step)
            data.append(replace(site, series=replace(earlier, inputs=inputs)))
    return train_model(data, settings, name=shipped_path(step_minutes, classes).stem).model


def held_out_parts(sites: list[tuple[TrainingSeries, int]]) -> dict[str, tuple[PowerSeries, int]]:
    """Each test's series and first row: on power alone, and with any outside forecast."""
    parts = {}
    for site, test in sites:
        parts[site.name] = replace(site.series, inputs={}), test
        if site.series.inputs:
            parts[site.name + WITH_FORECAST] = site.series, test
    return parts


def scores_on(sites: list[tuple[TrainingSeries, int]], model: Model) -> dict[str, Evaluation]:
    """Its scores on each test part."""
    return {name: evaluate_from(*part, model) for name, part in held_out_parts(sites).items()}


def tested(model: Model, sites: list[tuple[TrainingSeries, int]]) -> Model:
    """With those scores in its card, and those of its alarms."""
    parts = held_out_parts(sites)
    reference, test = parts[REFERENCE]
    return with_tests(with_alarm_tests(model, parts), scores_on(sites, model), reference.rows(test))


def card_markdown(model: Model) -> str:
    """A model's card as a page of the manual."""
    tests, trained_on = tests_of(model.card), {data.name for data in model.card.training_data}
    labels, settings = model.labels, model.settings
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
    sites = next_step_table({_introduced(name, trained_on): test for name, test in tests.items()})
    reference = tests[REFERENCE]
    return "\n\n".join(
        [
            f"# {model.name}",
            f"Model `{model.id}`: {model.classes} classes, {settings.step_minutes}-minute steps, "
            f"{settings.lags} lags, the live mask.\nThe door is {labels.door_pu:g} of capacity. "
            f"A ramp is {labels.ramp_pu_per_h:g} of capacity an hour, and a critical one "
            f"{labels.critical_pu_per_h:g}.\n`make models` writes this card.",
            *sections([data_table(model.card.training_data), ensembles, sites]),
            "Where a series is finer than the step, the model also sees its samples, and this\n"
            "persistence does not. That widens the gap. A table by minutes gives both the same.",
            f"## {REFERENCE}, {reference.first:%Y-%m-%d} to {reference.last:%Y-%m-%d}",
            *sections(class_tables(reference), "###"),
            alarm_section(model),
            *sections([_watch_table(tests)]),
        ]
    )


def _introduced(test: str, trained_on: set[str]) -> str:
    """A test's name. A series that the training data does not list is credited here."""
    series = test.removesuffix(WITH_FORECAST)
    if series in trained_on:
        return test
    how_new = "only the refiner saw earlier years" if series == LATER_FLEET else "unseen site"
    return f"{test} ({how_new}; data: {SERIES_CREDITS[series]})"


def _watch_table(tests: dict[str, Evaluation]) -> TextTable:
    """The band's own card has its other scores."""
    tables = {name: ahead_tables(test.ahead)[-1] for name, test in tests.items() if test.ahead}
    rows: list[list[Cell]] = [[name, *row] for name, table in tables.items() for row in table.rows]
    return TextTable("Watches", ["Series", *tables[REFERENCE].header], rows)


def main(folder: Path) -> None:
    """Rebuild these models from the data in `folder`."""
    sites = read_sites(folder)
    for step_minutes, classes in product(DEFAULT_STEPS_MINUTES, CLASS_COUNTS):
        path = shipped_path(step_minutes, classes)
        print(f"Training {path.name}", file=sys.stderr)
        model = tested(train(sites, step_minutes, classes), sites)
        ship(model, card_markdown(model), path)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
