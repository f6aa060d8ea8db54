from datetime import timedelta
from itertools import islice
from threading import Event

import pytest

from core.errors import InputError
from core.live.feeds import pacing
from core.live.monitor import Monitor
from core.live.quick_start import demo_settings, replay_settings
from core.live.store.database import StateError
from core.reading.options import ReadOptions
from tests.core.live.rig import START, STEP, HandClock, calm, csv_file, stored_power, wait_until


def replay(path, speed=1e9, capacity_mw=100, state=None, clock=None):
    settings = replay_settings(path, ReadOptions(capacity_mw=capacity_mw), speed)
    return Monitor(settings.with_server(state=state), clock or HandClock())


def test_it_starts_with_a_day_on_screen_on_its_own_clock(tmp_path):
    clock = HandClock(START + timedelta(days=2000))
    with replay(csv_file(tmp_path / "a.csv", calm(400)), speed=0.5, clock=clock) as monitor:
        wait_until(lambda: monitor.status("main").forecasts)
        clock.advance(minutes=10)
        status = monitor.status("main")
        assert len(stored_power(monitor)) == 97
        assert (status.source, status.finished) == ("replay", False)
        assert status.now == START + 97 * STEP + timedelta(minutes=5)


def test_the_end_is_not_an_alarm(tmp_path):
    clock = HandClock()
    with replay(csv_file(tmp_path / "a.csv", calm(50)), clock=clock) as monitor:
        wait_until(lambda: monitor.status("main").finished)
    assert not monitor.store.path.exists()

    for _ in range(2):
        with replay(tmp_path / "a.csv", state=tmp_path / "state", clock=clock) as monitor:
            wait_until(lambda: monitor.status("main").finished)
            assert (monitor.status("main").fault, monitor.store.alarms()) == (None, [])
            assert stored_power(monitor) == calm(50)
        clock.advance(days=3)


def test_other_data_never_mixes_with_stored_history(tmp_path):
    state, path = tmp_path / "state", csv_file(tmp_path / "a.csv", calm(50))
    with replay(path, state=state) as monitor:
        wait_until(lambda: monitor.status("main").finished)
    with pytest.raises(StateError, match=r"at 100 MW, not from .* at 120 MW.*--state"):
        replay(path, capacity_mw=120, state=state)
    with pytest.raises(StateError, match="stored history comes from replay"):
        Monitor(demo_settings().with_server(state=state))
    replay(path.rename(tmp_path / "moved.csv"), state=state).stop()
    with pytest.raises(StateError, match="stored history comes from"):
        replay(csv_file(path, calm(50, 60)), state=state)


@pytest.mark.parametrize(
    ("values", "capacity_mw", "message"),
    [(calm(5), 100, "too few rows"), (calm(50), 10, "far above"), (calm(50), None, "--capacity")],
)
def test_a_bad_file_is_refused_before_the_start(tmp_path, values, capacity_mw, message):
    with pytest.raises(InputError, match=message):
        replay(csv_file(tmp_path / "a.csv", values), capacity_mw=capacity_mw)


def test_samples_fall_due_at_the_chosen_pace(monkeypatch):
    class Stopwatch(Event):
        seconds = 0.0

        def monotonic(self):
            return self.seconds

        def wait(self, seconds):
            self.seconds += seconds

    watch = Stopwatch()
    monkeypatch.setattr(pacing, "time", watch)
    runs = [(*run, watch.seconds) for run in islice(pacing.paced(0, 3, 99, 2, watch), 4)]
    assert runs == [
        (range(2), True, 0),
        (range(2, 3), False, 0),
        (range(3, 4), False, 2),
        (range(4, 5), False, 4),
    ]
