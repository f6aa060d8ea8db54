"""Groups of replayed and simulated farms, through the monitor's own threads."""

import numpy as np
import pandas as pd
import pytest

from core.alarms.records import Fault
from core.features.band.outside import OutsideUse
from core.forecasting.neighbours import with_neighbours
from core.live.monitor import Monitor
from core.live.quick_start import demo_settings, fleet_replay_settings
from core.live.simulator import simulate_power
from core.reading.options import ReadOptions
from core.sampling.group_sum import sum_members
from tests.core.live.rig import START, STEP, HandClock, wait_until

ROWS = 260
CAPACITIES = {"West Hill": 500.0, "east": 400.0, "main": 100.0}
IDS = ["West-Hill", "east", "farm--3"]


@pytest.fixture(scope="module")
def replayed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fleet")
    farms = pd.DataFrame(
        {
            name: mw * simulate_power(ROWS, at, gustiness=2, weather_seed=7, delay_steps=2 * at)
            for at, (name, mw) in enumerate(CAPACITIES.items())
        },
        pd.date_range(START, periods=ROWS, freq=STEP, name="timestamp"),
    ).round(2)
    farms.iloc[120:130, 2] = farms.iloc[150:156, 1] = np.nan
    farms.to_csv(folder / "farms.csv")
    settings = fleet_replay_settings(folder / "farms.csv", ReadOptions(), CAPACITIES, 1e9)
    settings = settings.with_server(state=folder / "state")
    with Monitor(settings) as monitor:
        wait_until(lambda: monitor.status("main").now > START + 140 * STEP)
    with Monitor(settings) as monitor:
        wait_until(lambda: monitor.status("main").finished)
        yield farms, monitor


def test_a_replayed_fleet_sums_as_the_batch_does_across_gaps_and_a_restart(replayed):
    farms, monitor = replayed
    expected = sum_members(farms.to_numpy(), np.array([*CAPACITIES.values()]), STEP)
    assert monitor.site_ids == ["main", *IDS]
    assert np.array_equal(monitor.store.timeline("main").floats("power_mw"), expected, True)


def test_a_gap_in_a_replayed_member_is_its_fault_and_a_large_one_the_groups(replayed):
    _, monitor = replayed

    def faults(name):
        found = [alarm for alarm in monitor.store.alarms(name) if alarm.kind == "feed"]
        return [(one.condition, (one.raised_at - START) // STEP) for one in found]

    assert faults("farm--3") == [(Fault.STALE, 121)]
    assert faults("main") == [(Fault.INCOMPLETE, 151)]


def test_live_neighbours_issue_what_the_batch_does(replayed):
    _, monitor = replayed
    stored = {name: monitor.store.ahead(name) for name in IDS}
    firsts = {name: np.unique(one.issues["start"], True)[1] for name, one in stored.items()}
    own = {name: type(one)(one.issues[firsts[name]], STEP) for name, one in stored.items()}
    for name, batch in with_neighbours(own).aheads.items():
        lasts = np.append(firsts[name][1:], len(stored[name])) - 1
        live = stored[name].issues[lasts]["quantiles_pu"][-100:]
        assert np.array_equal(live, batch.issues["quantiles_pu"][-100:])
    assert any(len(stored[name]) > len(own[name]) for name in IDS)


def test_a_front_crosses_the_demos_group():
    with Monitor(demo_settings(speed=1e5), HandClock()) as monitor:
        wait_until(lambda: monitor.status("onshore").now > START + 24 * STEP)
        total = monitor.status("onshore")
        alarms = {name: monitor.store.alarms(name, since=START) for name in monitor.site_ids}
    falls = [min(one.raised_at for one in alarms[name] if one.large) for name in total.members]
    assert falls == sorted(set(falls))
    assert any(alarm.large for alarm in alarms["onshore"])
    assert total.issue.outside_use is OutsideUse.USED
