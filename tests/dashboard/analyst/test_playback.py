from datetime import UTC, date, datetime, timedelta

import pytest

from core.evaluation.selection import midnight
from dashboard.analyst.playback import Playback, day_start
from tests.dashboard.analyst.datasets import gusty_dataset, upload_of
from tests.power import GAP, START, STEP, gusty

HOUR = timedelta(hours=1)


@pytest.fixture(scope="module")
def dataset():
    return gusty_dataset(400, datetime(2025, 10, 25, tzinfo=UTC), timezone="Europe/Brussels")


def playing(dataset, day=25):
    playback = Playback.at(dataset, datetime(2025, 10, day, 12, tzinfo=UTC))
    playback.moved_at = 100.0
    return playback


def test_uneven_ticks_move_evenly(dataset):
    playback = playing(dataset)
    start = playback.now
    for count, seconds in enumerate([100.22, 100.51, 100.74, 101.03], 1):
        playback.advance(seconds, HOUR)
        assert playback.now == start + count * STEP


def test_a_rerun_between_ticks_does_not_hurry_and_a_slow_tick_catches_up(dataset):
    playback = playing(dataset)
    start = playback.now
    playback.advance(100.05, HOUR)
    assert playback.now == start
    playback.advance(101, HOUR)
    assert playback.now == start + HOUR


def test_an_absence_is_not_played(dataset):
    playback = playing(dataset)
    start = playback.now
    playback.advance(4000, HOUR)
    assert playback.now == start + 2 * HOUR


def test_play_stops_at_the_end(dataset):
    playback = playing(dataset, day=28)
    playback.advance(102, 12 * HOUR)
    assert (playback.at_end, playback.playing) == (True, False)


def test_the_day_of_a_clock_change_has_25_hours(dataset):
    playback = Playback.at(dataset, day_start(date(2025, 10, 26), dataset))
    assert playback.now == datetime(2025, 10, 25, 22, tzinfo=UTC)
    playback.step(99)
    assert playback.day == date(2025, 10, 26)
    playback.step(1)
    assert playback.day == date(2025, 10, 27)


def test_running_scores_go_on_over_midnight_and_restart_at_a_jump(dataset):
    playback = playing(dataset)
    playback.step(96)
    assert playback.since == midnight(date(2025, 10, 25), "Europe/Brussels")
    playback.go_to(playback.now)
    assert playback.since == midnight(date(2025, 10, 26), "Europe/Brussels")


def test_a_day_opens_at_its_first_sample():
    series = gusty(300)
    series.power_mw[90:120] = GAP
    dataset = upload_of(series, capacity_mw=100).dataset
    assert day_start(date(2025, 3, 2), dataset) == START + 121 * STEP
