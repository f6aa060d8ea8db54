"""The feature matrix itself may not look ahead, whether or not a model has learnt to use that."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.features import matrix
from core.features.matrix import FeatureSource
from core.forecasting.assembly import Moments, assemble
from core.inputs import OUTSIDE, Input
from core.instants import HOUR, MINUTE
from core.labeling.swinging_door import segment
from core.models.model import features_of
from core.models.settings import ModelSettings
from core.sampling.preparation import prepare
from core.training.fitting import complexity_tables
from tests.power import GAP, STEP, gusty, series_of

SETTINGS = ModelSettings(outlook_column="forecast")


def with_runs(series, known_until=np.inf):
    """A run every hour for the next six, each with values of its own."""
    issued = np.repeat(series.starts[0] + HOUR * np.arange(80), 24)
    about = issued + np.tile(np.arange(24), 80) * 15 * MINUTE
    values = np.random.default_rng(0).uniform(0, 100, len(about))
    runs = Input.of("MW", about, 15 * MINUTE, values, issued=issued)
    return replace(series, inputs={OUTSIDE: runs.where(runs.known <= known_until)})


def matrix_of(series):
    checked = prepare(series, STEP)
    door = segment(checked.good_power_pu, STEP, SETTINGS.labels)
    source = FeatureSource.of(door, complexity_tables(4), 5)
    rows = source.rows_with_window()
    return assemble(SETTINGS, source, rows, Moments.of(checked, rows))[0]


def features_that_look_ahead(power_mw, stop):
    """Those that differ when all that is learnt after row `stop` is taken away, or replaced."""
    past = series_of(power_mw[:stop])
    cut = matrix_of(with_runs(past, known_until=past.starts[-1] + 15 * MINUTE))
    differs = np.zeros(cut.shape[1], bool)
    for future in power_mw[stop:], np.abs(95 - power_mw[stop:]) + 1:
        whole = matrix_of(with_runs(series_of([*power_mw[:stop], *future])))
        differs |= (whole[: len(cut)] != cut).any(axis=0)
    names = [feature.name for feature in features_of(SETTINGS, outside=True)]
    return [name for name, leaks in zip(names, differs, strict=True) if leaks]


def ordinary_power(seed):
    """With no zero or repeat, whose quality flags only later samples settle."""
    return 5 + 90 * gusty(300, seed).power_mw / 100


@given(st.integers(0, 1000), st.integers(10, 290), st.lists(st.integers(5, 295), max_size=12))
def test_no_feature_depends_on_what_was_learnt_later(seed, stop, gaps):
    power_mw = ordinary_power(seed)
    power_mw[gaps] = GAP
    assert features_that_look_ahead(power_mw, stop) == []


@pytest.mark.parametrize(
    ("function", "name"), [("character_statistics", "usual_next_move"), ("live_mask", "label_0")]
)
def test_that_check_catches_a_leak(monkeypatch, function, name):
    honest = getattr(matrix, function)

    def next_move(power, history, rows, out):
        honest(power, history, rows, out)
        out["usual_next_move"] = power[np.minimum(rows + 1, len(power) - 1)] - power[rows]

    def final_label(labels, door, rows, lags):
        seen = honest(labels, door, rows, lags)
        seen[:, lags - 1] = labels[rows]
        return seen

    monkeypatch.setattr(matrix, function, final_label if name == "label_0" else next_move)
    assert features_that_look_ahead(ordinary_power(0), 100) == [name]
