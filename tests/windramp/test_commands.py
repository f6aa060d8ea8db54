import io
import json
import subprocess
import sys

import joblib
import numpy as np
import pandas as pd
import pytest

from core.models.catalog import shipped_path
from tests.power import STEP, frame_of, gusty, write_csv

PROBABILITIES = ["p_down_critical", "p_down", "p_no_ramp", "p_up", "p_up_critical"]


@pytest.fixture
def farm(tmp_path):
    return write_csv(tmp_path / "farm.csv", gusty(2500))


def rows_of(result):
    assert result.code == 0, result.err
    return pd.read_csv(io.StringIO(result.out))


def test_score_writes_the_fixed_columns(command, farm):
    rows = rows_of(command("score", farm, "--capacity", 100))
    assert list(rows) == ["timestamp", "power_mw", "label", "forecast", *PROBABILITIES, "p_onset"]
    assert (len(rows), rows["timestamp"][0]) == (2500, "2025-03-01T00:00:00Z")
    np.testing.assert_allclose(rows[PROBABILITIES][3:].sum(axis=1), 1, atol=1e-6)
    assert rows["label"].isna().iloc[[0, -1]].all()
    assert set(rows["forecast"].dropna()) == {name[2:] for name in PROBABILITIES}


def test_stamps_with_no_zone_get_no_z(command, tmp_path):
    frame = frame_of(gusty(20))
    frame.assign(timestamp=frame["timestamp"].dt.tz_localize(None)).to_csv(
        tmp_path / "naive.csv", index=False
    )
    rows = rows_of(command("score", tmp_path / "naive.csv", "--capacity", 100))
    assert rows["timestamp"][0] == "2025-03-01T00:00:00"


def test_a_longer_horizon_is_less_sure(command, farm):
    soon, later = (
        rows_of(command("score", farm, "--capacity", 100, "--horizon", minutes))[PROBABILITIES]
        for minutes in (15, 60)
    )
    assert later.max(axis=1).mean() < soon.max(axis=1).mean()


@pytest.mark.parametrize("model", [[], ["--model", shipped_path(15, 5)]])
def test_three_classes_have_no_critical_ramps(command, farm, model):
    rows = rows_of(command("score", farm, "--capacity", 100, "--classes", 3, *model))[3:]
    assert set(rows["forecast"]) == set(rows["label"].dropna()) == {"down", "no_ramp", "up"}
    np.testing.assert_allclose(rows[PROBABILITIES[1:4]].sum(axis=1), 1, atol=1e-6)


@pytest.mark.parametrize("name", ["score", "evaluate"])
@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("timestamp,remark\n2025-01-01T00:00Z,calm\n2025-01-01T00:15Z,calm\n", "power"),
        ("timestamp,power_mw\n2025-01-01T00:00Z,5\n2025-01-01T00:15Z,6\n", "Too few rows"),
        (frame_of(gusty(99)).assign(power_mw=900).to_csv(index=False), "far above the capacity"),
    ],
    ids=["empty", "no power column", "too few rows", "above capacity"],
)
def test_a_bad_file_exits_2_with_its_cause(command, tmp_path, name, content, message):
    (tmp_path / "bad.csv").write_text(content)
    result = command(name, tmp_path / "bad.csv", "--capacity", 100)
    assert (result.code, result.out) == (2, "")
    assert message in result.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["score", "--horizon", 45], "--horizon of 15 or 30 or 60"),
        (["score", "--ramp", 0.15], "is 0.1, not 0.15. Make one"),
        (["score", "--ramp", 0.3, "--critical", 0.25], "above the ramp threshold"),
        (["evaluate", "--from", "soon"], "Write it as 2025-06-01"),
        (["evaluate", "--from", "2031-01-01"], "an earlier --from"),
        (["train", "--out", "absent/farm.npz"], "does not exist"),
        (["train", "--out", "farm.npz", "--lags", 99], "--lags cannot be 99"),
        (["train", "--out", "farm.npz", "--model-step", 5], "too coarse"),
        (["compare", "--learner", "oracle"], "Choose from easy_ensemble"),
    ],
)
def test_a_bad_option_exits_2_with_the_mend(command, farm, monkeypatch, arguments, message):
    monkeypatch.chdir(farm.parent)
    result = command(*arguments, farm, "--capacity", 100)
    assert result.code == 2
    assert message in result.err


def test_evaluate_stands_beside_persistence(command, farm):
    arguments = "evaluate", farm, "--capacity", 100, "--from", "2025-03-10"
    scores, tables = json.loads(command(*arguments, "--json").out), command(*arguments).out
    assert scores["first"] == "2025-03-10T00:00:00Z"
    assert [card["horizon_minutes"] for card in scores["horizons"]] == [15, 30, 60]
    for forecaster in ("model", "persistence"):
        assert f"{scores['horizons'][0][forecaster]['kappa']:.3f}" in tables
    assert "Always no ramp" in tables


def test_train_gives_a_verdict_a_model_and_an_estimator(command, tmp_path):
    series = gusty(2500, step=2 * STEP)
    farm = write_csv(tmp_path / "farm.csv", series, day_ahead_mw=np.roll(series.power_mw, 1))
    model, estimator = tmp_path / "farm.npz", tmp_path / "farm.joblib"
    result = command(
        *("train", farm, "--capacity", 100, "--out", model, "--classes", 3),
        *("--forecast-column", "day_ahead_mw", "--export-estimator", estimator),
    )
    for rival in ("persistence", "the shipped model", "power alone"):
        assert f"{rival}: kappa" in result.out
    assert type(joblib.load(estimator)).__name__ == "EasyEnsembleClassifier"
    with_column = command("score", farm, "--capacity", 100, "--model", model)
    assert "8 of 2,497 forecasts use power alone" in with_column.err
    without = command("score", write_csv(farm, series), "--capacity", 100, "--model", model)
    assert "2,497 of 2,497 forecasts use power alone" in without.err


def test_compare_labels_the_papers_mask(command, farm):
    result = command(
        *("compare", farm, "--capacity", 100, "--protocol", "paper", "--classes", 3),
        *("--learner", "balanced_bagging", "--json"),
    )
    assert json.loads(result.out)["protocol"] == "paper"
    assert "sees the target" in result.err


def test_no_slow_library_is_imported_on_the_way_to_a_forecast(farm):
    slow = "antropy", "sklearn", "imblearn", "streamlit", "torch"
    script = f"import sys, windramp; windramp.score({str(farm)!r}, 100); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "numba" in loaded
    assert not set(slow) & set(loaded)
