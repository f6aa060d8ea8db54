from dataclasses import replace
from datetime import timedelta

import pytest

from core.alarms.episodes import Episode, episodes
from core.alarms.judge import Alert, Verdict, judge
from core.evaluation.report import evaluate_scored
from core.forecasting.batch import forecast_series
from core.forecasting.scoring import score_source
from core.labeling.classes import RampClass
from core.models.catalog import choose_model
from core.reading.options import ReadOptions
from tests.power import GAP, START, STEP, series_of


def at(step):
    return START + step * STEP


def found_in(power_mw):
    return episodes(forecast_series(series_of(power_mw), choose_model(STEP)))


def fall(first, last):
    return Episode(at(first), at(last), -1, RampClass.DOWN, -30, significant=True)


def test_neighbouring_segments_of_one_direction_are_one_episode():
    down, up = found_in([90, 90, 90, 90, 60, 56, 52, 48, 62, 62, 62, 62])
    assert down == Episode(at(3), at(7), -1, RampClass.DOWN_CRITICAL, -42, significant=True)
    assert up == Episode(at(7), at(8), 1, RampClass.UP_CRITICAL, 14, significant=False)
    assert down.rate_mw_per_h == -42


def test_a_short_gap_is_bridged_and_a_long_one_ends_the_episode():
    power_mw = [99, 99, 99, 99, 87, GAP, 63, GAP, GAP, GAP, 40, 28, 16, 16]
    assert [(one.start, one.end) for one in found_in(power_mw)] == [
        (at(3), at(6)),
        (at(10), at(12)),
    ]


def rise(first, last):
    return Episode(at(first), at(last), 1, RampClass.UP, 30, significant=True)


def judged(ramps, *steps, direction=-1, **more):
    return judge(ramps, [Alert(at(step), None, direction) for step in steps], at(100), **more)


@pytest.mark.parametrize(
    ("raised", "direction", "verdict"),
    [
        (5, -1, Verdict.FALSE),
        (6, -1, Verdict.HIT),
        (13, -1, Verdict.HIT),
        (14, -1, Verdict.TOO_LATE),
        (15, -1, Verdict.FALSE),
        (10, 1, Verdict.FALSE),
        (96, -1, Verdict.OPEN),
    ],
)
def test_an_alert_counts_from_an_hour_before_until_the_last_sample(raised, direction, verdict):
    assert judged([fall(10, 14)], raised, direction=direction).verdicts == [verdict]


def test_matching_is_one_to_one_and_a_repeat_is_not_false():
    judgement = judged([fall(10, 12), fall(13, 15), fall(50, 55), fall(80, 82)], 9, 30, 52, 53)
    assert judgement.verdicts == [Verdict.HIT, Verdict.FALSE, Verdict.HIT, Verdict.REPEAT]
    scores = judgement.scores(days=2)
    assert (scores.hits, scores.repeats, scores.detection_rate, scores.csi) == (2, 1, 0.5, 0.4)
    assert scores.false_alarm_ratio == pytest.approx(1 / 3)
    assert (scores.median_lead_minutes, scores.alerts_per_day) == (-7.5, 2)


@pytest.mark.parametrize("steps", [(12,), (9, 11), (9, 12)])
def test_an_alert_during_a_ramp_or_at_its_end_is_not_credited_to_the_next(steps):
    first, second = judged([fall(10, 12), fall(14, 18)], *steps, 15).ramps
    assert (second.alert.raised_at, second.lead) == (at(15), -STEP)
    assert (first.alert is None) == (steps == (12,))


def test_an_alert_during_a_ramp_the_other_way_earns_no_lead():
    assert judged([rise(8, 12), fall(12, 18)], 10).ramps[1].lead == timedelta(0)
    assert judged([rise(6, 9), fall(12, 18)], 10).ramps[1].lead == 2 * STEP


def test_a_critical_alert_for_an_ordinary_ramp_is_false_and_not_early_for_the_next():
    ramps = [fall(10, 12), replace(fall(14, 18), peak=RampClass.DOWN_CRITICAL)]
    judgement = judged(ramps, 11, counts=lambda ramp: ramp.peak.critical)
    assert (judgement.verdicts, len(judgement.misses)) == ([Verdict.FALSE], 1)


def test_scores_of_nothing_are_undefined():
    scores = judge([], [], None).scores(days=1)
    assert (scores.detection_rate, scores.false_alarm_ratio, scores.csi) == (None, None, None)


def test_persistence_is_never_typically_early_on_a_gusty_turbine(measured_data):
    reading = ReadOptions(capacity_mw=3.6, power_column="LV ActivePower (kW)")
    scored = score_source(measured_data / "exports" / "turbine_scada_kw.csv", reading)
    assert evaluate_scored(scored).persistence_events.median_lead_minutes < 0
