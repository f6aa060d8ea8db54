import json
import shutil
import threading
from datetime import UTC, datetime, timedelta

import pytest

from tests.conftest import REPOSITORY
from tests.core.live.notify.desk import delivering
from tests.core.live.rig import (
    AFTER_THE_FALL,
    STEEP_FALL,
    HandClock,
    calm,
    query,
    wait_until,
    web_server,
)


def sent(rig, receiver):
    with delivering(rig.monitor.webhooks):
        wait_until(lambda: not any(rig.store.waiting_messages().values()))
    return [body["event"] for _, body in receiver.requests if body["event"] != "worsened"]


def test_messages_outlive_a_restart_and_are_retried_under_one_id(hand_fed, receiver, monkeypatch):
    monkeypatch.setenv("PAGER_KEY", "Bearer 123")
    hook = {"name": "pager", "url": receiver.url, "headers_env": {"Authorization": "PAGER_KEY"}}
    rig = hand_fed(webhooks=[hook])
    rig.live(calm(20) + STEEP_FALL)
    rig.restart()
    rig.store.acknowledge(rig.alarm.id, "desk 1")
    rig.live(AFTER_THE_FALL)
    receiver.script.append(503)

    assert sent(rig, receiver) == ["raised", "raised", "acknowledged", "cleared"]
    ids = [body["id"] for _, body in receiver.requests]
    assert ids[0] == ids[1]
    assert len(set(ids)) == len(ids) - 1
    headers, last = receiver.requests[-1]
    assert (headers["Idempotency-Key"], headers["Authorization"]) == (last["id"], "Bearer 123")
    assert last["alarm"] == rig.store.alarms()[-1].as_json()

    rig.restart()
    rig.live(calm(2, 30))
    assert rig.store.waiting_messages() == {"pager": 0}


def test_a_backfill_announces_nothing(hand_fed, receiver):
    rig = hand_fed(webhooks=[{"name": "pager", "url": receiver.url}])
    rig.backlog(calm(20) + STEEP_FALL + AFTER_THE_FALL)
    assert rig.alarm.critical
    assert rig.store.waiting_messages() == {"pager": 0}


def test_a_shelved_alarm_is_silent_and_filters_apply(hand_fed, receiver):
    hooks = [
        {"name": "all", "url": receiver.url},
        {"name": "critical", "url": receiver.url, "critical_only": True},
        {"name": "no site", "url": receiver.url, "sites": []},
    ]
    rig = hand_fed(webhooks=hooks)
    rig.live(calm(20))
    rig.wait(minutes=21)
    rig.store.shelve(rig.alarm.id, "desk 1", timedelta(hours=2))
    rig.wait(hours=1)
    rig.wait(hours=1)
    assert sent(rig, receiver) == ["raised", "shelved", "unshelved"]
    conditions = [body["alarm"]["condition"] for _, body in receiver.requests]
    assert conditions == ["late", "late", "stale"]


def test_a_refused_or_day_old_message_does_not_block_the_next(hand_fed, receiver):
    rig = hand_fed(webhooks=[{"name": "pager", "url": receiver.url}])
    rig.live([*calm(20), -9999])
    rig.clock.advance(hours=25)
    rig.steps += 99
    rig.live([80, -9999])
    receiver.script.append(400)
    assert sent(rig, receiver) == ["cleared", "raised"]


def test_a_hanging_receiver_holds_up_no_other(hand_fed, receiver):
    release = threading.Event()
    with web_server(lambda *_: (release.wait(60), (204, ""))[1]) as slow:
        rig = hand_fed(webhooks=[{"name": "a", "url": slow}, {"name": "b", "url": receiver.url}])
        with delivering(rig.monitor.webhooks):
            rig.live([*calm(20), -9999, 80])
            wait_until(lambda: rig.store.waiting_messages() == {"a": 2, "b": 0})
            release.set()
    assert len(receiver.requests) == 2


def notifications(rig):
    return [alarm for alarm in rig.store.alarms() if alarm.kind == "notification"]


@pytest.mark.parametrize(("status", "dropped"), [(400, 1), (401, 0)])
def test_a_refusal_is_an_alarm_until_a_message_gets_through(hand_fed, receiver, status, dropped):
    rig = hand_fed(webhooks=[{"name": "pager", "url": f"{receiver.url}/secret"}])
    rig.live([*calm(20), -9999])
    receiver.script.append(status)
    with delivering(rig.monitor.webhooks):
        (alarm,) = wait_until(lambda: notifications(rig))
        assert str(status) in alarm.detail
        assert "secret" not in alarm.detail
        rig.live([80])
        wait_until(lambda: notifications(rig)[0].cleared_at)
    (hook,) = rig.monitor.webhooks
    assert (hook.failures, hook.dropped, hook.problem) == (1, dropped, None)


def test_a_message_that_must_wait_long_is_an_alarm(hand_fed):
    with web_server(lambda *_: (429, "", {"Retry-After": "600"})) as url:
        rig = hand_fed(webhooks=[{"name": "pager", "url": url}])
        rig.live([*calm(20), -9999])
        (hook,) = rig.monitor.webhooks
        with delivering(rig.monitor.webhooks):
            wait_until(lambda: hook.failures)
            assert not notifications(rig)
            rig.clock.advance(minutes=4)
            wait_until(lambda: notifications(rig))
    assert hook.failures == 1


@pytest.mark.parametrize("kind", ["json", "alertmanager", "apprise"])
def test_what_the_first_release_left_waiting_is_delivered(
    new_desk, receiver, tmp_path, monkeypatch, kind
):
    (tmp_path / "state").mkdir()
    path = shutil.copy(
        REPOSITORY / "tests/compatibility/format-1/windramp.sqlite", tmp_path / "state"
    )
    waiting = query(path, "SELECT body, queued_at FROM outbox ORDER BY id")
    address = receiver.url.replace("http", "json") if kind == "apprise" else receiver.url
    monkeypatch.setenv("ADDRESS", address)
    monkeypatch.setattr("apprise.URLBase.throttle", lambda *_, **__: None)
    clock = HandClock(datetime.fromtimestamp(waiting[0][1], UTC))
    receiver.usual = 200, ""
    new_desk({"name": "pager", "kind": kind, "url_env": "ADDRESS"}, clock=clock).deliver()

    stored, got = [json.loads(body) for body, _ in waiting], [one for _, one in receiver.requests]
    assert len(got) == 90
    if kind == "json":
        assert got == stored
    else:
        said = [
            one["title"] if kind == "apprise" else one[0]["annotations"]["summary"] for one in got
        ]
        assert said == [body["text"] for body in stored]
