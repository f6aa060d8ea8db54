"""The shipped band beside its rivals: `python -m benchmarks.band_skill FOLDER`.

The rivals are the outside forecast alone, and LightGBM trained on the site itself with one model
for each quantile and lead. A site with no training part gives LightGBM its first 60 %, and all
three are then scored on the rest.
"""

import importlib
import sys
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from core.arrays import Floats
from core.evaluation.band_scores import band_skill, cover, dressed, later
from core.evaluation.band_tables import lead_words
from core.evaluation.tables import Cell, TextTable
from core.features.band.layout import LEVELS, LONGEST_LEAD, READ_AHEAD
from core.inputs import OUTSIDE, InputUnit
from core.instants import DAY, HOUR
from core.models.band_file import shipped_band
from core.training.band_examples import BandSeries
from trained_models.band_data import MeasuredSite, issued_bands, read_measured_sites
from trained_models.rebuild_band import INPUT_WORDS

_CASES: tuple[tuple[str, InputUnit | None], ...] = (
    ("elia_offshore", None),
    ("elia_offshore", "MW"),
    ("elia_belgium", "MW"),
    ("cn_paddle_farm", "m/s"),
    ("cn_longyuan_01", "MW"),
    ("cn_longyuan_01", "m/s"),
    ("gefcom_wf6", "m/s"),
    ("gefcom_wf7", "m/s"),
)
_LEADS_MINUTES = (60, 180, 360)
_TAUGHT_SHARE = 0.6
_ROUNDS = 200
_LIGHTGBM = {
    "objective": "quantile",
    "learning_rate": 0.05,
    "num_leaves": 15,
    "min_data_in_leaf": 100,
    "feature_fraction": 0.7,
    "max_bin": 63,
    "num_threads": 1,
    "seed": 0,
    "verbose": -1,
}


def plain_inputs(series: BandSeries) -> Floats:
    """What an analyst would give LightGBM: changes, gusts, the hour and the outside forecast."""
    power, hour = pd.Series(series.power_pu), timedelta(hours=1) // series.step
    columns = [power, pd.Series(series.starts % DAY / HOUR)]
    columns += [power.diff(steps) for steps in sorted({1, 2, hour, 2 * hour, 6 * hour})]
    columns += [power.diff().abs().rolling(hours * hour, 1).mean() for hours in (1, 3, 12)]
    if series.outside is not None:
        window = series.known.window(OUTSIDE, series.starts, series.step, READ_AHEAD // series.step)
        if series.outside.unit == "MW":
            window /= series.capacity_mw[:, None]
            error = pd.Series(window[:, 0]) - power
            columns.append(error)
            columns += [error.rolling(hours * hour, 1).mean() for hours in (1, 6)]
            columns += [pd.Series(window[:, hours * hour]) - power for hours in (1, 3, 6)]
        columns += [pd.Series(window[:, hours * hour]) for hours in (0, 1, 3, 6)]
        columns += [pd.Series(window[:, hours * hour] - window[:, 0]) for hours in range(1, 8)]
    return np.column_stack(columns)


def _lightgbm_band(inputs: Floats, power: Floats, outcome: Floats, stop: int) -> Floats:
    # By name, so that type checks give the same result whether or not it is installed.
    lightgbm = importlib.import_module("lightgbm")
    taught = np.flatnonzero(~np.isnan(power + outcome)[:stop])
    data = lightgbm.Dataset(inputs[taught], (outcome - power)[taught], free_raw_data=False)
    changes = [
        lightgbm.train(_LIGHTGBM | {"alpha": level}, data, _ROUNDS).predict(inputs, num_threads=1)
        for level in LEVELS
    ]
    quantiles = power[:, None] + np.sort(np.column_stack(changes))
    return np.asarray(quantiles.clip(np.nanmin(power), np.nanmax(power)))


def _rows(site: MeasuredSite, unit: InputUnit | None) -> Iterator[list[Cell]]:
    series = site.at(site.step_minutes, unit)
    first = site.first_test_row(series) or int(_TAUGHT_SHARE * len(series))
    issued = issued_bands(shipped_band(series.step), series)
    power, inputs = series.power_pu, plain_inputs(series)
    for minutes in _LEADS_MINUTES:
        lead = issued.leads_minutes.index(minutes)
        outcome = later(power, minutes // site.step_minutes)
        ours, outside = issued.quantiles_pu[:, lead], issued.outside_pu[:, 1 + lead]
        theirs = _lightgbm_band(inputs, power, outcome, first - LONGEST_LEAD // series.step)
        scored = ~np.isnan(power + outcome + (outside if unit else 0))
        scored[:first] = False
        now, then = power[scored], outcome[scored]
        yield [
            site.name + (" (unseen)" if site.train_before is None else ""),
            INPUT_WORDS[unit],
            lead_words(minutes),
            band_skill(now, then, ours[scored]),
            band_skill(now, then, dressed(outside[scored], then)) if unit else None,
            band_skill(now, then, theirs[scored]),
            cover(then, ours[scored]),
            cover(then, theirs[scored]),
        ]


def skill_table(folder: Path) -> TextTable:
    """Band skill and cover on the measured series in `folder`, all on the same rows."""
    sites = read_measured_sites(folder)
    header = ["Series", "Input", "Ahead", "Shipped band", "Outside forecast alone"]
    header += ["LightGBM on the site", "Cover, shipped", "Cover, LightGBM"]
    rows = [row for name, unit in _CASES for row in _rows(sites[name], unit)]
    return TextTable("Band skill", header, rows)


if __name__ == "__main__":
    print(skill_table(Path(sys.argv[1])).markdown())
