from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from core.errors import InputError
from core.evaluation.excerpt import Excerpt
from core.evaluation.report import evaluate_excerpt
from core.evaluation.selection import MOST_PERIODS, Selection
from core.forecasting.scoring import score_series
from core.labeling.classes import RampClass
from core.models.catalog import choose_model
from core.series import Samples
from tests.core.evaluation.sketches import STEP, at, sketch
from tests.power import gusty

UP, DOWN = RampClass.UP, RampClass.DOWN
FIRST, SECOND, THIRD = (date(2025, 3, day) for day in (1, 2, 3))
# A trip to zero with its recovery, and later a fall that the wind made.
TRIP = {0: 80, 20: 80, 22: 0, 40: 0, 44: 80, 70: 80, 74: 20, 100: 20, 104: 60, 130: 60}


def counts(excerpt):
    scores = excerpt.review.scores(days=1)
    return scores.episodes, scores.hits, len(excerpt.review.false_alerts)


def test_a_ramp_across_midnight_belongs_whole_to_the_day_it_starts_on():
    timeline = sketch({0: 10, 93: 10, 99: 70, 150: 70, 154: 20, 200: 20}, {94: UP})
    first, second = (Excerpt.of(timeline, Selection(day, day)) for day in (FIRST, SECOND))
    assert [round(ramp.change_mw) for ramp in first.ramps] == [60]
    assert [round(ramp.change_mw) for ramp in second.ramps] == [-50]
    assert (counts(first), counts(second)) == ((1, 1, 0), (1, 0, 0))


def test_a_warning_before_midnight_counts_for_its_ramp_after_it():
    timeline = sketch({0: 10, 97: 10, 101: 70, 150: 70, 154: 20, 200: 20}, {95: UP})
    assert counts(Excerpt.of(timeline, Selection(last_day=FIRST))) == (0, 0, 0)
    assert counts(Excerpt.of(timeline, Selection(first_day=SECOND))) == (2, 1, 0)


@pytest.mark.parametrize(("start", "end"), [(22, 41), (23, 41), (21, 45)])
def test_an_outage_takes_its_ramps_and_their_warnings_with_it(start, end):
    timeline = sketch(TRIP, {19: DOWN, 30: UP, 55: UP, 71: DOWN})
    assert counts(Excerpt.whole(timeline)) == (4, 2, 2)
    excerpt = Excerpt.of(timeline, Selection().marking(at(start), at(end), "outage"))
    assert counts(excerpt) == (2, 1, 1)
    assert np.flatnonzero(~excerpt.kept).tolist() == list(range(21, 45))
    assert excerpt.export(15)["timestamp"].tolist() == [
        at(n) for n in (*range(21), *range(45, 131))
    ]


def test_days_are_those_of_the_datas_zone_even_as_clocks_change():
    start = pd.Timestamp("2025-10-25", tz="UTC").to_pydatetime()
    timeline = sketch({0: 10, 300: 10}, start=start, timezone="Europe/Brussels")
    stamps = Excerpt.of(timeline, Selection(*[date(2025, 10, 26)] * 2)).shown.stamps
    assert (len(stamps), f"{stamps[0]:%d %H:%M}") == (100, "25 22:00")


@pytest.mark.parametrize("days", [(date(2030, 1, 1), None), (None, date(2020, 1, 1))])
def test_days_without_data_are_refused(days):
    with pytest.raises(InputError, match="no data on the chosen days"):
        Excerpt.of(sketch(TRIP), Selection(*days))


def test_scores_are_of_the_range_whose_forecasts_keep_their_history():
    scored = score_series(gusty(600), choose_model(STEP))
    days = Selection(SECOND, THIRD)
    ranged, marked = (
        evaluate_excerpt(Excerpt.of(scored.timeline, one), scored.model, scored.ahead)
        for one in (days, days.marking(at(120), at(220), "curtailment"))
    )
    pd.testing.assert_frame_equal(
        Excerpt.of(scored.timeline, days).export(15),
        scored.export(15).iloc[96:288].reset_index(drop=True),
    )
    assert ranged.horizons[0].rows == ranged.ahead.band.at(15).rows == 191
    assert marked.horizons[0].rows == marked.ahead.band.at(15).rows <= 191 - 101
    assert marked.events.episodes < ranged.events.episodes
    assert marked.sensitivity[1].events == marked.events
    assert marked.sensitivity[1].scores == marked.horizons[0].model


def test_training_gets_no_power_from_a_marked_period_nor_the_samples_behind_it():
    series = gusty(10)
    starts = np.arange(series.starts[0], series.starts[-1] + 900_000_000, 300_000_000)
    series = replace(series, averaged_from=Samples(starts, starts * 0, np.ones(30)))
    blanked = Selection().marking(at(2) + STEP / 3, at(4), "outage").blanked(series)
    assert np.flatnonzero(np.isnan(blanked.power_mw)).tolist() == [2, 3]
    assert np.flatnonzero(np.isnan(blanked.averaged_from.power_mw)).tolist() == list(range(6, 12))


def test_periods_must_run_forwards_and_be_few():
    with pytest.raises(InputError, match="must end after"):
        Selection().marking(at(2), at(2), "outage")
    selection = Selection()
    for step in range(MOST_PERIODS):
        selection = selection.marking(at(step), at(step + 1), "outage")
    with pytest.raises(InputError, match="At most 100"):
        selection.marking(at(0), at(0) + timedelta(1), "outage")
