import json
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import numpy as np

from core.forecasting.timeline import Timeline, empty_columns
from core.labeling.classes import RampClass
from core.sampling.flags import Quality
from dashboard.charts.power_chart import milliseconds, power_figure

START = datetime(2025, 10, 25, 22, tzinfo=UTC)
STEP = timedelta(minutes=15)


def figure_of(power_mw, quality=Quality.GOOD, detail=None):
    columns = empty_columns(len(power_mw), [])
    columns["power_mw"][:], columns["capacity_mw"][:] = power_mw, 100
    columns["quality"][:], columns["label"][:] = quality, RampClass.NO_RAMP
    timeline = Timeline.from_columns(
        columns, START, step=STEP, classes=5, timezone="Europe/Brussels"
    )
    figure = json.loads(json.dumps(power_figure(timeline, detail), allow_nan=False))
    return {trace["name"]: trace for trace in figure["data"]}, figure["layout"]


def test_years_are_thinned_keeping_extremes_and_gaps():
    power_mw = np.random.default_rng(0).uniform(40, 60, 200_000)
    power_mw[[12_345, 150_001]] = 99, 1
    power_mw[50_000:52_000] = np.nan
    line = figure_of(power_mw)[0]["– No ramp"]["y"][:-1]
    assert len(line) < 1500
    assert {99, 1, None} <= set(line)


def test_a_narrow_range_has_every_sample():
    detail = START + 5000 * STEP, START + 5500 * STEP
    traces, _ = figure_of(np.random.default_rng(0).uniform(0, 99, 200_000), detail=detail)
    wanted = {milliseconds(START + (at + 1) * STEP) for at in range(5000, 5501)}
    assert wanted <= set(traces["Power"]["x"])
    assert traces["Power"]["x"][-1] == milliseconds(START + 200_000 * STEP)


def test_an_error_code_is_marked_and_does_not_flatten_the_chart():
    traces, layout = figure_of([50, -9999, 52], [Quality.GOOD, Quality.SENTINEL, Quality.GOOD])
    assert traces["– No ramp"]["y"][:3] == [50, None, 52]
    assert traces["Faulty sample"]["y"] == [0]
    assert layout["yaxis"]["range"] == [-3, 106]


def test_labels_stay_true_across_a_clock_change():
    axis = figure_of(np.full(28, 50))[1]["xaxis"]
    labels = dict(zip(axis["tickvals"], axis["ticktext"], strict=True))
    assert labels[milliseconds(START)].startswith("00:00")
    assert labels[milliseconds(START + timedelta(hours=5))].startswith("04:00")
    assert "Europe/Brussels" in axis["title"]["text"]


def test_figures_need_no_streamlit():
    check = "import sys, dashboard.panel.picture; sys.exit('streamlit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
