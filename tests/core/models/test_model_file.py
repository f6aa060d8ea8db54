import json
import pickle
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from core.errors import ModelError
from core.forecasting.batch import forecast_series
from core.models.catalog import choose_model, shipped_path
from core.models.model_file import load_model, save_model
from tests.power import STEP, gusty

SHIPPED = shipped_path(15, 5)


def altered(tmp_path, change):
    arrays = dict(np.load(SHIPPED))
    header = json.loads(arrays["header"].tobytes())
    change(arrays, header)
    arrays["header"] = np.frombuffer(json.dumps(header).encode(), np.uint8)
    np.savez(tmp_path / "model.npz", **arrays)
    return tmp_path / "model.npz"


def test_a_saved_model_forecasts_the_same(tmp_path):
    model = load_model(SHIPPED)
    save_model(model, tmp_path / "any name")
    again = load_model(tmp_path / "any name")
    assert (again.id, again.card) == (model.id, model.card)
    pd.testing.assert_frame_equal(*(forecast_series(gusty(99), m).table for m in (model, again)))


def test_features_are_matched_by_name_and_not_by_position(tmp_path):
    def reverse(arrays, header):
        header["card"]["features"].reverse()
        last = len(header["card"]["features"]) - 1
        for name, array in arrays.items():
            if name.endswith((".feature", ".context_columns")):
                array[array >= 0] = last - array[array >= 0]

    models = load_model(SHIPPED), load_model(altered(tmp_path, reverse))
    pd.testing.assert_frame_equal(*(forecast_series(gusty(99), m).table for m in models))
    assert models[0].id == models[1].id


@pytest.mark.parametrize(
    "name",
    [
        "15.shares",
        "15.feature",
        "30.threshold",
        "60.tree_weights",
        "onset.context_columns",
        "onset.context_scales",
        "15.weights",
        "15.decision_weights",
        "tables.petrosian",
    ],
)
def test_the_id_changes_with_any_array(tmp_path, name):
    changed = load_model(altered(tmp_path, lambda a, h: a[name].put(0, a[name].flat[0] + 1)))
    assert changed.id != load_model(SHIPPED).id


def test_the_id_follows_the_labels_and_not_the_name(tmp_path):
    renamed = load_model(altered(tmp_path, lambda a, h: h["card"].update(name="other")))
    wider = altered(tmp_path, lambda a, h: h["card"]["settings"]["labels"].update(door_pu=0.06))
    assert renamed.id == load_model(SHIPPED).id != load_model(wider).id


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda a, h: h.update(format_version=3), "format 3.*Upgrade windramp"),
        (lambda a, h: h["card"]["settings"].update(mask="paper"), "paper's mask.*cannot be served"),
        (lambda a, h: h["card"]["settings"].update(lags=8), "tables do not fit"),
        (lambda a, h: h["card"]["settings"].update(classes=4), "settings.classes"),
        (lambda a, h: h["card"]["features"].insert(8, "tide"), "not compute its feature 'tide'"),
        (lambda a, h: a.pop("30.shares"), "a part is missing"),
        (lambda a, h: a["15.feature"].put(0, 999), "trees are not consistent"),
        (
            lambda a, h: a["15.tree_sizes"].put([0, 1], np.add(a["15.tree_sizes"][:2], [2, -2])),
            "trees",
        ),
        (lambda a, h: a["15.context_columns"].put(0, 999), "calibration does not fit"),
        (lambda a, h: a["15.weights"].put(0, np.nan), "wrong type or values"),
        (lambda a, h: a.update({"15.weights": np.array([{}])}), "allow_pickle"),
    ],
)
def test_an_unsound_model_is_refused(tmp_path, change, message):
    with pytest.raises(ModelError, match=message):
        load_model(altered(tmp_path, change))


@pytest.mark.parametrize("content", [b"", pickle.dumps({}), SHIPPED.read_bytes()[:9000]], ids=len)
def test_a_file_that_is_no_model_is_refused(tmp_path, content):
    (tmp_path / "model.npz").write_bytes(content)
    with pytest.raises(ModelError, match="not a usable windramp model"):
        load_model(tmp_path / "model.npz")


@pytest.mark.parametrize(("data", "model"), [(1, 15), (10, 15), (15, 15), (20, 30), (60, 60)])
def test_data_gets_the_finest_shipped_model_that_fits(data, model):
    assert choose_model(timedelta(minutes=data)).settings.step_minutes == model


@pytest.mark.parametrize(
    ("step", "choice", "message"),
    [
        (12 * STEP, {}, "every 180 minutes.*windramp train"),
        (4 * STEP, {"path": SHIPPED}, "needs a sample every 15 minutes.*Leave out --model"),
        (
            STEP,
            {"step_minutes": 20},
            "No shipped model has a step of 20.*--model-step to one of 10",
        ),
        (STEP, {"step_minutes": 10}, "too coarse for a 10-minute model. Raise --model-step"),
        (STEP, {"path": SHIPPED, "step_minutes": 30}, "not 30. Leave out --model-step"),
        (STEP, {"path": shipped_path(15, 3), "classes": 5}, "three classes only"),
        (STEP, {"path": SHIPPED.with_name("absent.npz")}, "Cannot open the model"),
    ],
)
def test_a_model_that_does_not_fit_is_refused_naming_the_mend(step, choice, message):
    with pytest.raises(ModelError, match=message):
        choose_model(step, **choice)
