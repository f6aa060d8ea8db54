from contextlib import contextmanager

import pytest
from starlette.applications import Starlette
from starlette.routing import WebSocketRoute
from starlette.testclient import TestClient
from starlette.websockets import WebSocketDisconnect

from dashboard.push import tickets
from dashboard.push.sender import Push
from dashboard.session import User
from tests.browser.power_file import CALM, FALL
from tests.dashboard.operated_site import OperatedSites

OPERATOR = tickets.issue(User("night shift", may_change=True))
VIEWER = tickets.issue(User("visitor", may_change=False))
SEEN = {"id": 1, "condition": "down_critical", "waiting": True}


@pytest.fixture
def sites(tmp_path):
    with OperatedSites(tmp_path) as operated:
        operated.deliver(CALM + FALL)
        yield operated


@pytest.fixture
def watch(sites):
    app = Starlette(routes=[WebSocketRoute("/", Push(sites.monitor).serve)])

    @contextmanager
    def connect(code, site="main"):
        with client.websocket_connect("/") as socket:
            socket.send_json({"ticket": code, "view": "live", "site": site})
            yield socket

    with TestClient(app) as client:
        yield connect


def next_part(socket, name):
    for _ in range(30):
        if name in (parts := socket.receive_json()):
            return parts[name]
    pytest.fail(f"no {name} came")


def test_an_idle_screen_gets_only_a_heartbeat_and_then_what_changed(sites, watch):
    with watch(VIEWER.code) as socket:
        assert {"banner", "figure", "alarms"} <= set(socket.receive_json())
        assert socket.receive_json() == {}
        sites.deliver([330])
        assert next_part(socket, "readings")[0]["value"] == "330"


@pytest.mark.parametrize("action", ["acknowledge", "shelve", "unshelve"])
def test_a_viewer_can_change_nothing(sites, watch, action):
    before = sites.monitor.store.alarm_events()
    with watch(VIEWER.code) as socket:
        socket.send_json({"action": action, "alarms": [SEEN]})
        assert "Viewers cannot" in next_part(socket, "answer")["error"]
    assert sites.monitor.store.alarm_events() == before


def test_an_operator_acknowledges_only_what_was_on_screen(sites, watch):
    with watch(OPERATOR.code) as socket:
        socket.send_json({"action": "acknowledge", "alarms": [SEEN | {"condition": "down"}]})
        assert "just changed" in next_part(socket, "answer")["error"]
        socket.send_json({"action": "acknowledge", "alarms": [SEEN]})
        assert next_part(socket, "answer")["error"] == ""
    assert sites.monitor.store.alarms()[0].acknowledged_by == "night shift"


@pytest.mark.parametrize(
    ("code", "site"), [("made up", "main"), (VIEWER.code, "other")], ids=["ticket", "site"]
)
def test_nothing_is_sent_without_a_ticket_and_a_site(watch, code, site):
    with watch(code, site) as socket, pytest.raises(WebSocketDisconnect):
        socket.receive_json()


def test_the_socket_ends_with_the_session_that_held_the_ticket(watch):
    ticket = tickets.issue(User("leaving", may_change=True))
    with watch(ticket.code) as socket:
        socket.receive_json()
        del ticket
        with pytest.raises(WebSocketDisconnect):
            next_part(socket, "answer")


def test_the_socket_is_refused_once_its_site_has_left_the_settings(sites, watch, monkeypatch):
    with watch(VIEWER.code) as socket:
        socket.receive_json()
        monkeypatch.setattr(sites.monitor, "statuses", list)
        with pytest.raises(WebSocketDisconnect) as ended:
            next_part(socket, "answer")
    assert ended.value.code == 1008


def test_a_database_that_cannot_be_read_ends_the_socket_with_the_reason(sites, watch, tmp_path):
    with watch(VIEWER.code) as socket:
        socket.receive_json()
        sites.monitor.store.path = tmp_path / "gone" / "windramp.sqlite"
        with pytest.raises(WebSocketDisconnect) as ended:
            next_part(socket, "answer")
    assert "cannot read its database" in ended.value.reason
