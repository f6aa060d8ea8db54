"""What users stored in format 1 opens whole. The files are simulated, and never regenerated."""

import pickle
import shutil
from pathlib import Path

import pandas as pd
import pytest

import windramp
from core.evaluation.report import tests_of as recorded_tests
from core.live.feeds.feed import Delivery, Sample
from core.live.monitor import Monitor
from core.live.settings import load_settings
from core.models.model_file import load_model
from tests.core.live.rig import HandClock
from tests.power import START, STEP

STORED = Path(__file__).parent / "format-1"
STORED_ROWS = 240


@pytest.fixture
def monitor(tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    (tmp_path / "state").mkdir()
    shutil.move(tmp_path / "windramp.sqlite", tmp_path / "state")
    opened = Monitor(
        load_settings(tmp_path / "windramp.toml"), HandClock(START + STORED_ROWS * STEP)
    )
    yield opened
    opened.stop()


def assert_same_forecasts(found, expected):
    columns = list(found.columns.drop("timestamp"))
    pd.testing.assert_frame_equal(found[columns], expected[columns], atol=1e-5)


def test_the_model_forecasts_as_it_did():
    expected = pd.read_csv(STORED / "scored.csv")
    data = expected[["timestamp", "power_mw", "day_ahead_mw"]]
    with pytest.warns(UserWarning, match="215 of 257 forecasts use power alone"):
        assert_same_forecasts(windramp.score(data, 100, model=STORED / "model.npz"), expected)
    card = load_model(STORED / "model.npz").card
    assert recorded_tests(card)["simulated farm"].horizons[0].rows > 900


def test_the_settings_mean_what_they_did():
    settings = load_settings(STORED / "windramp.toml")
    farm, north = settings.sites
    assert (settings.server.state, farm.model) == (STORED / "state", STORED / "model.npz")
    assert (farm.sensitivity, farm.alarms.on_probability, farm.feed.seed) == ("high", 0.5, 3)
    assert (north.feed.read.unit, north.feed.read.where) == ("kW", (("unit", "A"),))
    assert (north.freshness.publication_lag_minutes, settings.webhooks[0].name) == (2, "pager")


def test_the_state_keeps_its_alarms_and_messages(monitor):
    store = monitor.store
    alarms = {alarm.id: alarm for alarm in store.alarms("farm")}
    assert (len(alarms), len(store.alarms(open_only=True)), len(store.alarm_events())) == (
        40,
        20,
        90,
    )
    assert (alarms[2].acknowledged_by, alarms[2].note) == (
        "control-room@example.org",
        "Reserve called",
    )
    assert store.waiting_messages() == {"pager": 90}


def test_the_state_carries_on_as_if_it_had_never_stopped(monitor):
    data = pd.read_csv(STORED / "scored.csv")[["timestamp", "power_mw"]]
    assert len(monitor.store.timeline("farm")) == STORED_ROWS
    later = [Sample(START + at * STEP, mw) for at, mw in data["power_mw"][STORED_ROWS:].items()]
    monitor.ingest([("farm", Delivery(later, step=STEP))])
    with pytest.warns(UserWarning, match="power alone"):
        unbroken = windramp.score(data, 100, model=STORED / "model.npz", sensitivity="high")
    assert_same_forecasts(monitor.store.timeline("farm").export(), unbroken)
    assert [span.model_id for span in monitor.store.model_spans("farm")] == ["422150268172"]


def test_an_exported_estimator_still_finds_its_class():
    assert pickle.loads(b"ccore.forecasting.ensemble\nLeafShareAdaBoost\n.")().n_estimators == 50
