"""`init` and `check` against a real MQTT broker and a real OPC UA server."""

from contextlib import contextmanager
from pathlib import Path
from threading import Event, Thread

import pytest

from core.live.settings import load_settings
from tests.core.live.feeds.test_mqtt import MOSQUITTO, TOPIC, broker, hearing, rows  # noqa: F401
from tests.core.live.feeds.test_opcua import NODE, scada
from tests.core.live.rig import START, STEP, append, free_port, wait_until

# The fixture comes from the feed's own tests.
# ruff: noqa: F811
needs_mosquitto = pytest.mark.skipif(MOSQUITTO is None, reason="Mosquitto is not installed")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("core.live.clock.wall_clock", lambda: START + 2 * STEP)


def init(command, broker, *flags):
    access = ["--username", "farm", "--password-env", "MQTT_PASSWORD", "--capacity", 100]
    return command("init", f"mqtt://127.0.0.1:{broker.port}", *access, *flags)


@contextmanager
def publishing(broker, payload):
    stop = Event()

    def publish():
        while not stop.wait(0.05):
            broker.publish(payload)

    thread = Thread(target=publish)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


@needs_mosquitto
@pytest.mark.parametrize("topic", [TOPIC, f"$share/servers/{TOPIC}"])
def test_a_check_takes_neither_the_servers_place_nor_its_messages(command, broker, tmp_path, topic):
    init(command, broker, "--topic", topic, "--offline")
    settings = Path("windramp.toml")
    settings.write_text(settings.read_text().replace("username", 'client_id = "ours"\nusername'))
    keys = {"topic": topic, "client_id": "ours"}
    with hearing(broker, tmp_path / "state", **keys) as heard:
        broker.publish(*rows(0, 1), retain=True)
        wait_until(lambda: heard.power)
        assert "Newest sample: 50 MW" in command("check").out
        broker.publish(*rows(1, 3))
        wait_until(lambda: len(heard.power) == 3)
        assert not any(delivery.problem for delivery in heard)
    broker.publish(*rows(3, 5))
    assert "Newest sample: 50 MW" in command("check").out
    with hearing(broker, tmp_path / "state", **keys) as heard:
        wait_until(lambda: {50.75, 51} <= set(heard.power))
    assert not Path("windramp-state").exists()


@needs_mosquitto
def test_a_bare_numbers_unit_is_asked_for_and_silence_is_a_fault(command, broker):
    assert "--topic farm/power" in init(command, broker).err
    with publishing(broker, "42"):
        assert "a bare number, 42. In which unit?" in init(command, broker, "--topic", TOPIC).err
        assert init(command, broker, "--topic", TOPIC, "--unit", "kW").code == 0
        assert "Newest sample: 0.042 MW" in command("check").out
    done = command("check", "--wait", 1)
    assert (done.code, "no sample came within 1 s." in done.out) == (1, True)


def test_an_opc_ua_node(command):
    url = f"opc.tcp://127.0.0.1:{free_port()}"
    arguments = ["init", url, "--capacity", 100, "--node"]
    with scada(url):
        assert "BadNodeIdUnknown" in command(*arguments, "ns=2;s=Powr").err
        assert "gives 40000. In which unit?" in command(*arguments, NODE).err
        assert command(*arguments, NODE, "--unit", "kW").code == 0
        assert "Newest sample: 40 MW of 100 MW" in command("check").out
    assert load_settings(Path("windramp.toml")).sites[0].feed.node == NODE
    done = command("check")
    assert (done.code, "cannot be read" in done.out) == (1, True)

    Path("junk.der").write_text("no certificate")
    keys = [f'{key} = "junk.der"' for key in ("certificate", "private_key", "server_certificate")]
    append(Path("windramp.toml"), "\n".join(["[sites.feed.security]", *keys]))
    done = command("check")
    assert (done.code, "FAULT  Site main, opcua feed" in done.out) == (1, True)
