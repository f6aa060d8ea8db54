from datetime import UTC, date, datetime

import numpy as np
import pytest

from core.alarms.episodes import episodes
from core.evaluation.activity import class_counts, class_shares, daily_activity, ramps_by
from core.labeling.classes import RampClass
from tests.core.evaluation.sketches import sketch

# A rise at 22:30 UTC on 31 March, which in Brussels is 00:30 on 1 April; a fall 4 hours later.
TURN_OF_MONTH = {0: 10, 16: 10, 20: 70, 32: 70, 36: 10, 140: 10}
START = datetime(2025, 3, 31, 18, 30, tzinfo=UTC)


def test_days_are_the_sites_own_and_calm_days_are_listed():
    timeline = sketch(TURN_OF_MONTH, start=START, timezone="Europe/Brussels")
    days = daily_activity(timeline, episodes(timeline))
    assert list(days.index.date) == [date(2025, 3, 31), date(2025, 4, 1), date(2025, 4, 2)]
    assert days["ramps"].tolist() == days["critical"].tolist() == [0, 2, 0]
    assert days["ramped_mw"].tolist() == pytest.approx([0, 120, 0])


def test_a_day_without_data_is_not_a_calm_day():
    timeline = sketch({0: 10, 287: 10})
    timeline.table.loc["2025-03-02", "power_mw"] = np.nan
    assert list(daily_activity(timeline, []).index.day) == [1, 3]


@pytest.mark.parametrize(("zone", "hour", "month"), [(None, 22, 3), ("Europe/Brussels", 0, 4)])
def test_hours_and_months_are_the_sites_own(zone, hour, month):
    timeline = sketch(TURN_OF_MONTH, start=START, timezone=zone)
    ramps = episodes(timeline)
    assert ramps_by("hour", timeline, ramps)[RampClass.UP_CRITICAL] == np.eye(24)[hour].tolist()
    by_month = ramps_by("month", timeline, ramps)
    assert by_month[RampClass.UP_CRITICAL] == np.eye(12)[month - 1].tolist()
    assert by_month[RampClass.UP] == [0] * 12


def test_shares_are_of_labelled_samples():
    timeline = sketch({0: 10, 16: 10, 20: 70, 22: 70})
    assert list(class_counts(timeline).values()) == [0, 0, 16, 0, 4]
    assert class_shares(timeline)[RampClass.UP_CRITICAL] == 0.2
    assert set(class_shares(sketch({0: 10, 3: 10})).values()) == {None}
