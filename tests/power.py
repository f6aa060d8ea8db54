"""Small power series for tests."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from core.inputs import OUTSIDE, Input
from core.instants import TICK
from core.live.simulator import simulate_power
from core.series import PowerSeries

START = datetime(2025, 3, 1, tzinfo=UTC)
STEP = timedelta(minutes=15)
GAP = np.nan


def series_of(power_mw, capacity_mw=100, step=STEP, **more):
    return PowerSeries(START, step, np.array(power_mw, float), **more).with_capacity(capacity_mw)


def with_outside(series, values, unit="MW", **times):
    """An outside forecast with a value for each step, known in advance unless `times` say."""
    outside = Input.of(unit, series.starts, series.step // TICK, np.array(values, float), **times)
    return replace(series, inputs={OUTSIDE: outside})


def gusty(steps, seed=0, **more):
    """A 100 MW farm with many ramps."""
    return series_of(100 * simulate_power(steps, seed, gustiness=2), **more)


def frame_of(series):
    return pd.DataFrame({"timestamp": series.stamps, "power_mw": series.power_mw})


def write_csv(path, series, **columns):
    frame_of(series).assign(**columns).to_csv(path, index=False)
    return path


@st.composite
def faulty_power(draw, longest=500):
    """MW of a 100 MW farm, with gaps, error codes, dropouts and frozen values after its start."""
    power = gusty(draw(st.integers(40, longest)), draw(st.integers(0, 1000))).power_mw.round(2)
    faults = st.tuples(
        st.integers(6, len(power) - 1),
        st.sampled_from([1, 1, 2, 3, 8, 9, 12, 60, 260]),
        st.sampled_from([GAP, GAP, 0.0, 0.0, -9999.0, 41.5, 41.5]),
    )
    for first, length, value in draw(st.lists(faults, max_size=8)):
        power[first : first + length] = value
    return power
