from datetime import timedelta

import numpy as np
import pytest

from core.csv_export import to_csv_bytes
from core.evaluation.excerpt import Excerpt
from core.evaluation.ramp_review import nearest_sample, ramp_table, running_scores
from core.labeling.classes import RampClass
from tests.core.evaluation.sketches import at, sketch

UP, DOWN = RampClass.UP, RampClass.DOWN
RISE_AND_FALL = {0: 10, 16: 10, 20: 70, 36: 70, 40: 10, 100: 10}


def test_a_ramp_is_warned_or_missed():
    review = Excerpt.whole(sketch(RISE_AND_FALL, {14: UP})).review
    assert [(r.episode.start, r.lead) for r in review.ramps] == [
        (at(16), timedelta(minutes=30)),
        (at(36), None),
    ]
    assert review.misses == review.ramps[1:]
    assert review.false_alerts == []


@pytest.mark.parametrize(("step", "minutes"), [(16, 0), (17, -15)])
def test_a_late_warning_has_no_lead_or_a_negative_one(step, minutes):
    review = Excerpt.whole(sketch(RISE_AND_FALL, {step: UP})).review
    assert review.ramps[0].lead == timedelta(minutes=minutes)
    assert len(review.misses) == 1


@pytest.mark.parametrize(
    ("warnings", "false_at"),
    [
        pytest.param({60: UP}, [60], id="nothing follows"),
        pytest.param({11: UP}, [11], id="over an hour early"),
        pytest.param({17: DOWN}, [17], id="the wrong way"),
        pytest.param({14: UP, 18: UP}, [], id="repeated during a real ramp"),
        pytest.param({99: UP}, [], id="its outcome is still open"),
    ],
)
def test_false_alarms(warnings, false_at):
    review = Excerpt.whole(sketch(RISE_AND_FALL, warnings)).review
    assert [alert.raised_at for alert in review.false_alerts] == list(map(at, false_at))


def test_running_scores_wait_for_the_segment_to_close():
    timeline = sketch(RISE_AND_FALL, dict.fromkeys(range(16, 20), RampClass.UP_CRITICAL))

    def critical_hits(step):
        return running_scores(timeline, at(0), at(step), 15)[0].confusion[4][4]

    assert [critical_hits(step) for step in (19, 20, 21)] == [0, 0, 4]


def test_running_scores_count_from_the_given_start():
    model, persistence = running_scores(sketch(RISE_AND_FALL), at(30), at(41), 15)
    assert np.sum(model.confusion) == np.sum(persistence.confusion) == 10
    assert (model.confusion[0][0], persistence.confusion[0][0]) == (0, 3)


def test_any_moment_lands_on_a_row():
    timeline = sketch(RISE_AND_FALL)
    moments = [at(-500), at(7) + timedelta(minutes=14), at(5000)]
    assert [nearest_sample(timeline, moment) for moment in moments] == [at(0), at(7), at(100)]


@pytest.mark.parametrize(("zone", "mark"), [("Europe/Brussels", "Z"), (None, "")])
def test_the_table_of_ramps(zone, mark):
    timeline = sketch(RISE_AND_FALL, {14: UP}, timezone=zone)
    lines = to_csv_bytes(ramp_table(Excerpt.whole(timeline).review, timeline)).decode().splitlines()
    assert lines == [
        "start,end,duration_min,change_mw,rate_mw_per_h,class,significant,warned,lead_min,commanded",
        f"2025-03-01T04:15:00{mark},2025-03-01T05:15:00{mark},"
        "60,60,60,up_critical,true,true,30,false",
        f"2025-03-01T09:15:00{mark},2025-03-01T10:15:00{mark},"
        "60,-60,-60,down_critical,true,false,,false",
    ]
