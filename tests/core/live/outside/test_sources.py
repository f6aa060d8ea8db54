"""Each source of an outside forecast, on real files and loopback servers."""

import json
import os
from contextlib import contextmanager
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest

from core.errors import InputError
from core.features.band.outside import OutsideUse
from core.inputs import OUTSIDE
from core.live.monitor import Monitor
from core.live.outside.open_meteo import hub_wind
from tests.core.live.rig import (
    START,
    STEP,
    HandClock,
    calm,
    csv_file,
    query,
    settings_for,
    site,
    tail,
    wait_until,
    web_server,
)

NOW = START + 24 * STEP


def run(power_mw):
    return "time,forecast_mw\n" + "".join(
        f"{NOW + 4 * n * STEP:%FT%TZ},{power_mw}\n" for n in range(-1, 10)
    )


@contextmanager
def running(folder, **source):
    if not (folder / "farm.csv").exists():
        csv_file(folder / "farm.csv", calm(24))
    farm = site(tail(folder / "farm.csv"), outside_forecast={"poll_seconds": 0.02} | source)
    with Monitor(settings_for(folder, farm), HandClock(NOW)) as monitor:
        wait_until(lambda: monitor.status("main").issue)
        yield monitor


def outside_mw(monitor):
    return np.nan_to_num(monitor.status("main").issue.outside_mw[-1]).round(3)


def notes(monitor):
    return " ".join(monitor.status("main").notes)


def test_a_folder_through_a_bad_file_and_a_restart(tmp_path):
    runs = tmp_path / "runs"
    with running(tmp_path, kind="folder", path=runs) as monitor:
        wait_until(lambda: "Cannot read runs" in notes(monitor))
        runs.mkdir()
        (runs / "b.csv").write_text(run(70))
        wait_until(lambda: outside_mw(monitor) == 70)
        (runs / "c.csv").write_text("<html>Service unavailable</html>")
        wait_until(lambda: "c.csv" in notes(monitor))
        assert (outside_mw(monitor), monitor.status("main").fault) == (70, None)
        (runs / "a.csv").write_text(run(30))
        wait_until(lambda: outside_mw(monitor) == 30 and not notes(monitor))
        stored = query(monitor.store.path, "SELECT count(*) FROM inputs")
    with running(tmp_path, kind="folder", path=runs) as monitor:
        wait_until(lambda: monitor.store.revision() >= 2)
        assert (outside_mw(monitor), query(monitor.store.path, "SELECT count(*) FROM inputs")) == (
            30,
            stored,
        )


def test_a_file_that_is_rewritten(tmp_path):
    path = tmp_path / "run.csv"
    path.write_text(run(70_000).replace("forecast_mw", "value"))
    with running(tmp_path, kind="file", path=path, unit="kW") as monitor:
        wait_until(lambda: outside_mw(monitor) == 70)
        path.write_text(run(20_000).replace("forecast_mw", "value"))
        # A copy may keep an older time of writing, and is still the newer run.
        os.utime(path, (0, 0))
        wait_until(lambda: outside_mw(monitor) == 20)


def test_a_web_address_with_a_secret_header_that_fails_and_recovers(tmp_path, monkeypatch):
    monkeypatch.setenv("VENDOR_KEY", "opensesame")
    answer = [503, ""]
    with (
        web_server(
            lambda request, _: answer if request.headers["X-Key"] == "opensesame" else (401, "")
        ) as url,
        running(tmp_path, kind="http", url=url, headers_env={"X-Key": "VENDOR_KEY"}) as monitor,
    ):
        wait_until(lambda: "status 503" in notes(monitor))
        assert monitor.status("main").issue.outside_use is OutsideUse.ABSENT
        answer[:] = 200, run(55)
        wait_until(lambda: outside_mw(monitor) == 55 and not notes(monitor))


def open_meteo_answer(unit="m/s", **speeds):
    hours = [int(START.timestamp()) + 3600 * hour for hour in range(72)]
    hourly = {f"wind_speed_{name[1:]}m": [speed] * 72 for name, speed in speeds.items()}
    units = {"time": "unixtime"} | dict.fromkeys(hourly, unit)
    return json.dumps({"latitude": 51.6, "hourly_units": units, "hourly": {"time": hours} | hourly})


def test_the_open_meteo_preset_on_a_mock(tmp_path, monkeypatch):
    monkeypatch.setenv("METEO_KEY", "opensesame")
    asked, up = [], []

    def mock(request, _):
        asked.append(urlsplit(request.path))
        return (200, open_meteo_answer(h10=7, h80=9, h120=10, h180=11)) if up else (400, "{}")

    place = {"latitude": 51.6, "longitude": 2.8, "hub_height_m": 120, "api_key_env": "METEO_KEY"}
    with web_server(mock) as url, running(tmp_path, kind="open_meteo", url=url, **place) as monitor:
        wait_until(lambda: "status 400" in notes(monitor))
        assert "opensesame" not in notes(monitor)
        up.append(True)
        wait_until(lambda: monitor.status("main").issue.peak_wind_ms == 10)
        assert "Open-Meteo.com" in monitor.status("main").outside_credit
        assert monitor.store.inputs("main")[OUTSIDE].unit == "m/s"
    assert asked[0].path == "/v1/forecast"
    assert dict(parse_qsl(asked[0].query)) == {
        "latitude": "51.6",
        "longitude": "2.8",
        "hourly": "wind_speed_10m,wind_speed_80m,wind_speed_120m,wind_speed_180m",
        "wind_speed_unit": "ms",
        "timeformat": "unixtime",
        "forecast_days": "3",
        "apikey": "opensesame",
    }


@pytest.mark.parametrize(
    ("height", "speeds", "wind"),
    [
        pytest.param(98, {"h10": 5, "h80": 8, "h120": 10}, 9.0, id="between two heights"),
        pytest.param(100, {"h10": 5, "h80": None, "h120": None}, 6.95, id="above the only one"),
    ],
)
def test_wind_at_hub_height(height, speeds, wind):
    values = hub_wind(height, open_meteo_answer(**speeds).encode()).values
    assert values[0] == pytest.approx(wind, abs=0.01)


@pytest.mark.parametrize(
    "body",
    ["", "[]", '{"error": true}', open_meteo_answer("km/h", h80=30), open_meteo_answer()],
    ids=len,
)
def test_an_answer_that_is_not_wind_in_metres_a_second_is_refused(body):
    with pytest.raises(InputError, match="Open-Meteo's answer"):
        hub_wind(100, body.encode())


def test_a_mistake_in_the_table_names_its_key(tmp_path):
    place = {"kind": "open_meteo", "latitude": 151, "longitude": 2, "hub_height_m": 90}
    with pytest.raises(InputError, match=r"sites\[1\]\.outside_forecast\.latitude"):
        settings_for(tmp_path, site(tail(tmp_path / "a.csv"), outside_forecast=place))
