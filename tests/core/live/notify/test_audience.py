import json
from dataclasses import replace
from datetime import timedelta

import pytest

from core.alarms.records import Action, Fault, Watch
from core.labeling.classes import RampClass
from core.live.notify.audience import Heard, is_told
from core.live.notify.settings import WebhookSettings
from tests.core.live.notify.desk import FALL, RISE
from tests.core.live.rig import query

NOWHERE = {"url": "http://127.0.0.1:9"}
RECEIVERS = [
    NOWHERE | {"name": "log"},
    NOWHERE | {"name": "pager", "kind": "alertmanager"},
    NOWHERE | {"name": "json pager", "operator_only": True},
    NOWHERE | {"name": "chatty", "kind": "alertmanager", "operator_only": False, "watches": True},
    NOWHERE | {"name": "critical", "critical_only": True},
]


@pytest.fixture
def desk(new_desk):
    return new_desk(*RECEIVERS)


def queued(desk, name):
    rows = query(desk.store.path, "SELECT webhook, body FROM outbox ORDER BY id")
    return " ".join(json.loads(body)["event"] for to, body in rows if to == name)


def test_nobody_is_paged_for_a_small_ramp_even_if_it_gets_a_note(desk):
    desk.happen("raised")
    desk.acknowledge("Seen")
    desk.happen("turned", RISE)
    desk.happen("worsened", RampClass.UP_CRITICAL)
    desk.happen("cleared", RISE)
    assert queued(desk, "pager") == queued(desk, "json pager") == ""
    story = "raised acknowledged turned worsened cleared"
    assert queued(desk, "log") == queued(desk, "chatty") == story


def test_a_turn_pages_only_when_it_asks_also_across_restarts(desk):
    for step in [
        lambda: desk.happen("raised"),
        lambda: desk.happen("turned", RISE),
        lambda: desk.happen("turned", FALL, asks=True),
        lambda: desk.happen("turned", RISE),
        desk.acknowledge,
        lambda: desk.happen("turned", FALL),
        lambda: desk.happen("turned", RISE, asks=True),
        lambda: desk.happen("worsened", RISE, asks=True),
        lambda: desk.happen("cleared", RISE),
        desk.acknowledge,
    ]:
        step()
        desk.restart()
    assert queued(desk, "pager") == "turned acknowledged turned worsened cleared"
    assert queued(desk, "json pager") == queued(desk, "pager")
    assert queued(desk, "log").endswith("cleared acknowledged")
    assert query(desk.store.path, "SELECT * FROM heard") == []


@pytest.mark.parametrize("asks", [False, True])
def test_a_turn_of_an_alarm_that_still_waits_pages_if_it_asks(desk, asks):
    desk.happen("raised", asks=True)
    alarm = replace(desk.store.alarms()[0], condition=RISE)
    pager = WebhookSettings(**RECEIVERS[1])
    assert is_told(pager, alarm, Action.TURNED, Heard.WAITING, asks=asks) is asks


def test_whoever_heard_of_an_alarm_hears_of_its_end(desk):
    desk.happen("raised", RampClass.DOWN_CRITICAL, asks=True)
    desk.happen("turned", RISE)
    desk.store.shelve(desk.store.alarms()[0].id, "desk 1", timedelta(hours=1))
    desk.restart(*(receiver | {"sites": []} for receiver in RECEIVERS))
    desk.happen("cleared", RISE)
    assert queued(desk, "critical") == "raised turned shelved cleared"
    assert queued(desk, "pager") == "raised shelved cleared"


def test_feed_faults_page_but_not_from_the_shelf(desk):
    desk.happen("raised", Fault.LATE)
    desk.happen("worsened", Fault.STALE)
    desk.happen("eased", Fault.LATE)
    desk.store.shelve(desk.store.alarms()[0].id, "desk 1", timedelta(hours=1))
    for action in "cleared", "raised", "cleared", "raised":
        desk.happen(action, Fault.LATE)
    desk.clock.advance(hours=2)
    desk.store.end_shelves()
    desk.happen("cleared", Fault.LATE)
    assert queued(desk, "pager") == "raised worsened shelved cleared unshelved cleared"
    assert queued(desk, "critical") == ""


@pytest.mark.parametrize(("asks", "paged"), [(False, ""), (True, "raised cleared")])
def test_a_watch_pages_if_it_needs_acknowledgement(desk, asks, paged):
    desk.happen("raised", Watch.FALL, asks=asks)
    desk.happen("cleared", Watch.FALL)
    heard = [queued(desk, name) for name in ("pager", "chatty", "log")]
    assert heard == [paged, "raised cleared", ""]


def test_the_others_hear_that_one_cannot_be_reached(desk):
    desk.happen("raised")
    desk.store.undelivered("log", desk.store.next_message("log"), "The receiver answered 401.")
    desk.store.delivered("log")
    assert (queued(desk, "log"), queued(desk, "pager")) == ("raised", "raised cleared")
