"""Tail, replay and batch give the same forecasts, through the real monitor and store."""

from datetime import timedelta

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from core.forecasting.batch import forecast_series
from core.forecasting.scoring import score_source
from core.live.feeds.feed import Sample
from core.live.monitor import Monitor
from core.live.simulator import simulate_power
from core.models.catalog import choose_model
from core.reading.options import ReadOptions
from core.series import PowerSeries
from tests.core.live.rig import (
    START,
    HandFed,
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


@st.composite
def fine_samples(draw):
    """Seconds and MW, finer than the model: on time, a little late or scattered, with faults."""
    random = np.random.default_rng(draw(st.integers(0, 10_000)))
    step, timing = draw(
        st.sampled_from(
            [(10, "even"), (10, "late"), (20, "scattered"), (100, "scattered"), (60, "even"),
             (60, "late"), (300, "even"), (300, "late"), (600, "late")]
        )
    )  # fmt: skip
    count = 6 * 3600 // step
    seconds = np.arange(count) * step
    if timing == "late":
        seconds += random.integers(0, step // 12 + 2, count)
    elif timing == "scattered":
        seconds = random.integers(step // 5, 2 * step, count).cumsum()
    power_mw = np.interp(
        seconds, np.arange(40) * 900, 20 + 70 * simulate_power(40, count, gustiness=2)
    )
    power_mw = (power_mw + random.normal(size=count)).round(2)
    start = max(count // 4, 12)
    power_mw[random.integers(start, count, 8)] = random.choice([0, 0, 0, -9999, np.nan], 8)
    power_mw[random.integers(start, count)] = 900
    kept = np.ones(count, bool)
    for first in random.integers(start, count - 3, draw(st.integers(0, 4))):
        kept[first : min(first + 1 + random.integers(1500) // step, count - 3)] = False
    # One more sample shows a feed that the last interval is over.
    return [*seconds[kept].tolist(), (seconds[-1] // 1800 + 1) * 1800], [*power_mw[kept], 50.0]


@given(fine_samples(), st.integers(40, 400))
def test_fine_samples_give_the_same_forecasts_from_a_file_and_from_a_feed(
    tmp_path_factory, samples, piece
):
    stamps = [START + timedelta(seconds=int(second)) for second in samples[0]]
    data = pd.DataFrame({"timestamp": stamps, "power_mw": samples[1]})
    batch = score_source(data, ReadOptions(capacity_mw=100)).timeline

    rig = HandFed(tmp_path_factory.mktemp("fine"), step_minutes=None)
    rig.clock.advance(days=9)
    rows = [
        Sample(stamp, None if np.isnan(mw) else mw)
        for stamp, mw in zip(stamps, samples[1], strict=True)
    ]
    for first in range(0, len(rows), piece):
        rig.deliver(*rows[first : first + piece])
        if first % (3 * piece) == 0:
            rig.restart()
    live = rig.store.timeline("main").table
    rig.monitor.stop()
    assert live["forecast_15"].ge(0).sum() >= 3
    measured = batch.table["power_mw"].dropna().index
    pd.testing.assert_frame_equal(
        live.drop(columns="capacity_mw"),
        batch.table.drop(columns="capacity_mw").loc[measured[0] : measured[-1]],
        check_exact=True,
    )
