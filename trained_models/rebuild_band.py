"""Rebuild the shipped bands and their cards: `python -m trained_models.rebuild_band FOLDER`.

FOLDER holds the measured data that `band_data.py` reads.
"""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from core.evaluation.band_scores import BandScores
from core.evaluation.band_tables import band_tables
from core.evaluation.tables import Cell, TextTable
from core.inputs import InputUnit
from core.models.band import Band
from core.models.band_file import SHIPPED_BAND_STEPS_MINUTES, save_band, shipped_band_path
from core.models.card import TrainingData
from core.training.band_pooling import PooledSeries, Pooling, fit_pooled_bands
from trained_models.band_data import MeasuredSite, read_measured_sites, scores_from
from trained_models.cards import data_table, sections

INPUT_WORDS: dict[InputUnit | None, str] = {
    None: "power alone",
    "MW": "power forecast",
    "m/s": "wind forecast",
}
REFERENCE = "elia_offshore, power forecast"
SETTINGS = Pooling()

_EXAMPLES_AT_OWN_STEP, _EXAMPLES_AT_OTHER_STEPS = 60_000, 18_000
# These scale a series' number of examples. Farms of one table share their weather, so get fewer.
_WEIGHTS = {"taiwan": 0.2, "gefcom": 0.5}
# More from the sites that have both an outside forecast and the steepest ramps.
_WEIGHTS_WITH_FORECAST = {"elia_offshore": 2.0, "cn_paddle_farm": 2.0}


def pooled_series(sites: Iterable[MeasuredSite]) -> Iterator[PooledSeries]:
    """Every training part at every shipped step that it allows, with and without its forecast."""
    for site in (site for site in sites if site.train_before is not None):
        for minutes in (m for m in SHIPPED_BAND_STEPS_MINUTES if m % site.step_minutes == 0):
            own = minutes == site.step_minutes
            examples = _EXAMPLES_AT_OWN_STEP if own else _EXAMPLES_AT_OTHER_STEPS
            for unit in (None, *site.forecasts):
                weight = _WEIGHTS.get(site.name.partition("_")[0], 1.0)
                weight *= _WEIGHTS_WITH_FORECAST.get(site.name, 1.0) if unit else 1.0
                yield PooledSeries(site.training_part(minutes, unit), int(examples * weight))


def held_out_scores(band: Band, sites: Iterable[MeasuredSite]) -> dict[str, BandScores]:
    """On each test part that the band's step allows, by site and input."""
    minutes, scores = band.card.step_minutes, {}
    for site in (site for site in sites if minutes % site.step_minutes == 0):
        for unit in (None, *site.forecasts):
            series = site.at(minutes, unit)
            name = f"{site.name}, {INPUT_WORDS[unit]}"
            scores[name] = scores_from(band, series, site.first_test_row(series))
    return scores


def card_markdown(band: Band, credits: dict[str, str]) -> str:
    """The band's card as a page. `credits` names the publishers of the unseen sites."""
    card = band.card
    tests = {name: BandScores.model_validate(one) for name, one in card.tests.items()}
    settings = TextTable(
        "Settings",
        ["Setting", "Value"],
        [[name.replace("_", " "), f"{value:g}"] for name, value in card.settings.items()],
    )
    unseen = TextTable(
        "Unseen sites",
        ["Series", "Credit"],
        [[name, one] for name, one in credits.items() if f"{name}, {INPUT_WORDS[None]}" in tests],
    )
    tables = [data_table(card.training_data), settings, unseen, _summary(tests)]
    parts = [
        f"# {card.name}",
        f"Band `{band.id}`: the next six hours at {card.step_minutes}-minute steps, with "
        f"{len(band.alone)} trees for power alone and {len(band.informed)} for an outside "
        "forecast.\nThe shared trees learn from every series at every shipped step; the band's "
        "own trees from steps near its own.\n"
        "`python -m trained_models.rebuild_band` writes this card.",
        *sections(tables),
    ]
    if REFERENCE in tests:
        parts.append(f"## {REFERENCE}")
        parts += sections(band_tables(tests[REFERENCE]), "###")
    return "\n\n".join(parts) + "\n"


def unseen_credits(sites: Iterable[MeasuredSite]) -> dict[str, str]:
    """The publisher of each site that nothing is learnt from."""
    return {site.name: site.credit for site in sites if site.train_before is None}


def _summary(tests: dict[str, BandScores]) -> TextTable:
    rows: list[list[Cell]] = []
    for name, scores in tests.items():
        shown = scores.leads[0], scores.at(60), scores.at(180), scores.at(360)
        covers = [lead.cover for lead in scores.leads if lead.cover is not None]
        skills = [lead.band_skill if lead else None for lead in shown]
        extremes = min(covers, default=None), max(covers, default=None)
        rows.append([name, *skills, *extremes, scores.move_skill, scores.flagged_early])
    header = ["Series and input", "Band skill, one step", "1 h", "3 h", "6 h"]
    header += ["Lowest cover", "Highest cover", "Move skill", "Flagged early"]
    return TextTable("Test parts", header, rows)


def _flat_settings(settings: Pooling) -> dict[str, float]:
    stages = {"shared": settings.shared, "own": settings.own}
    flat = {f"{stage}_{name}": value for stage, one in stages.items() for name, value in one}
    return flat | {"seed": settings.seed}


def main(folder: Path) -> None:
    """Fit on the training parts, score the test parts, and write each file and its card."""
    sites = list(read_measured_sites(folder).values())
    data = list(pooled_series(sites))
    learnt: dict[str, TrainingData] = {}
    for series, _ in data:
        learnt.setdefault(series.name, series.summary())
    print("Training the bands", file=sys.stderr)
    for band in fit_pooled_bands(data, SHIPPED_BAND_STEPS_MINUTES, SETTINGS):
        path = shipped_band_path(band.card.step_minutes)
        print(f"Scoring {path.name}", file=sys.stderr)
        tests = {name: one.model_dump() for name, one in held_out_scores(band, sites).items()}
        facts = {"training_data": tuple(learnt.values()), "settings": _flat_settings(SETTINGS)}
        band = replace(band, card=band.card.model_copy(update=facts | {"tests": tests}))
        save_band(band, path)
        path.with_suffix(".md").write_text(card_markdown(band, unseen_credits(sites)), "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
