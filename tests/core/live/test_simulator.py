from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from core.labeling.classes import NO_CLASS
from core.labeling.settings import LabelSettings
from core.labeling.swinging_door import segment
from core.live.feeds.settings import DEFAULT_SPEED
from core.live.monitor import Monitor
from core.live.quick_start import demo_settings
from core.live.review import live_skill
from core.live.simulator import STEP, simulate_power
from tests.core.live.rig import START, HandClock, stored_power, wait_until


def character(power_pu):
    door = segment(power_pu, STEP, LabelSettings())
    labels = door.label[door.label != NO_CLASS]
    lengths = np.diff(np.unique(door.pivot[door.pivot >= 0]))
    shares = np.bincount(labels) / len(labels)
    return {
        **{f"share of class {code}": share for code, share in enumerate(shares)},
        "mean segment length": lengths.mean(),
        "short segments": (lengths <= 3).mean(),
        "near full power": (power_pu > 0.9).mean(),
        "near standstill": (power_pu < 0.05).mean(),
    }


def test_it_resembles_the_offshore_fleet(measured_data, series_facts):
    facts = series_facts["elia_offshore"]
    table = pd.read_csv(measured_data / "series" / "elia_offshore.csv")
    training = table[table["timestamp"] < facts["train_before"]]
    measured = character(training["power_mw"].to_numpy() / facts["capacity_mw"])
    assert character(simulate_power(200_000, seed=9)) == pytest.approx(measured, rel=0.25)


def test_a_seed_fixes_the_weather_however_long_the_run():
    assert np.array_equal(simulate_power(100, 1), simulate_power(5000, 1)[:100])
    assert not np.array_equal(simulate_power(100, 1), simulate_power(100, 2))


def test_the_demo_starts_with_history_that_alarms_nobody():
    with Monitor(demo_settings(speed=1e-3), HandClock()) as monitor:
        wait_until(lambda: all(status.forecasts for status in monitor.statuses()))
        main, *others = monitor.statuses()
        assert (main.id, main.now, main.alarms) == ("main", START, ())
        assert len(others) >= 2
        for status in monitor.statuses():
            first, last = monitor.store.span(status.id)
            assert (status.source, live_skill(monitor.store, status.id)) == ("simulated", None)
            assert last - first >= timedelta(days=1)


def test_the_demo_shows_a_critical_ramp_in_its_first_minute_and_resumes(tmp_path):
    settings = demo_settings(speed=1e6).with_server(state=tmp_path)
    settings = settings.model_copy(update={"sites": settings.sites[:1]})
    a_minute_in, clock = START + timedelta(minutes=DEFAULT_SPEED), HandClock()
    with Monitor(settings, clock) as monitor:
        wait_until(lambda: monitor.status("main").now > a_minute_in)
    alarms = monitor.store.alarms(since=START)
    assert any(one.awaits_acknowledgement and one.raised_at < a_minute_in for one in alarms)

    before = len(stored_power(monitor))
    clock.advance(days=9)
    with Monitor(settings, clock) as monitor:
        wait_until(lambda: len(stored_power(monitor)) > before)
    assert len(stored_power(monitor)) == len(monitor.store.timeline("main"))
