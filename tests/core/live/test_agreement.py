"""Tail, replay and batch give the same forecasts, through the real monitor and store."""

from datetime import timedelta

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from core.forecasting.batch import forecast_series
from core.live.monitor import Monitor
from core.live.simulator import simulate_power
from core.models.catalog import choose_model
from core.series import PowerSeries
from tests.core.live.rig import (
    START,
    append,
    csv_file,
    csv_lines,
    settings_for,
    site,
    tail,
    wait_until,
)

ROWS = 240
FAULTS = [[np.nan], [np.nan] * 2, [np.nan] * 9, [-9999.0], [0.0], [47.25] * 14, [900.0]]


@settings(max_examples=15)
@given(
    seed=st.integers(0, 10_000),
    step_minutes=st.sampled_from([15, 5, 10, 30, 60]),
    faults=st.lists(st.tuples(st.integers(12, ROWS - 30), st.sampled_from(FAULTS)), max_size=5),
    cuts=st.lists(st.floats(0, 1), min_size=1, max_size=3),
)
def test_tail_replay_and_batch_agree(tmp_path_factory, seed, step_minutes, faults, cuts):
    folder, step = tmp_path_factory.mktemp("agreement"), timedelta(minutes=step_minutes)
    power_mw = (100 * simulate_power(ROWS, seed, gustiness=2)).round(2)
    for at, values in faults:
        power_mw[at : at + len(values)] = values
    power_mw[np.flatnonzero(power_mw == 900)[1:]] = 0  # More would be refused as a wrong capacity.
    series = PowerSeries(START, step, power_mw).with_capacity(100)
    batch = forecast_series(series, choose_model(step))

    replayed, tailed = csv_file(folder / "a.csv", power_mw, step=step), folder / "b.csv"
    sites = (
        site({"kind": "replay", "path": replayed, "speed": 1e9}, id="replay"),
        site(tail(csv_file(tailed, [])), id="tail"),
    )
    # The file grows in pieces that end anywhere in a line, with a restart after each.
    text = csv_lines(power_mw, step=step)
    ends = sorted(int(cut * len(text)) for cut in cuts)
    for start, stop in zip([0, *ends], ends, strict=False):
        append(tailed, text[start:stop])
        with Monitor(settings_for(folder, *sites)) as monitor:
            wait_until(lambda: monitor.store.revision("tail"))
    with Monitor(settings_for(folder, *sites)) as monitor:
        append(tailed, text[ends[-1] :])
        last = batch.stamps[-1]
        wait_until(lambda: all(s.latest and s.latest.stamp == last for s in monitor.statuses()))
        for site_id in ("replay", "tail"):
            live = monitor.store.timeline(site_id).table
            # A step with no sample is not stored, so it has no capacity.
            pd.testing.assert_frame_equal(
                live.drop(columns="capacity_mw"),
                batch.table.drop(columns="capacity_mw"),
                check_exact=True,
            )
