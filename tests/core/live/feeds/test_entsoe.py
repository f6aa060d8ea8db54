"""ENTSO-E's platform as a feed and as an outside forecast, against a local stand-in."""

import logging
from datetime import UTC, datetime, timedelta
from urllib.parse import parse_qs, urlsplit

import pytest
from pydantic import ValidationError

from core.inputs import OUTSIDE
from core.live.feeds.addresses import at_time
from core.live.feeds.settings import HttpSettings
from core.live.monitor import Monitor
from tests.core.live.rig import (
    START,
    STEP,
    HandClock,
    settings_for,
    site,
    stored_power,
    wait_until,
    web_server,
)
from tests.core.reading.documents import acknowledgement, block, document, series

TOKEN = "0a1b2c3d-not-a-real-token"


def polled(url, kind):
    window = "periodStart={now-6h}&periodEnd={now+1d}"
    return {
        "kind": "http",
        "url": f"{url}/api?documentType={kind}&{window}",
        "query_env": {"securityToken": "ENTSOE_TOKEN"},
        "poll_seconds": 0.02,
        "read": {"where": {"Production type": "Wind*"}, "sum_units": True},
    }


def hour_of(points):
    return block(*(f"{START + n * STEP:%Y-%m-%dT%H:%MZ}" for n in (0, 4)), points)


@pytest.fixture(autouse=True)
def token(monkeypatch):
    monkeypatch.setenv("ENTSOE_TOKEN", TOKEN)


def test_power_and_forecast_come_with_the_token_from_the_environment(tmp_path, caplog):
    asked = []

    def answer(request, _):
        asked.append(query := parse_qs(urlsplit(request.path).query))
        kind = query["documentType"][0]
        points = {1: 20, 3: 25} if kind == "A75" else {1: 30}
        fuels = (series(hour_of(points), kind=fuel) for fuel in ("B16", "B18", "B19"))
        return 200, document(*fuels, kind=kind)

    caplog.set_level(logging.INFO)
    with web_server(answer) as url:
        one = site(polled(url, "A75"), outside_forecast=polled(url, "A69"))
        with Monitor(settings_for(tmp_path, one), HandClock(START + 4 * STEP)) as monitor:
            assert wait_until(lambda: stored_power(monitor)) == [40, 40, 50, 50]
            inputs = wait_until(lambda: monitor.store.inputs("main"))
            assert inputs[OUTSIDE].values.tolist() == [60] * 4
    assert {query["securityToken"][0] for query in asked} == {TOKEN}
    start, end = (
        datetime.strptime(asked[0][f"period{side}"][0], "%Y%m%d%H%M") for side in ("Start", "End")
    )
    assert end - start == timedelta(hours=30)
    assert TOKEN not in caplog.text
    assert not any(
        TOKEN.encode() in path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()
    )


@pytest.mark.parametrize(("status", "words"), [(200, "Unknown token ***"), (401, "401")])
def test_a_refusal_is_shown_without_the_token(tmp_path, caplog, status, words):
    with (
        web_server(lambda *_: (status, acknowledgement(f"Unknown token {TOKEN}"))) as url,
        Monitor(settings_for(tmp_path, site(polled(url, "A75"))), HandClock(START)) as monitor,
    ):
        wait_until(lambda: words in caplog.text and words in repr(monitor.status("main")))
        assert TOKEN not in caplog.text + repr(monitor.status("main"))


def test_times_in_an_address():
    now = datetime(2025, 1, 20, 12, 34, tzinfo=UTC)
    url = "http://localhost/?a={now-1d}&b={now+2h:%Y-%m-%dT%H:%M+00:00}&c={x}"
    assert at_time(url, now) == "http://localhost/?a=202501191200&b=2025-01-20T14:34%2B00:00&c={x}"


@pytest.mark.parametrize(
    ("query", "words"), [("a={now-1y}", "now-6h"), ("securityToken=x", "query_env")]
)
def test_an_address_that_cannot_work_is_refused(query, words):
    with pytest.raises(ValidationError, match=words):
        HttpSettings(url=f"http://localhost/?{query}")
