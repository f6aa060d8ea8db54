import pytest

from core.alarms.events import Alert, Episode, episodes, match_events, score_events
from core.forecasting.batch import forecast_series
from core.labeling.classes import RampClass
from core.models.catalog import choose_model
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


@pytest.mark.parametrize(
    ("raised", "direction", "counts"),
    [(5, -1, False), (6, -1, True), (13, -1, True), (14, -1, False), (10, 1, False)],
)
def test_an_alert_counts_from_an_hour_before_until_the_last_sample(raised, direction, counts):
    alert = Alert(at(raised), None, direction)
    assert match_events([fall(10, 14)], [alert]) == [alert if counts else None]


def test_matching_is_one_to_one():
    ramps = [fall(10, 12), fall(13, 15), fall(50, 55), fall(80, 82)]
    alerts = [Alert(at(step), None, -1) for step in (9, 52, 53)]
    scores = score_events(ramps, alerts, days=2)
    assert (scores.hits, scores.detection_rate, scores.csi) == (2, 0.5, 0.4)
    assert scores.false_alarm_ratio == pytest.approx(1 / 3)
    assert (scores.median_lead_minutes, scores.alerts_per_day) == (-7.5, 1.5)


def test_scores_of_nothing_are_undefined():
    scores = score_events([], [], days=1)
    assert (scores.detection_rate, scores.false_alarm_ratio, scores.csi) == (None, None, None)
