"""`windramp ahead`, as a command and from Python."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest

import windramp
from core.forecasting.ahead import QUANTILE_COLUMNS
from core.models.model_file import load_model
from tests.compatibility.test_format_1 import STORED
from tests.power import GAP, START, STEP, frame_of, gusty, write_csv

LEADS = [15, 30, 60, 120, 180, 240, 300, 360]
HOUR = 4 * STEP


def runs_for(series):
    """A run every six hours, for the next fourteen, with a little noise."""
    hourly = frame_of(series).set_index("timestamp")["power_mw"].resample("h").mean()
    random = np.random.default_rng(0)
    return pd.concat(
        pd.DataFrame(
            {
                "timestamp": part.index,
                "issued_at": issued,
                "forecast_mw": part.to_numpy() + random.normal(size=len(part)),
            }
        )
        for issued in hourly.index[::6]
        for part in [hourly[issued : issued + 14 * HOUR]]
    )


def test_one_row_for_each_step_and_lead(command, tmp_path):
    series = gusty(200)
    series.power_mw[50] = GAP
    code, out, said = command("ahead", write_csv(tmp_path / "farm.csv", series), "--capacity", 100)
    rows = pd.read_csv(io.StringIO(out))
    assert (code, "little more than the site's usual spread" in said) == (0, True)
    assert list(rows) == ["timestamp", "lead_minutes", *QUANTILE_COLUMNS, "p_fall", "p_rise"]
    assert (rows["timestamp"][0], rows["lead_minutes"].tolist()) == (
        "2025-03-01T00:00:00Z",
        LEADS * 200,
    )
    assert rows.index[rows["q50_mw"].isna()].tolist() == list(range(400, 408))
    issued = rows.dropna()
    assert (np.diff(issued[QUANTILE_COLUMNS]) >= 0).all()
    assert (np.diff(issued[["p_fall", "p_rise"]].to_numpy().reshape(-1, 8, 2), axis=1) >= 0).all()
    from_python = windramp.ahead(frame_of(series), 100)
    pd.testing.assert_frame_equal(rows.iloc[:, 1:], from_python.iloc[:, 1:], atol=1e-9)


def test_from_leaves_rows_out_and_changes_none(command, tmp_path):
    path = write_csv(tmp_path / "farm.csv", gusty(200))
    whole, later = (
        command("ahead", path, "--capacity", 100, *more)[1]
        for more in ((), ("--from", "2025-03-02"))
    )
    assert later.splitlines()[1:] == whole.splitlines()[1 + 96 * 8 :]
    code, _, said = command("ahead", path, "--capacity", 100, "--from", "2026-01-01")
    assert (code, "an earlier --from" in said) == (2, True)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_later_power_and_later_runs_change_nothing_that_was_issued():
    series, cut = gusty(400), START + 200 * STEP
    power, runs = frame_of(series), runs_for(series)
    honest = windramp.ahead(power, 100, forecast_file=runs)
    power.loc[power["timestamp"] >= cut, "power_mw"] /= 3
    runs.loc[runs["issued_at"] > cut, "forecast_mw"] = 1
    changed = windramp.ahead(power, 100, forecast_file=runs)
    differs = (honest != changed).any(axis=1)
    assert honest["timestamp"][differs].min() == cut
    alone = windramp.ahead(frame_of(series), 100)
    assert (honest["q50_mw"] != alone["q50_mw"]).mean() > 0.9


def test_a_file_of_runs_helps_and_is_scored_beside_the_forecast_alone(command, tmp_path):
    series = gusty(1500)
    runs_for(series).to_csv(tmp_path / "runs.csv", index=False)
    flags = "evaluate", write_csv(tmp_path / "farm.csv", series), "--capacity", 100
    alone, helped = (
        json.loads(command(*flags, "--json", *more)[1])["ahead"]
        for more in ((), ("--forecast-file", tmp_path / "runs.csv"))
    )
    three_hours = [scores["band"]["leads"][4] for scores in (alone, helped)]
    assert three_hours[1]["band_skill"] > three_hours[0]["band_skill"] + 0.2
    assert (three_hours[0]["outside_skill"], three_hours[1]["outside_skill"] > 0) == (None, True)
    assert helped["watches"]["ramps_watched"] > helped["persistence_watches"]["ramps_watched"]
    command(*flags, "--report", tmp_path / "report.html")
    for text in command(*flags)[1], (tmp_path / "report.html").read_text():
        assert "The band, against dressed persistence" in text
        assert "Watches, against" in text


@pytest.mark.parametrize(
    "words",
    [
        "ahead sites/farm.csv --out runs/farm.csv",
        "score sites/farm.csv --out runs/farm.csv",
        "inspect sites/farm.csv --out runs/farm.csv",
        "train sites/farm.csv --out runs/farm.csv",
        "train sites/farm.csv --out farm.npz --export-estimator runs/farm.csv",
        "batch ahead sites --out runs",
    ],
)
def test_the_output_never_replaces_the_outside_forecast(command, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    for folder in ("sites", "runs"):
        (tmp_path / folder).mkdir()
    write_csv(tmp_path / "sites/farm.csv", gusty(99))
    (runs := tmp_path / "runs/farm.csv").write_text(text := runs_for(gusty(99)).to_csv(index=False))
    code, _, said = command(*words.split(), "--capacity", 100, "--forecast-file", runs)
    assert (code, runs.read_text()) == (2, text)
    assert re.search("windramp: runs/farm.csv is (the|an) input file", said)


def test_an_older_model_borrows_the_shipped_band():
    data = frame_of(gusty(99))
    borrowed = windramp.ahead(data, 100, model=STORED / "model.npz")
    pd.testing.assert_frame_equal(borrowed, windramp.ahead(data, 100))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_training_fits_a_band_for_the_site_from_a_file_of_runs(tmp_path):
    series = gusty(4000)
    runs_for(series).to_csv(tmp_path / "runs.csv", index=False)
    (scores,) = windramp.train(
        frame_of(series),
        100,
        out=tmp_path / "farm.npz",
        classes=3,
        forecast_file=tmp_path / "runs.csv",
    )
    model = load_model(tmp_path / "farm.npz")
    assert (model.own_band.card.name, model.settings.outside_unit) == ("farm", "MW")
    new, alone = (
        scores[name]["ahead"]["band"]["leads"][4]["band_skill"]
        for name in ("new", "without_outlook")
    )
    assert new > alone + 0.2


def test_batch_writes_what_the_command_does(command, tmp_path):
    (tmp_path / "sites").mkdir()
    path = write_csv(tmp_path / "sites" / "north.csv", gusty(300))
    code, out, _ = command(
        "batch", "ahead", path.parent, "--capacity", 100, "--out", tmp_path / "out", "--json"
    )
    assert (code, json.loads(out)["north.csv"]["band"]["leads"][0]["rows"]) == (0, 299)
    assert (tmp_path / "out" / "north.csv").read_text() == command(
        "ahead", path, "--capacity", 100
    )[1]
    assert command("batch", "ahead", path.parent, "--capacity", 100, "--out", path.parent)[0] == 2
