import io
from datetime import timedelta

import pandas as pd
import pytest

from core.live.setup.sample import GrowingSample, export_csv
from tests.core.live.rig import START, STEP


def test_the_export_is_marked_and_only_its_forecast_lies_ahead():
    rows = pd.read_csv(io.BytesIO(export_csv(START + STEP / 3)), parse_dates=["timestamp"])
    measured = rows.dropna()
    assert set(rows["source"]) == {"simulated"}
    assert (len(measured), measured["timestamp"].max()) == (30 * 96, START - STEP)
    assert rows["timestamp"].max() - START > timedelta(hours=6)
    assert 3 < (measured["power_mw"] - measured["forecast_mw"]).abs().mean() < 12


def test_the_live_file_carries_the_export_on_across_a_restart(tmp_path):
    export, log, forecast = (tmp_path / name for name in ("export.csv", "log.csv", "run.csv"))
    export.write_bytes(export_csv(START))
    for hours in (1, 7):
        now = START + timedelta(hours=hours)
        GrowingSample(export, log, forecast, now).write_until(now)
    rows = pd.read_csv(log, parse_dates=["timestamp"])
    assert rows["timestamp"].tolist() == list(pd.date_range(START, now, freq="10s"))
    last_mw = pd.read_csv(export)["power_mw"].dropna().iloc[-1]
    assert rows["power_mw"][0] == pytest.approx(last_mw, abs=2)
    assert rows["power_mw"][4 * 360] < last_mw - 30
    run = pd.read_csv(forecast, parse_dates=["issued_at", "timestamp"])
    assert set(run["issued_at"]) == {START + timedelta(hours=6) - STEP}


def test_a_users_file_is_never_replaced_or_carried_on(command, tmp_path):
    own, export = tmp_path / "farm.csv", tmp_path / "export.csv"
    own.write_text(text := "timestamp,power_mw\n2024-03-01T00:00Z,5\n")
    assert [command("sample", export).code for _ in range(2)] == [0, 0]
    for arguments, cause in [
        ([own], "is no sample"),
        ([tmp_path / "log.csv", "--grow-from", export, "--forecast-out", own], "is no sample"),
        ([tmp_path / "log.csv", "--grow-from", own], "cannot be carried on"),
        ([export, "--grow-from", export], "another file"),
    ]:
        done = command("sample", *arguments)
        assert (done.code, cause in done.err) == (2, True)
    assert own.read_text() == text
