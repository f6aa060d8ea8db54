from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from core.errors import InputError
from core.features.band.outside import OutsideUse
from core.forecasting.scoring import score_source
from core.inputs import OUTSIDE, Input
from core.instants import TICK, micros_of
from core.live.feeds.feed import Sample
from core.live.monitor import Monitor
from core.live.simulator import simulate_power
from core.reading.options import ReadOptions
from tests.core.live.rig import (
    START,
    STEP,
    HandClock,
    csv_file,
    settings_for,
    site,
    stored_power,
    tail,
    wait_until,
)

POWER = (100 * simulate_power(520, 4, gustiness=2)).round(2)
NOW = START + len(POWER) * STEP


def settings(folder, **history):
    history = {"path": folder / "export.csv"} | history
    return settings_for(folder, site(tail(folder / "live.csv"), history=history))


def test_history_and_then_the_feed_give_what_one_file_would(tmp_path):
    csv_file(tmp_path / "export.csv", POWER[:500])
    csv_file(tmp_path / "live.csv", POWER[490:], first=490)
    with Monitor(settings(tmp_path), HandClock(NOW)) as monitor:
        wait_until(lambda: stored_power(monitor))
    with Monitor(settings(tmp_path), HandClock(NOW)) as monitor:
        wait_until(lambda: len(stored_power(monitor)) == len(POWER))
        status = wait_until(lambda: monitor.status("main").trusted and monitor.status("main"))
    batch = score_source(csv_file(tmp_path / "all.csv", POWER), ReadOptions(capacity_mw=100))
    assert np.array_equal(status.issue.quantiles_mw, batch.ahead.issue(-1).quantiles_mw)
    pd.testing.assert_frame_equal(
        *(
            one.table.drop(columns="issued_at")
            for one in (monitor.store.timeline("main"), batch.timeline)
        )
    )
    old = [one for one in monitor.store.alarms() if one.raised_at < NOW - timedelta(hours=3)]
    assert old
    assert all(alarm.backfilled for alarm in old)

    (tmp_path / "export.csv").unlink()
    Monitor(settings(tmp_path), HandClock(NOW)).stop()


def test_only_its_last_days_are_taken_and_a_finer_feed_carries_on(tmp_path):
    csv_file(tmp_path / "export.csv", POWER[:-4])
    fine = np.repeat(POWER[-4:], 3) + np.tile([-0.1, 0, 0.1], 4)
    csv_file(tmp_path / "live.csv", fine, step=STEP / 3, start=NOW - 4 * STEP)
    with Monitor(settings(tmp_path, days=1), HandClock(NOW)) as monitor:
        wait_until(lambda: monitor.status("main").forecasts and len(stored_power(monitor)) == 100)
    assert stored_power(monitor) == pytest.approx(POWER[-100:])


def test_history_alone_never_looks_current(tmp_path):
    csv_file(tmp_path / "export.csv", POWER[:100])
    with Monitor(settings(tmp_path), HandClock(NOW)) as monitor:
        wait_until(lambda: monitor.status("main").fault and stored_power(monitor))
        assert monitor.status("main").forecasts == ()


@pytest.mark.parametrize(
    ("values", "cause"),
    [(None, "history: .*export.csv"), (POWER * 1000, "history: .*capacity"), (POWER, "future")],
)
def test_a_file_that_cannot_be_the_past_stops_the_start(tmp_path, values, cause):
    if values is not None:
        csv_file(tmp_path / "export.csv", values)
    with pytest.raises(InputError, match=f"Site main: .*{cause}"):
        Monitor(settings(tmp_path), HandClock(NOW - timedelta(hours=2)))


def test_a_run_that_comes_while_the_past_is_read_is_used_as_soon_as_that_is_done(hand_fed):
    rig, samples = hand_fed(), [Sample(START + at * STEP, mw) for at, mw in enumerate(POWER[:40])]
    rig.clock.now = START + 40 * STEP + timedelta(minutes=3)
    rig.deliver(*samples[:20], backlog=True)
    about = micros_of(START) + np.arange(80) * (STEP // TICK)
    rig.deliver(
        inputs={OUTSIDE: Input.of("MW", about, STEP // TICK, POWER[:80])}, from_outside=True
    )
    rig.deliver(*samples[20:], backlog=True)
    rig.deliver()
    assert rig.status.issue.outside_use is OutsideUse.ABSENT
    rig.wait(seconds=1)
    assert rig.status.issue.outside_use is OutsideUse.USED
