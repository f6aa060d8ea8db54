"""Against the real Alertmanager, on loopback and with its cluster port off."""

import shutil
import subprocess
from contextlib import suppress
from datetime import timedelta

import httpx
import pytest

from core.alarms.records import Fault
from core.live.clock import wall_clock
from core.live.notify.alertmanager import AlertmanagerChannel
from core.live.notify.trial import send_test
from tests.core.live.notify.desk import RISE, delivering
from tests.core.live.rig import free_port, settings_for, site, tail, wait_until

BINARY = shutil.which("prometheus-alertmanager") or shutil.which("alertmanager")

pytestmark = pytest.mark.skipif(BINARY is None, reason="Alertmanager is not installed")


class Alertmanager:
    """It passes what it would page for to `pager_url`."""

    def __init__(self, folder, pager_url):
        self._folder, self._address = folder, f"127.0.0.1:{free_port()}"
        self._client = httpx.Client(base_url=f"http://{self._address}", trust_env=False)
        self.table = {"name": "am", "kind": "alertmanager", "url": f"http://{self._address}"}
        (folder / "alertmanager.yml").write_text(
            "route: {receiver: pager, group_by: ['...'], group_wait: 0s, group_interval: 100ms}\n"
            f"receivers: [{{name: pager, webhook_configs: [{{url: '{pager_url}'}}]}}]\n"
        )

    def start(self):
        flags = [
            f"--config.file={self._folder / 'alertmanager.yml'}",
            f"--storage.path={self._folder / 'alertmanager'}",
            f"--web.listen-address={self._address}",
            "--cluster.listen-address=",
        ]
        self._process = subprocess.Popen([BINARY, *flags], stderr=subprocess.DEVNULL)
        wait_until(lambda: self.alerts() is not None)

    def stop(self):
        self._process.kill()
        self._process.wait()

    def alerts(self):
        with suppress(httpx.TransportError):
            return self._client.get("/api/v2/alerts", headers={"Connection": "close"}).json()
        return None


@pytest.fixture
def alertmanager(tmp_path, receiver):
    running = Alertmanager(tmp_path, receiver.url)
    try:
        running.start()
        yield running
    finally:
        running.stop()


def pages(receiver):
    return [body["status"] for _, body in receiver.requests]


def test_an_alarm_is_one_alert_from_its_first_page_to_its_end(new_desk, alertmanager, receiver):
    table = alertmanager.table | {"public_url": "https://wind.example.org"}
    desk = new_desk(table, clock=wall_clock)
    desk.happen("raised")
    desk.happen("worsened", asks=True)
    desk.deliver()
    (first,) = alertmanager.alerts()
    assert first["labels"] == {
        "alertname": "WindrampRamp",
        "site": "main",
        "alarm": "1",
        "source": "live",
        "severity": "critical",
    }
    assert first["annotations"]["summary"] == "North farm: Ramp down (worsened)"
    assert first["generatorURL"] == "https://wind.example.org/?site=main"
    wait_until(lambda: pages(receiver))

    desk.acknowledge()
    desk.happen("turned", RISE, asks=True)
    desk.restart(name="Renamed")
    desk.deliver()
    (later,) = alertmanager.alerts()
    assert (later["fingerprint"], later["annotations"]["condition"]) == (first["fingerprint"], "up")

    desk.happen("cleared", RISE)
    desk.deliver()
    assert alertmanager.alerts() == []
    wait_until(lambda: "resolved" in pages(receiver))
    assert pages(receiver) == ["firing", "resolved"]


def test_alarms_that_are_on_return_after_either_restart(new_desk, alertmanager, monkeypatch):
    monkeypatch.setattr(AlertmanagerChannel, "repeat_seconds", 0.1)
    desk = new_desk(alertmanager.table, clock=wall_clock)
    desk.happen("raised", asks=True)
    desk.happen("cleared")
    desk.happen("raised")
    desk.happen("raised", Fault.STALE)
    desk.deliver()
    desk.restart()
    with delivering(desk.webhooks):
        alertmanager.stop()
        wait_until(lambda: desk.webhooks[0].problem)
        alertmanager.start()
        (alert,) = wait_until(alertmanager.alerts)
        assert alert["labels"]["alertname"] == "WindrampFeed"
        wait_until(lambda: alertmanager.alerts()[0]["endsAt"] > alert["endsAt"])
        desk.happen("cleared", Fault.STALE)
        wait_until(lambda: alertmanager.alerts() == [])
    assert desk.webhooks[0].problem is None


@pytest.mark.parametrize("site_ahead_days", [-2000, 0, 30])
def test_alerts_fire_and_end_by_clocks_that_differ(new_desk, alertmanager, site_ahead_days):
    desk = new_desk(alertmanager.table, clock=lambda: wall_clock() + timedelta(seconds=30))
    at = wall_clock() + timedelta(days=site_ahead_days, minutes=-10)
    desk.happen("raised", asks=True, at=at)
    desk.deliver()
    assert len(alertmanager.alerts()) == 1
    desk.happen("cleared", at=at)
    desk.deliver()
    assert (alertmanager.alerts(), desk.webhooks[0].dropped) == ([], 0)


def test_a_test_message_pages(alertmanager, receiver, tmp_path):
    table = alertmanager.table | {"url": f"{alertmanager.table['url']}/api/v2/alerts"}
    assert send_test(settings_for(tmp_path, site(tail("a.csv")), webhooks=[table])) == {"am": None}
    ((_, page),) = wait_until(lambda: receiver.requests)
    assert page["commonLabels"]["alertname"] == "WindrampTest"
    assert page["commonAnnotations"]["summary"].startswith("TEST")
