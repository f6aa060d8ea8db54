import json

import pytest

from core.live.settings import load_settings
from core.live.store.store import Store
from tests.core.live.rig import query, web_server


@pytest.fixture
def posted():
    return []


@pytest.fixture
def config(tmp_path, posted):
    def answer(request, body):
        posted.append(json.loads(body))
        return (204 if request.path == "/open" else 401), ""

    with web_server(answer) as url:
        path = tmp_path / "windramp.toml"
        path.write_text(f"""
            version = 1
            sites = [{{ id = "north", capacity_mw = 100, feed = {{ kind = "simulated" }} }}]
            webhooks = [
                {{ name = "unset", kind = "apprise", url_env = "WINDRAMP_TEST_UNSET" }},
                {{ name = "locked", url = "{url}/secret" }},
                {{ name = "desk", url = "{url}/open", critical_only = true }},
            ]
        """)
        yield path


def test_a_marked_message_is_sent_beside_a_running_server(command, config, posted):
    settings = load_settings(config)
    store = Store(settings.server.state, settings)
    done = command("notify", "--config", config, "--to", "desk")
    store.close()
    assert (done.code, done.out) == (0, "desk: the test message was accepted.\n")
    (body,) = posted
    assert body["text"].startswith("TEST from windramp: this is not an alarm.")
    assert body["event"] == body["source"] == body["alarm"]["kind"] == "test"
    assert query(store.path, "SELECT id FROM alarms UNION SELECT id FROM outbox") == []


def test_every_receiver_is_tried_and_each_failure_has_its_cause(command, config):
    done = command("notify", "--config", config)
    assert (done.code, done.out) == (1, "desk: the test message was accepted.\n")
    unset, locked = done.err.splitlines()
    assert "WINDRAMP_TEST_UNSET, which is not set" in unset
    assert locked == "locked: not delivered. The receiver answered 401."
    assert list(config.parent.iterdir()) == [config]


def test_nothing_to_test_is_a_mistake(command, config):
    unknown = command("notify", "--config", config, "--to", "dsk")
    assert (unknown.code, "unset, locked, desk" in unknown.err) == (2, True)
    config.write_text(config.read_text().partition("webhooks")[0])
    none = command("notify", "--config", config)
    assert (none.code, "[[webhooks]]" in none.err) == (2, True)
