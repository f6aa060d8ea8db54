import getpass
import json
import os
import resource
import shutil
import socket
import subprocess
from contextlib import ExitStack, contextmanager
from threading import Event, Thread

import pytest
from paho.mqtt.publish import multiple

from core.alarms.records import Fault
from core.live.feeds.catalog import open_feed
from core.live.feeds.runner import run_feed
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

    def publish(self, *payloads, retain=False, topic=TOPIC):
        messages = [(topic, payload, 1, retain) for payload in payloads]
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


def settings_of(broker, folder, **keys):
    feed = {
        "kind": "mqtt",
        "url": f"mqtt://127.0.0.1:{broker.port}",
        "topic": TOPIC,
        "username": "farm",
        "password_env": "MQTT_PASSWORD",
    } | keys
    return settings_for(folder, site(feed, freshness={"failed_after_seconds": 0}))


def listen(broker, folder, clock, **keys):
    return Monitor(settings_of(broker, folder, **keys), clock)


class Heard(list):
    @property
    def power(self):
        return [sample.power_mw for delivery in self for sample in delivery.samples]


@contextmanager
def hearing(broker, state, position=None, **keys):
    """The feed alone, with its deliveries kept."""
    state.mkdir(exist_ok=True)
    feed = open_feed(settings_of(broker, state, **keys).sites[0], HandClock(), state).feed
    heard, stop = Heard(), Event()
    thread = Thread(
        target=run_feed, args=[feed, position or {}, lambda one: heard.append(one) or True, stop]
    )
    thread.start()
    try:
        wait_until(lambda: heard)
        yield heard
    finally:
        stop.set()
        thread.join()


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
        # Rows that come one by one may be late until the last of them.
        alarms = monitor.store.alarms()
        assert ({one.state for one in alarms}, alarms[-1].condition) == ({"closed"}, Fault.FAILED)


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

    broker.stop()
    append(broker.config, f"cafile {certificate}\nrequire_certificate true\n")
    broker.start()
    with hearing(broker, tmp_path / "none", url=url, ca_file=certificate) as heard:
        assert "client_certificate" in heard[0].problem
    own = {"client_certificate": certificate, "client_key": key}
    with hearing(broker, tmp_path / "own", url=url, ca_file=certificate, **own) as heard:
        assert heard[0].problem is None


def test_a_wildcard_is_summed_over_a_restart_or_refused(broker, tmp_path):
    def publish(names, at):
        for name in names:
            broker.publish(*rows(at, at + 1), topic=f"farm/{name}/power")

    keys = {"topic": "farm/+/power", "read": {"sum_units": True}}
    with (
        hearing(broker, tmp_path / "sum", **keys) as heard,
        hearing(broker, tmp_path / "plain", topic=keys["topic"]) as plain,
    ):
        publish("bc", 0)
        publish("abc", 1)
        publish("abc", 2)
        publish("ab", 3)
        broker.publish("{broken", topic="farm/a/power")
        wait_until(lambda: heard[-1].unreadable and plain[-1].unreadable)
    assert heard.power == [150.75, 151.5]
    assert "sum_units" in plain[-1].problem
    publish("c", 3)
    with hearing(broker, tmp_path / "sum", heard[-1].position, **keys) as heard:
        assert wait_until(lambda: heard.power) == [152.25]


def test_report_by_exception_holds_until_the_publisher_or_the_link_is_gone(broker, tmp_path):
    broker.publish("42", retain=True)
    with hearing(broker, tmp_path, report_by_exception=True, status_topic="up") as heard:
        assert wait_until(lambda: heard.power) == [42]
        assert (heard[-1].holds, heard[-1].stamped_on_arrival) == (True, True)
        broker.publish("offline", topic="up")
        wait_until(lambda: "offline" in (heard[-1].problem or ""))
        broker.publish("Online", topic="up")
        wait_until(lambda: heard[-1].problem is None)
        broker.stop()
        wait_until(lambda: heard[-1].problem)
        broker.start()
        wait_until(lambda: "missed" in heard[-1].problem)
        broker.publish("7")
        wait_until(lambda: heard[-1].problem is None)


def test_a_restored_backup_has_a_connection_of_its_own(broker, tmp_path):
    with (
        hearing(broker, tmp_path / "first") as first,
        hearing(broker, tmp_path / "second", first[-1].position) as second,
    ):
        broker.publish(*rows(0, 3))
        wait_until(lambda: len(first.power) == len(second.power) == 3)
    assert not any(one.problem for one in first + second)


def test_an_upgrade_keeps_the_queue_and_a_former_topic_feeds_nothing(broker, tmp_path):
    with hearing(broker, tmp_path / "released", client_id="former"):
        pass
    broker.publish(*rows(0, 1))
    with hearing(broker, tmp_path / "state", {"client_id": "former"}) as heard:
        assert wait_until(lambda: heard.power) == [50]
    broker.publish(*rows(1, 2))
    with hearing(broker, tmp_path / "state", topic="new") as heard:
        broker.publish(*rows(2, 3))
        broker.publish(*rows(4, 5), topic="new")
        assert wait_until(lambda: heard.power) == [51]


def test_it_listens_when_over_a_thousand_descriptors_are_open(broker, tmp_path):
    broker.publish(f'{{"time": "{START:%Y-%m-%dT%H:%MZ}", "power_mw": 42}}', retain=True)
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 2000), hard))
    with ExitStack() as files:
        for _ in range(1100):
            files.enter_context(open(os.devnull))  # noqa: PTH123
        with Monitor(settings_of(broker, tmp_path), HandClock()) as monitor:
            wait_until(lambda: monitor.status("main").power_mw == 42)
