"""The commands and the Python API on data that is finer than the model."""

import io
import json
from datetime import timedelta

import pandas as pd
import pytest

import windramp
from core.models.catalog import shipped_path
from tests.power import gusty, write_csv

pytestmark = pytest.mark.filterwarnings("ignore:The 5-minute data was averaged")


@pytest.fixture
def file(tmp_path):
    (tmp_path / "sites").mkdir()
    return write_csv(tmp_path / "sites" / "farm.csv", gusty(900, step=timedelta(minutes=5)))


def test_every_sample_adds_rows_and_their_issue_time(command, file):
    plain, every = (
        pd.read_csv(io.StringIO(command("score", file, "--capacity", 100, *flag).out))
        for flag in ([], ["--every-sample"])
    )
    assert list(every) == [*plain, "issued_at"]
    assert every["issued_at"].iloc[:3].tolist() == [f"2025-03-01T00:{m}:00Z" for m in (15, 20, 25)]
    pd.testing.assert_frame_equal(every.iloc[::3, :-1].reset_index(drop=True), plain)
    from_python = windramp.score(file, 100, every_sample=True)
    pd.testing.assert_series_equal(from_python["p_up"], every["p_up"])


def test_three_classes_of_a_five_class_model_are_merged_at_every_sample(file):
    five = windramp.score(file, 100, every_sample=True).dropna(subset="forecast")
    model = shipped_path(15, 5)
    three = windramp.score(file, 100, model=model, classes=3, every_sample=True).loc[five.index]
    assert three["forecast"].tolist() == five["forecast"].str.removesuffix("_critical").tolist()
    assert (three["p_up"] - five["p_up"] - five["p_up_critical"]).abs().max() < 1e-6


def test_evaluate_scores_each_minute_of_issue(command, file):
    scores = json.loads(command("evaluate", file, "--capacity", 100, "--json").out)
    first, _, last = scores["by_minute"]
    assert (first["minutes_in"], last["minutes_in"]) == (0, 10)
    assert first["model"] == scores["horizons"][0]["model"] == scores["sensitivity"][1]["scores"]
    assert last["model"]["kappa"] > first["model"]["kappa"]
    assert "By minutes into the interval" in command("evaluate", file, "--capacity", 100).out


def test_the_ten_minute_model_is_there_for_the_asking(command, file):
    asked = "--capacity", 100, "--model-step", 10
    assert len(command("score", file, *asked).out.splitlines()) == 1 + 450
    assert command("ahead", file, *asked).out.splitlines()[1].split(",")[1] == "10"
    assert "10min-3class" in command("evaluate", file, *asked, "--classes", 3).out
    assert "10min-5class" in command("batch", "backtest", file.parent, *asked).out
    assert (
        "10min-5class"
        in command("batch", "ahead", file.parent, *asked, "--out", file.parents[1] / "out").out
    )
    assert windramp.evaluate(file, 100, model_step_minutes=10)["step_minutes"] == 10
