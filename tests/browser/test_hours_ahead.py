from datetime import timedelta

from playwright.sync_api import expect

from tests.browser.power_file import PowerFile

MEDIAN = "document.querySelector('.js-plotly-plot')?.data?.find(trace => trace.name === 'Median')"


def test_a_dropped_run_bends_the_band_and_raises_a_watch_while_power_is_flat(
    serve, new_page, tmp_path
):
    feed = PowerFile(tmp_path / "power.csv", values=[800 + step % 3 for step in range(96)])
    (runs := tmp_path / "runs").mkdir()
    server = serve(*feed.flags, "--forecast-file", runs)
    page = new_page(size=(1366, 768))
    page.goto(server.url)
    strip = page.locator(".wr-ahead")
    expect(strip).to_contain_text("late or missing, so power alone is used")
    page.wait_for_function(f"{MEDIAN}?.y.at(-1) > 650")
    expect(strip).not_to_contain_text("Watch")
    page.get_by_role("button", name="Help").click()
    expect(page.get_by_text("nothing needs an answer")).to_be_visible()
    page.keyboard.press("Escape")
    expect(page.get_by_text("nothing needs an answer")).to_be_hidden()

    hours = [feed.next_stamp + timedelta(hours=hour) for hour in range(-1, 10)]
    fall = zip(hours, [800, 800, 450, *[100] * 8], strict=True)
    (runs / "run.csv").write_text(
        "time,forecast_mw\n" + "".join(f"{t.isoformat()},{mw}\n" for t, mw in fall)
    )
    expect(strip).to_contain_text("Watch for a large fall")
    expect(strip).to_contain_text("Next 3 h: a fall of 200 MW or more is")
    page.wait_for_function(f"{MEDIAN}.y.at(-1) < 450")
    expect(page.locator(".wr-legend")).to_contain_text("Outside forecast")
    expect(page.locator(".wr-banner")).to_contain_text("No ramp")
    assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")

    (site,) = server.get("/api/sites").json()
    assert (site["watch"], site["outside_forecast"], site["open_alarms"]) == (
        "watch_fall",
        "used",
        0,
    )
    rows = server.get("/api/sites/main/ahead").json()
    assert (rows[4]["timestamp"], rows[4]["lead_minutes"]) == (site["timestamp"], 180)
    assert rows[-1]["q50_mw"] == round(page.evaluate(f"{MEDIAN}.y.at(-1)"), 2)
    assert [one["kind"] for one in server.get("/api/watches").json()] == ["watch"]
    assert server.get("/api/alarms").json() == []
    assert 'windramp_watch{direction="fall",site="main"} 1.0' in server.get("/metrics").text

    # Replay shows what was known at each moment: the run came after this row, and before the next.
    feed.append(801)
    expect(page.locator(".wr-top")).to_contain_text("00:00–00:15")
    page.goto(f"{server.url}/replay?site=main&at=2025-03-04T00:00Z")
    expect(strip).to_contain_text("power alone is used")
    page.goto(f"{server.url}/replay?site=main&at=2025-03-04T00:15Z")
    expect(strip).to_contain_text("Watch for a large fall")
