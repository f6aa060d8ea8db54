"""What 1.1 stores opens whole: models, state and settings of format 2, and saved uploads.

The files are simulated, and never regenerated.
"""

import shutil
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windramp
from core.evaluation.report import tests_of as recorded_tests
from core.forecasting.neighbours import Neighbourhood
from core.live.feeds.feed import Delivery, Sample
from core.live.monitor import Monitor
from core.live.settings import load_settings
from core.models.model_file import load_model
from dashboard.analyst.saved_uploads import SavedUploads
from tests.compatibility.test_format_1 import assert_same_forecasts
from tests.core.live.rig import HandClock
from tests.power import START, STEP

STORED = Path(__file__).parent / "format-2"
STORED_ROWS, ROWS = 72, 88


@pytest.fixture
def monitor(tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    (tmp_path / "state").mkdir()
    shutil.move(tmp_path / "windramp.sqlite", tmp_path / "state")
    clock = HandClock(START + STORED_ROWS * STEP)
    opened = Monitor(load_settings(tmp_path / "windramp.toml"), clock, lambda: 0)
    yield opened
    opened.stop()


def assert_same_band(found):
    kept = found[found["lead_minutes"].isin([15, 180])].dropna().reset_index(drop=True)
    expected = pd.read_csv(STORED / "ahead.csv")
    assert np.allclose(kept.drop(columns="timestamp"), expected.iloc[:, 1:], atol=1e-2)


def test_the_model_forecasts_its_classes_and_its_band_as_it_did():
    data, path = STORED / "farm.csv", STORED / "model.npz"
    scored = windramp.score(data, 100, model=path)[:ROWS]
    assert_same_forecasts(scored, pd.read_csv(STORED / "scored.csv"))
    assert_same_band(windramp.ahead(data, 100, model=path))
    assert recorded_tests(load_model(path).card)["simulated farm"].ahead.band.at(180).rows > 1000


def test_the_settings_mean_what_they_did():
    settings = load_settings(STORED / "windramp.toml")
    (farm, north, both), (pager,) = settings.sites, settings.webhooks
    assert (farm.alarms.acknowledge, farm.alarms.threshold_mw(100)) == (("large",), 25)
    assert (north.alarms.threshold_mw(100), north.alarms.hold_minutes) == (27, 75)
    assert (farm.outside_forecast.path, farm.cut_out_ms) == (STORED / "runs", 28)
    assert (north.feed.unit_count, north.feed.read.sums, north.history.days) == (4, True, 30)
    assert (both.feed.farms, both.feed.bridge_share) == (("farm", "north"), 0.2)
    assert (pager.kind, pager.is_pager, pager.watches) == ("alertmanager", True, True)


def test_the_state_keeps_its_alarms_watches_and_messages(monitor):
    store = monitor.store
    alarms = {alarm.id: alarm for alarm in store.alarms()}
    assert (len(alarms), len(store.alarms(watches=True)), len(store.alarm_events())) == (17, 5, 53)
    assert (alarms[2].note, alarms[2].large) == ("Reserve called", True)
    assert (alarms[22].state, alarms[22].size.words) == ("unacknowledged", "fell 54 MW")
    assert monitor.status("farm").measured.move.change_mw == pytest.approx(-54.49)
    assert store.waiting_messages() == {"pager": 16}
    assert len(store.standing_messages("pager", monitor.clock())) == 2


def test_the_state_carries_on_as_if_it_had_never_stopped(monitor):
    power_mw = pd.read_csv(STORED / "farm.csv")["power_mw"]
    for at in range(STORED_ROWS, ROWS):
        monitor.clock.advance(minutes=15)
        monitor.ingest([("farm", Delivery([Sample(START + at * STEP, power_mw[at])], step=STEP))])
    # The file ends in a gap, which closes its last trend.
    monitor.clock.advance(hours=2)
    monitor.ingest([("farm", Delivery([Sample(monitor.clock() - STEP, 50)], step=STEP))])
    timeline = monitor.store.timeline("farm", stop=START + ROWS * STEP)
    assert_same_forecasts(timeline.export(), pd.read_csv(STORED / "scored.csv"))
    assert_same_band(pd.concat(monitor.store.ahead("farm").export(timeline.stamps)))
    assert len(monitor.store.model_spans("farm")) == 1


def test_held_telemetry_completes_its_interval_and_its_group_goes_on(monitor):
    store, farm_mw = monitor.store, pd.read_csv(STORED / "farm.csv")["power_mw"]
    learnt = store.neighbours_state("both")
    assert Neighbourhood(["farm", "north"], STEP, learnt).state() == learnt
    north_mw = 1.2 * farm_mw[STORED_ROWS - 3]
    monitor.clock.now += timedelta(seconds=1)
    monitor.ingest([("north", Delivery([Sample(START + STORED_ROWS * STEP, north_mw)]))])
    north, both = (store.timeline(name).floats("power_mw") for name in ("north", "both"))
    assert (len(north), len(both)) == (STORED_ROWS, STORED_ROWS)
    assert north[-1] == pytest.approx(north_mw, abs=0.05)
    assert both[-1] == pytest.approx(north[-1] + farm_mw[STORED_ROWS - 1])


def test_a_saved_upload_keeps_its_answers_and_periods():
    uploads = SavedUploads(STORED / "uploads")
    (listed,), faulty = uploads.listed()
    saved, upload = uploads.open(listed.id)
    assert (saved.title, faulty) == ("Simulated export", {})
    assert [(one.reason, one.end - one.start) for one in saved.periods] == [("outage", 2 * STEP)]
    assert (upload.series.start, upload.series.capacity_mw[0]) == (START - 4 * STEP, 100)
    assert upload.series.power_mw[:3] == pytest.approx([85.19, 92.02, 93.9])
