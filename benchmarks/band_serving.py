"""Serving the band: beside LightGBM's own predictor, and `windramp ahead` on ten years."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import lightgbm
import numpy as np
import pandas as pd

from benchmarks.measuring import Line, peak_megabytes, timed, within
from core.arrays import Matrix
from core.csv_export import to_csv_bytes
from core.features.band.layout import FEATURES, leads_minutes
from core.live.simulator import STEP, simulate_power
from core.models.band_trees import DEPTH, LANES, BandTrees
from core.models.catalog import choose_model

_YEAR_ROWS = 35_040


def measure() -> Iterator[Line]:
    """Both get one core, the same rows, and as many complete trees of the same depth."""
    trees, leads = choose_model(STEP).band.informed, len(leads_minutes(STEP))
    random = np.random.default_rng(0)
    features = random.standard_normal((_YEAR_ROWS * leads, len(FEATURES)), np.float32)
    booster = _booster(features[:20_000], len(trees))
    for name, rows, repeats in (("one issue", leads, 501), ("a year", len(features), 3)):
        theirs, _ = timed(partial(booster.predict, features[:rows], num_threads=1), repeats)
        ours, _ = timed(partial(_predict, trees, features[:rows]), repeats)
        work = f"The band's {len(trees)} trees for {name}, against LightGBM's predictor"
        yield within(work, theirs, ours, 1)
    megabytes = _ahead_megabytes(10 * _YEAR_ROWS)
    work = "Peak memory of `windramp ahead` on ten years"
    yield Line(work, "", f"{megabytes:.0f} MB", "", "under 1 GB", megabytes < 1000)


def _predict(trees: BandTrees, features: Matrix) -> None:
    sums = np.zeros((len(features), LANES), np.float32)
    trees.add_to(sums, features, np.arange(len(features)))


def _booster(features: Matrix, trees: int) -> lightgbm.Booster:
    """Its leaves hold one number where the band's hold seven, which favours it."""
    settings = {"max_depth": DEPTH, "num_leaves": 2**DEPTH, "min_data_in_leaf": 1, "verbose": -1}
    data = lightgbm.Dataset(features, np.sin(features).sum(axis=1))
    booster = lightgbm.train(settings | {"learning_rate": 0.01}, data, trees)
    sizes = [tree["num_leaves"] for tree in booster.dump_model()["tree_info"]]
    assert sizes == [2**DEPTH] * trees
    return booster


def _ahead_megabytes(rows: int) -> float:
    power_mw = (1600 * simulate_power(rows, 0)).round(2)
    table = {
        "timestamp": pd.date_range("2010-01-01", periods=rows, freq=STEP, tz="UTC"),
        "power_mw": power_mw,
        "forecast_mw": pd.Series(power_mw).rolling(12, 1, center=True).mean().round(),
    }
    with TemporaryDirectory() as name:
        source, out = Path(name) / "in.csv", Path(name) / "out.csv"
        source.write_bytes(to_csv_bytes(pd.DataFrame(table)))
        flags = "--capacity", "1600", "--forecast-column", "forecast_mw", "--out", out
        return peak_megabytes([Path(sys.executable).with_name("windramp"), "ahead", source, *flags])
