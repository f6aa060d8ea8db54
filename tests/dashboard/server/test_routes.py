from datetime import timedelta

import pytest
from prometheus_client.parser import text_string_to_metric_families
from starlette.applications import Starlette
from starlette.testclient import TestClient

from dashboard.server.routes import public_routes
from tests.browser.power_file import CALM, FALL
from tests.dashboard.operated_site import OperatedSites


@pytest.fixture
def sites(tmp_path):
    with OperatedSites(tmp_path, ["main", "silent"]) as operated:
        operated.deliver(CALM + FALL)
        yield operated


@pytest.fixture
def get(sites):
    return TestClient(Starlette(routes=public_routes(sites.monitor))).get


def metrics(get):
    families = text_string_to_metric_families(get("/metrics").text)
    return {
        (sample.name, *(sample.labels[key] for key in sorted(sample.labels))): sample.value
        for family in families
        for sample in family.samples
    }


def test_health_fails_once_the_monitor_has_stopped(sites, get):
    sites.monitor.start()
    assert get("/api/health").json() == {"status": "ok"}
    assert metrics(get)["windramp_monitor_up",] == 1
    sites.monitor.stop()
    assert get("/api/health").status_code == 503


def test_forecasts_are_the_rows_of_score_oldest_first(sites, get):
    rows = get("/api/sites/main/forecasts?limit=3").json()
    assert list(rows[0]) == list(sites.timeline.export().columns)
    assert [row["power_mw"] for row in rows] == FALL
    assert rows[-1]["timestamp"] == "2025-03-04T00:30:00Z"
    assert (rows[-1]["label"], rows[-1]["forecast"]) == (None, "down_critical")
    later = get("/api/sites/main/forecasts?limit=1&horizon=60").json()
    assert later[0]["p_no_ramp"] == pytest.approx(sites.timeline.probabilities(60)[-1, 2], abs=1e-6)
    assert len(get(f"/api/sites/main/forecasts?limit={10**15}").json()) == len(CALM + FALL)
    assert get("/api/sites/silent/forecasts").json() == []


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("/api/sites/other/forecasts", 404, "no such site"),
        ("/api/sites/main/forecasts?limit=0", 400, "limit"),
        ("/api/sites/main/forecasts?limit=-1", 400, "limit"),
        ("/api/sites/main/forecasts?limit=many", 400, "limit"),
        ("/api/sites/main/forecasts?horizon=20", 400, "15 or 30 or 60"),
        ("/api/alarms?site=other", 404, "no such site"),
        ("/api/alarms?open=maybe", 400, "true or false"),
        ("/api/other", 404, "no such route"),
    ],
)
def test_a_mistake_is_named(get, path, status, cause):
    response = get(path)
    assert response.status_code == status
    assert cause in response.json()["error"]


def test_alarms(get):
    (alarm,) = get("/api/alarms?open=true").json()
    assert (alarm["condition"], alarm["state"]) == ("down_critical", "unacknowledged")
    assert get("/api/alarms?site=silent").json() == []


def test_stale_data_withdraws_the_forecast_from_sites_and_metrics(sites, get):
    chance = "windramp_ramp_probability", "down_critical", "15", "main"
    main, silent = get("/api/sites").json()
    assert (main["forecast"], main["power_mw"], silent["forecast"]) == ("down_critical", 450, None)
    before = metrics(get)
    assert before[chance] == sites.timeline.floats("p_down_critical_15")[-1]
    assert before["windramp_alarms", "main", "unacknowledged"] == 1
    assert ("windramp_power_megawatts", "silent") not in before

    sites.now += timedelta(hours=2)
    sites.monitor.check()

    main, _ = get("/api/sites").json()
    assert (main["forecast"], main["fault"], main["age_seconds"]) == (None, "stale", 7200)
    after = metrics(get)
    assert chance not in after
    assert after["windramp_feed_fault", "main"] == 1
