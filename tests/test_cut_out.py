"""A steep fall out of a calm must reach the operator, whatever the calm looked like."""

import numpy as np
import pytest

from core.alarms.backtest import run_rule
from core.alarms.rehearsal import Rehearsal
from core.alarms.settings import AlarmSettings
from core.forecasting.batch import forecast_series
from core.labeling.classes import RampClass, directions
from core.models.catalog import choose_model
from dashboard.panel.moment import Moment
from dashboard.panel.picture import picture
from tests.power import STEP, series_of

NOISE = np.random.default_rng(1).normal(size=200)
CALMS = {
    "sawtooth": 800 + 3 * (np.arange(200) % 3),
    "meter noise": 800 + 3 * NOISE,
    "rough": 800 + 10 * NOISE,
    "short": 800 + NOISE[:12],
    "swell": 800 + 10 * np.sin(np.arange(100) / 3),
    "full power": np.full(200, 980.0),
}


@pytest.mark.parametrize("calm", CALMS.values(), ids=CALMS)
def test_a_cut_out_is_announced(calm):
    model, fall = choose_model(STEP), calm[-1] - 120 * np.arange(1, 6)
    timeline = forecast_series(series_of([*calm, *fall], 1000), model)
    stamps = timeline.stamps[len(calm) :]

    warned = directions(timeline.warnings(15)[len(calm) :])
    assert (warned == -1).sum() >= 3
    assert (warned != 1).all()
    _, (critical,) = run_rule(Rehearsal(timeline, model.labels), AlarmSettings())
    assert critical.direction == -1
    assert critical.raised_at in stamps[:2]
    for stamp in stamps[1:]:
        tone = picture(Moment.of(timeline, model.labels, stamp))["banner"]["tone"]
        assert tone == RampClass.DOWN_CRITICAL.key
