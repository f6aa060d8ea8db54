from datetime import timedelta

import pytest

from core.alarms.records import Fault
from core.live.feeds.runner import back_off
from core.live.monitor import Monitor
from core.live.site import Site
from core.live.store.database import StateError
from core.models.catalog import choose_model
from tests.core.live.rig import (
    AFTER_THE_FALL,
    START,
    STEEP_FALL,
    STEP,
    HandClock,
    append,
    calm,
    csv_file,
    csv_lines,
    query,
    settings_for,
    site,
    stored_power,
    tail,
    wait_until,
)


@pytest.fixture
def two_sites(tmp_path):
    sites = [site(tail(csv_file(tmp_path / name, calm(10))), id=name) for name in ("main", "odd")]
    with Monitor(settings_for(tmp_path, *sites), HandClock(START + 11 * STEP)) as monitor:
        wait_until(lambda: all(status.forecasts for status in monitor.statuses()))
        yield monitor


def test_a_site_that_breaks_fails_alone_and_keeps_its_history(two_sites, tmp_path, monkeypatch):
    def finished(one, changes, *, save, usual=Site._finished):
        return 1 / 0 if save and one.settings.id == "odd" else usual(one, changes, save=save)

    monkeypatch.setattr(Site, "_finished", finished)
    for name in ("odd", "main"):
        append(tmp_path / name, csv_lines([81], first=10))
    wait_until(lambda: two_sites.status("odd").alarms and len(stored_power(two_sites)) == 11)
    assert two_sites.healthy
    assert two_sites.status("odd").fault is Fault.FAILED
    assert two_sites.status("odd").latest.stamp == START + 9 * STEP
    worst_first = sorted(two_sites.statuses(), key=lambda status: status.urgency, reverse=True)
    assert [status.id for status in worst_first] == ["odd", "main"]

    two_sites.stop()
    monkeypatch.undo()
    with Monitor(two_sites.settings, two_sites.clock) as monitor:
        wait_until(lambda: len(stored_power(monitor, "odd")) == 11)
        assert monitor.status("odd").alarms == ()


def test_data_no_model_fits_fails_its_site_with_the_reason(tmp_path):
    daily = csv_file(tmp_path / "daily.csv", calm(5), step=timedelta(days=1))
    with Monitor(settings_for(tmp_path, site(tail(daily)))) as monitor:
        (alarm,) = wait_until(monitor.store.alarms)
        assert alarm.condition is Fault.FAILED
        assert "minute" in alarm.detail


def test_a_dead_monitor_is_unhealthy_and_shows_no_forecast(two_sites, monkeypatch):
    monkeypatch.setattr(two_sites, "check", lambda: 1 / 0)
    wait_until(lambda: not two_sites.healthy)
    status = two_sites.status("main")
    assert (status.forecasts, status.fault_detail) == ((), "The monitor is not running.")


def test_a_full_disk_pauses_with_a_clear_error_and_loses_nothing(two_sites, tmp_path):
    def limit_pages(count):
        with two_sites.store._writing:
            two_sites.store._database.execute(f"PRAGMA max_page_count = {count}")

    limit_pages(1)
    two_sites.clock.advance(days=2)
    append(tmp_path / "main", csv_lines(calm(150), first=10))
    assert "is full. Free some space" in wait_until(lambda: two_sites.problem)
    assert stored_power(two_sites) == calm(10)
    assert two_sites.status("odd").forecasts == ()
    limit_pages(10**6)
    wait_until(lambda: two_sites.healthy)
    assert stored_power(two_sites) == calm(10) + calm(150)


def test_a_second_server_on_the_same_state_is_refused(two_sites):
    with pytest.raises(StateError, match="Another windramp server"):
        Monitor(two_sites.settings)


def test_a_model_can_be_replaced_and_each_forecast_names_its_own(hand_fed):
    rig = hand_fed()
    rig.live(calm(20) + STEEP_FALL + AFTER_THE_FALL)
    issued = query(rig.store.path, "SELECT forecasts FROM samples")
    rig.restart(classes=3)
    rig.live([30.1])
    assert rig.status.forecasts
    assert query(rig.store.path, "SELECT forecasts FROM samples")[:-1] == issued
    assert rig.store.model_spans("main") == [
        (choose_model(STEP).id, START, START + 36 * STEP),
        (choose_model(STEP, classes=3).id, START + 37 * STEP, START + 37 * STEP),
    ]
    assert set(rig.store.timeline("main").export()["label"].dropna()) == {"no_ramp", "down"}


def test_history_continues_at_a_new_capacity_only_when_asked(hand_fed):
    rig = hand_fed()
    rig.live(calm(10))
    with pytest.raises(StateError, match="continue_history"):
        rig.restart(capacity_mw=110)
    rig.restart(continue_history=True)
    rig.steps -= 2
    rig.live(calm(3))
    assert rig.store.timeline("main").table["capacity_mw"].tolist() == [100] * 10 + [110]
    with pytest.raises(StateError, match="another step"):
        rig.restart(step_minutes=60)


def test_old_rows_and_closed_alarms_are_forgotten(hand_fed):
    rig = hand_fed(server={"retention_days": 1})
    rig.backlog(calm(20) + STEEP_FALL + AFTER_THE_FALL)
    rig.live(STEEP_FALL[::-1])
    assert len(rig.store.alarms()) == 2
    for _ in range(6):
        rig.backlog(calm(48, 70))
    first, last = rig.store.span("main")
    assert last - first == timedelta(days=1)
    assert [alarm.state for alarm in rig.store.alarms()] == ["cleared_unacknowledged"]


def test_pauses_double_up_to_a_limit():
    for longest, pause in zip([0.5, 1, 2, 4, 5, 5], back_off(5), strict=False):
        assert 0.75 * longest <= pause <= longest
