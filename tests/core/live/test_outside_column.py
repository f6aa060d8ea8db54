"""A model that also takes a forecast column, served live."""

import numpy as np
import pandas as pd
import pytest

from core.forecasting.scoring import score_source
from core.live.feeds.feed import Sample
from core.live.monitor import Monitor
from core.live.simulator import simulate_power
from core.models.model_file import save_model
from core.models.settings import EnsembleSettings, ModelSettings
from core.reading.options import ReadOptions
from core.series import PowerSeries
from core.training.fitting import TrainingSeries, train_model
from tests.core.live.rig import START, STEP, calm, settings_for, site, wait_until
from tests.power import with_outside


def weather(steps, seed):
    power_mw = 100 * simulate_power(steps, seed, gustiness=2)
    return power_mw.round(2), (power_mw + np.random.default_rng(seed).normal(size=steps)).round(2)


@pytest.fixture(scope="module")
def model_path(tmp_path_factory):
    small = EnsembleSettings(members=2, trees_per_member=1, depth=5, feature_share=1)
    settings = ModelSettings(
        classes=3, outlook_column="day_ahead_mw", next_step_ensemble=small, later_ensemble=small
    )
    power_mw, outside = weather(5000, 1)
    series = with_outside(PowerSeries(START, STEP, power_mw).with_capacity(100), outside)
    trained = train_model([TrainingSeries("farm", series)], settings, name="farm", jobs=1)
    path = tmp_path_factory.mktemp("model") / "farm.npz"
    save_model(trained.model, path)
    return path


@pytest.mark.parametrize("step", [STEP, STEP / 3])
def test_a_replay_uses_the_outside_forecast_as_a_batch_does(tmp_path, model_path, step):
    power_mw, outside = weather(300, 2)
    power_mw[50:90], outside[150:156] = np.nan, np.nan
    stamps = pd.date_range(START, periods=300, freq=step)
    path = tmp_path / "farm.csv"
    table = pd.DataFrame({"timestamp": stamps, "power_mw": power_mw, "day_ahead_mw": outside})
    table.to_csv(path, index=False)
    batch = score_source(path, ReadOptions(capacity_mw=100), model=model_path).timeline
    assert 0.3 < batch.table["used_outside"].mean() < 0.9

    replayed = site({"kind": "replay", "path": path, "speed": 1e9}, model=model_path)
    with Monitor(settings_for(tmp_path, replayed)) as monitor:
        wait_until(lambda: monitor.status("main").finished)
        pd.testing.assert_frame_equal(monitor.store.timeline("main").export(), batch.export())


def test_a_missing_outside_forecast_falls_back_to_power_and_says_so(hand_fed, model_path):
    rig = hand_fed(model=model_path)
    rig.clock.now = START + 8 * STEP
    table = [Sample(START + at * STEP, mw, 80) for at, mw in enumerate(calm(8) + [None] * 8)]
    rig.deliver(*table, whole_table=True)
    assert (rig.status.latest.used_outside, rig.status.notes) == (True, ())
    rig.steps = 8
    rig.live([80])
    assert rig.status.forecasts
    assert rig.status.notes == ("day_ahead_mw is missing, so the forecast uses power alone.",)
