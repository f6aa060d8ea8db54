import asyncio
from contextlib import closing, contextmanager
from threading import Event

import pytest
from asyncua import ua
from asyncua.crypto.cert_gen import setup_self_signed_certificate
from asyncua.sync import Server
from cryptography.x509.oid import ExtendedKeyUsageOID

from core.alarms.records import Fault
from core.errors import InputError
from core.live.feeds.catalog import open_feed
from core.live.monitor import Monitor
from tests.core.live.rig import HandClock, free_port, settings_for, site, stored_power, wait_until

NODE = "ns=2;s=Power"


@contextmanager
def scada(url, keys=None):
    server = Server()
    try:
        server.set_endpoint(url)
        server.register_namespace("urn:farm")
        policy = ua.SecurityPolicyType.NoSecurity
        if keys:
            server.load_certificate(str(keys / "server.der"))
            server.load_private_key(str(keys / "server.pem"))
            policy = ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt
        server.set_security_policy([policy])
        power = server.nodes.objects.add_variable(NODE, "2:Power", 40_000.0)
        server.start()
    except BaseException:
        server.tloop.stop()
        raise
    try:
        yield power
    finally:
        server.stop()


def watch(folder, url, clock, **keys):
    feed = {"kind": "opcua", "url": url, "node": NODE, "unit": "kW", "poll_seconds": 0.01} | keys
    return Monitor(settings_for(folder, site(feed, freshness={"failed_after_seconds": 0})), clock)


def after_new_readings(monitor):
    revision = monitor.store.revision()
    wait_until(lambda: monitor.store.revision() > revision + 2)
    return monitor.status("main")


def test_readings_are_averaged_bad_ones_are_a_failure_and_it_reconnects(tmp_path):
    url, clock = f"opc.tcp://127.0.0.1:{free_port()}", HandClock()
    with watch(tmp_path, url, clock) as monitor:
        with scada(url) as power:
            wait_until(lambda: after_new_readings(monitor).fault is None)
            for kilowatts in (50_000.0, 60_000.0, 60_000.0):
                clock.advance(minutes=5)
                after_new_readings(monitor)
                power.write_value(kilowatts)
                after_new_readings(monitor)
            clock.advance(seconds=20)
            assert wait_until(lambda: stored_power(monitor)) == [pytest.approx(50)]

            broken = ua.StatusCode(ua.StatusCodes.BadSensorFailure)
            power.write_value(ua.DataValue(ua.Variant(0.0), broken))
            assert "BadSensorFailure" in after_new_readings(monitor).fault_detail
        wait_until(lambda: "cannot be read" in monitor.status("main").fault_detail)
        assert monitor.status("main").fault is Fault.FAILED
        with scada(url):
            wait_until(lambda: monitor.status("main").fault is None)


def test_a_server_that_demands_encryption(tmp_path):
    for name, use in (("server", "SERVER_AUTH"), ("client", "CLIENT_AUTH")):
        key, certificate = tmp_path / f"{name}.pem", tmp_path / f"{name}.der"
        uses = [getattr(ExtendedKeyUsageOID, use)]
        asyncio.run(
            setup_self_signed_certificate(key, certificate, "urn:windramp", "localhost", uses, {})
        )
    security = {
        "certificate": tmp_path / "client.der",
        "private_key": tmp_path / "client.pem",
        "server_certificate": tmp_path / "server.der",
    }
    url = f"opc.tcp://127.0.0.1:{free_port()}"
    with scada(url, tmp_path):
        with watch(tmp_path, url, HandClock()) as monitor:
            wait_until(lambda: monitor.status("main").fault is Fault.FAILED)
        with watch(tmp_path, url, HandClock(), security=security) as monitor:
            wait_until(lambda: monitor.status("main").fault is None)


def test_a_malformed_node_is_refused_at_the_start(tmp_path):
    with pytest.raises(InputError, match=r"feed\.node"):
        watch(tmp_path, "opc.tcp://127.0.0.1", HandClock(), node="Power")


def test_nodes_are_summed_and_stamps_that_stand_still_are_a_problem(tmp_path):
    url, clock = f"opc.tcp://127.0.0.1:{free_port()}", HandClock()
    keys = {"kind": "opcua", "url": url, "unit": "kW", "poll_seconds": 0.01}
    keys |= {"node": [NODE, "nsu=urn:farm;s=Other"], "setpoint_node": "ns=2;s=Limit"}
    with pytest.raises(InputError, match="sum_units"):
        settings_for(tmp_path, site(keys))
    (settings,) = settings_for(tmp_path, site(keys | {"read": {"sum_units": True}})).sites

    def polls(position):
        return closing(open_feed(settings, clock, tmp_path).feed.deliveries(position, Event()))

    with scada(url) as power:
        other = power.get_parent().add_variable("ns=2;s=Other", "2:Other", 0.0)
        limit = power.get_parent().add_variable("ns=2;s=Limit", "2:Limit", 40_000.0)
        with polls({}) as feed:
            next(feed)
            clock.advance(hours=1)
            assert next(feed).samples[0].held_back_mw == 0
            limit.write_value(100_000.0)
            stuck = next(feed)
            assert (NODE in stuck.problem, "Other" in stuck.problem) == (True, False)
        with polls(stuck.position) as feed:
            assert not next(feed).samples
            power.write_value(41_000.0)
            other.write_value(2_000.0)
            (sample,) = next(feed).samples
            assert (sample.power_mw, sample.held_back_mw) == (43, None)
            for _ in range(4):
                power.write_value(0.0)
                other.write_value(0.0)
                assert next(feed).problem is None
            clock.advance(hours=1)
            assert "stood still" in next(feed).problem
