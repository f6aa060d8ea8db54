import getpass
import json
import os
import shutil
import socket
import subprocess

import pytest
from paho.mqtt.publish import multiple

from core.alarms.records import Fault
from core.live.monitor import Monitor
from tests.core.live.rig import (
    START,
    STEP,
    HandClock,
    append,
    free_port,
    settings_for,
    site,
    stored_power,
    wait_until,
)

MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
TOPIC = "farms/east/power"

pytestmark = pytest.mark.skipif(MOSQUITTO is None, reason="Mosquitto is not installed")


class Broker:
    def __init__(self, folder):
        self.port, self.config = free_port(), folder / "mosquitto.conf"
        passwords = folder / "passwords"
        subprocess.run(["mosquitto_passwd", "-c", "-b", passwords, "farm", "right"], check=True)
        self.config.write_text(
            f"user {getpass.getuser()}\nlistener {self.port} 127.0.0.1\npassword_file {passwords}\n"
        )

    def start(self):
        self.process = subprocess.Popen([MOSQUITTO, "-c", self.config], stderr=subprocess.DEVNULL)
        wait_until(self._listens)

    def stop(self):
        self.process.kill()
        self.process.wait()

    def publish(self, *payloads, retain=False):
        messages = [(TOPIC, payload, 1, retain) for payload in payloads]
        multiple(messages, "127.0.0.1", self.port, auth={"username": "farm", "password": "right"})

    def _listens(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


@pytest.fixture
def broker(tmp_path, monkeypatch):
    monkeypatch.setenv("MQTT_PASSWORD", "right")
    broker = Broker(tmp_path)
    broker.start()
    yield broker
    broker.stop()


def listen(broker, folder, clock, **keys):
    feed = {
        "kind": "mqtt",
        "url": f"mqtt://127.0.0.1:{broker.port}",
        "topic": TOPIC,
        "username": "farm",
        "password_env": "MQTT_PASSWORD",
    } | keys
    return Monitor(settings_for(folder, site(feed, freshness={"failed_after_seconds": 0})), clock)


def rows(first, stop):
    return [
        json.dumps({"timestamp": (START + at * STEP).isoformat(), "power_mw": 50 + at / 4})
        for at in range(first, stop)
    ]


def test_messages_sent_while_the_server_is_down_are_not_lost(broker, tmp_path):
    clock = HandClock(START + 4 * STEP)
    with listen(broker, tmp_path, clock) as monitor:
        wait_until(monitor.store.revision)
        broker.publish(*rows(0, 2), "{broken", *rows(2, 4))
        wait_until(lambda: len(stored_power(monitor)) == 4)
    broker.publish(*rows(4, 60))
    clock.now = START + 60 * STEP
    with listen(broker, tmp_path, clock) as monitor:
        wait_until(lambda: len(stored_power(monitor)) == 60)
        assert stored_power(monitor) == [50 + at / 4 for at in range(60)]
        assert monitor.status("main").skipped["unreadable"] == 1


def test_it_reconnects_to_a_restarted_broker(broker, tmp_path):
    with listen(broker, tmp_path, HandClock(START + 4 * STEP)) as monitor:
        wait_until(monitor.store.revision)
        broker.stop()
        wait_until(lambda: monitor.status("main").fault is Fault.FAILED)
        broker.start()
        wait_until(lambda: monitor.status("main").fault is None)
        broker.publish(*rows(0, 4))
        wait_until(lambda: len(stored_power(monitor)) == 4)
        assert [alarm.state for alarm in monitor.store.alarms()] == ["closed"]


def test_bare_numbers_are_stamped_on_arrival_and_averaged(broker, tmp_path):
    clock = HandClock()
    broker.publish("99000", retain=True)
    with listen(broker, tmp_path, clock, read={"unit": "kW"}) as monitor:
        wait_until(monitor.store.revision)
        for count, payload in enumerate(["nan", "40000", "50000", "60000", "1000"], start=1):
            broker.publish(payload, "{marks the end of this round")
            wait_until(lambda n=count: monitor.status("main").skipped.get("unreadable") == n + 1)
            clock.advance(minutes=4)
        # Each stands until the next: 4 minutes, 4 minutes, and 3 until the interval ends.
        assert stored_power(monitor) == [pytest.approx((4 * 40 + 4 * 50 + 3 * 60) / 11)]


def test_a_wrong_password_is_named(broker, tmp_path, monkeypatch):
    monkeypatch.setenv("MQTT_PASSWORD", "wrong")
    with listen(broker, tmp_path, HandClock()) as monitor:
        (alarm,) = wait_until(monitor.store.alarms)
        assert "Not authorized" in alarm.detail


def test_tls_needs_a_trusted_certificate(broker, tmp_path):
    key, certificate, port = tmp_path / "key.pem", tmp_path / "broker.pem", free_port()
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=broker -addext"
    names = "subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), names, "-keyout", key, "-out", certificate], check=True)
    broker.stop()
    listener = f"listener {port} 127.0.0.1\ncertfile {certificate}\nkeyfile {key}\n"
    append(broker.config, listener)
    broker.start()
    url, clock = f"mqtts://127.0.0.1:{port}", HandClock(START + 4 * STEP)
    with listen(broker, tmp_path, clock, url=url) as monitor:
        wait_until(lambda: "certificate" in monitor.status("main").fault_detail)
    with listen(broker, tmp_path, clock, url=url, ca_file=certificate) as monitor:
        wait_until(lambda: monitor.status("main").fault is None)
        broker.publish(*rows(0, 4))
        wait_until(lambda: len(stored_power(monitor)) == 4)
