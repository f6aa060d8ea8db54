import json
import threading
import time
from email.utils import formatdate
from urllib.parse import parse_qs, urlsplit

import pytest

from core.alarms.records import Fault
from core.live.feeds.fetching import WebAccess
from core.live.feeds.http import HttpFeed
from core.live.feeds.runner import run_feed
from core.live.feeds.settings import HttpSettings
from core.live.monitor import Monitor
from core.live.outside.web import WebSource
from core.reading.options import ReadOptions
from tests.core.live.rig import (
    START,
    STEP,
    HandClock,
    calm,
    csv_file,
    csv_lines,
    settings_for,
    site,
    stored_power,
    tail,
    wait_until,
    web_server,
)

AT_ONCE = {"failed_after_seconds": 0}


def polled(url, **keys):
    return {"kind": "http", "url": url, "poll_seconds": 0.02} | keys


def as_csv(values):
    return "timestamp,power_mw\n" + csv_lines(values)


def as_json(values):
    rows = [
        {"timestamp": (START + at * STEP).isoformat(), "power_mw": value}
        for at, value in enumerate(values)
    ]
    return json.dumps(rows[::-1])


@pytest.mark.parametrize("written", [as_csv, as_json])
def test_only_new_and_finished_rows_of_a_table_are_taken(tmp_path, written):
    table, clock = [50, 51, 52, 53, 0, 0], HandClock(START + 3 * STEP)
    with (
        web_server(lambda *_: (200, written(table))) as url,
        Monitor(settings_for(tmp_path, site(polled(url))), clock) as monitor,
    ):
        assert wait_until(lambda: stored_power(monitor)) == [50, 51, 52]
        table[:] = [99, 51, 52, 53.5, 54, 0]
        revision = monitor.store.revision()
        wait_until(lambda: monitor.store.revision() > revision + 1)
        clock.advance(minutes=30)
        wait_until(lambda: len(stored_power(monitor)) > 3)
        assert stored_power(monitor) == [50, 51, 52, 53.5, 54]
        assert monitor.status("main").skipped == {}


@pytest.mark.parametrize(
    ("outage", "words"),
    [((503, ""), "503"), ((200, "<html>Log in</html>"), ""), ((200, "x" * 6_000_000), "5 MB")],
    ids=["error", "nonsense", "huge"],
)
def test_an_outage_is_an_alarm_and_the_feed_comes_back(tmp_path, monkeypatch, outage, words):
    monkeypatch.setenv("SCADA_KEY", "secret-key")
    answers = [outage]

    def answer(request, _):
        return answers[-1] if request.headers["X-Key"] == "secret-key" else (401, "")

    with web_server(answer) as url:
        feed = polled(f"{url}/?key=secret-key", headers_env={"X-Key": "SCADA_KEY"})
        settings = settings_for(tmp_path, site(feed, freshness=AT_ONCE))
        with Monitor(settings, HandClock(START + 8 * STEP)) as monitor:
            (alarm,) = wait_until(monitor.store.alarms)
            assert alarm.condition is Fault.FAILED
            assert words in alarm.detail
            assert "secret-key" not in alarm.detail
            answers.append((200, as_csv(calm(8))))
            wait_until(lambda: monitor.status("main").forecasts)
            assert monitor.status("main").alarms == ()


def test_a_hanging_source_holds_up_no_other_site(tmp_path):
    asked, release = threading.Event(), threading.Event()

    def hang(*_):
        asked.set()
        release.wait(60)
        return 503, ""

    with web_server(hang) as url:
        sites = site(polled(url), id="slow"), site(tail(tmp_path / "farm.csv"))
        with Monitor(settings_for(tmp_path, *sites)) as monitor:
            wait_until(asked.is_set)
            csv_file(tmp_path / "farm.csv", calm(8))
            assert wait_until(lambda: stored_power(monitor)) == calm(8)
            assert (monitor.healthy, monitor.status("slow").notes) == (True, ())
            release.set()


def elia_mock(request, _):
    """Answers the part of the Opendatasoft query language that the preset uses."""
    address = urlsplit(request.path)
    query = {key: value for key, (value,) in parse_qs(address.query).items()}
    if address.path != "/api/explore/v2.1/catalog/datasets/ods086/records":
        return 404, ""
    if int(query["limit"]) > 100:
        return 400, ""
    rows = [
        {
            "datetime": (START + at * STEP).isoformat(),
            "offshoreonshore": part,
            "realtime": base_mw + at if at < 120 else None,
            "mostrecentforecast": 1.0,
            "dayaheadforecast": base_mw + 2 * at,
            "monitoredcapacity": 2262.1,
        }
        for at in range(400)
        for part, base_mw in (("Offshore", 1000.5), ("Onshore", 200.5), ("Onshore", 30.5))
    ]
    for clause in query["where"].split(" and "):
        column, test = clause.split(" ", 1)
        if test == "is not null":
            rows = [row for row in rows if row[column] is not None]
        elif test == ">= now(hours=-2)":
            rows = [row for row in rows if row[column] >= (START + 114 * STEP).isoformat()]
        else:
            rows = [row for row in rows if test == f'= "{row[column]}"']
    column, order = query["order_by"].split()
    rows.sort(key=lambda row: row[column], reverse=order == "desc")
    results = [{name: row[name] for name in query["select"].split(",")} for row in rows]
    return 200, json.dumps({"total_count": len(rows), "results": results[: int(query["limit"])]})


def test_the_elia_preset_on_a_mock(tmp_path):
    with web_server(elia_mock) as url:
        settings = settings_for(tmp_path, {"id": "main", "feed": {"kind": "elia", "url": url}})
        with Monitor(settings, HandClock(START + 122 * STEP)) as monitor:
            wait_until(lambda: monitor.status("main").forecasts)
            assert stored_power(monitor) == [1000.5 + at for at in range(20, 120)]
            assert monitor.status("main").capacity_mw == 2262.1
            wait_until(lambda: monitor.status("main").issue.outside_mw[0] > 0)
            assert monitor.status("main").issue.outside_mw[:2] == pytest.approx([1238.5, 1240.5])


@pytest.mark.parametrize(
    "row",
    [
        '{"time": "2024-03-01T00:00:00Z", "power_mw": 50}',
        '{"site": "north", "latest": {"ts": 1709251200, "power": 50}}',
        '[{"time": "2024-03-01T00:00:00Z", "power_mw": 50, "turbines_online": 9}]',
        "time,power_mw\n2024-03-01 00:00,50",
        "2024-03-01T00:00:00Z,50",
    ],
)
def test_an_endpoint_may_give_only_its_newest_row(row):
    with web_server(lambda *_: (200, row)) as url:
        delivery = next(HttpFeed(HttpSettings(url=url), ReadOptions()).deliveries({}, Pauses()))
    assert [sample[:2] for sample in delivery.samples] == [(START, 50)]
    assert delivery.zone_assumed == (" 00:00" in row)


class Pauses(threading.Event):
    """Stops at the first pause, and keeps its length."""

    def wait(self, timeout=None):
        self.seconds = timeout
        self.set()


@pytest.mark.parametrize(
    ("asked", "least", "most"),
    [("600", 600, 600), ("9" * 400, 3600, 3600), ("in 10 minutes", 500, 601), ("soon", 0, 1)],
    ids=["seconds", "too long", "date", "nonsense"],
)
@pytest.mark.parametrize("outside", [False, True])
def test_retry_after_is_honoured(asked, least, most, outside):
    if asked == "in 10 minutes":
        asked = formatdate(time.time() + 600, usegmt=True)
    with web_server(lambda *_: (429, "", {"Retry-After": asked})) as url:
        settings, stop = HttpSettings(url=url), Pauses()
        feed = HttpFeed(settings, ReadOptions())
        if outside:
            feed = WebSource(url, bytes, 1, WebAccess("outside_forecast", settings))
        run_feed(feed, {}, lambda _: True, stop)
    assert least <= stop.seconds <= most
