import re
import signal
from datetime import UTC, datetime
from itertools import pairwise

import pytest
from playwright.sync_api import expect

from tests.browser.power_file import FALL, PowerFile

PLOT = "document.querySelector('.js-plotly-plot')"
POWER = f"{PLOT}?.data?.find(trace => trace.name === 'Power')"
WHILE_DOWN = (
    "ERR_CONNECTION",
    "ERR_EMPTY_RESPONSE",
    "WebSocket",
    "Client Error",
    "/_stcore/",
    "not responding",
)


@pytest.fixture
def feed(tmp_path):
    return PowerFile(tmp_path / "power.csv")


def open_live(page, server):
    page.goto(server.url)
    expect(page.locator(".wr-banner")).to_contain_text("No ramp")
    page.wait_for_function(f"{POWER}?.y.length > 90")
    return page.locator(".wr-banner")


def chance(page, tone):
    shown = page.locator(f".wr-chance[data-tone={tone}] b").inner_text()
    return int(re.search(r"\d+", shown)[0])


def test_a_steep_fall_changes_banner_chart_and_chances_and_keeps_zoom_and_hover(serve, page, feed):
    server = serve(*feed.flags)
    banner = open_live(page, server)
    assert chance(page, "down_critical") < 10
    whole = page.evaluate(f"{PLOT}.layout.xaxis.range")
    page.mouse.move(700, 500)
    page.mouse.down()
    page.mouse.move(1100, 500, steps=4)
    page.mouse.up()
    back = page.get_by_role("button", name="back to now")
    expect(back).to_be_visible()
    zoomed = page.evaluate(f"window.plot = {PLOT}, plot.layout.xaxis.range")
    assert whole[0] < zoomed[0] < zoomed[1] < whole[1]
    page.wait_for_function(f"{PLOT}.layout.xaxis.tickvals[0] >= {zoomed[0]}")
    page.mouse.move(900, 480, steps=3)
    expect(page.locator(".hoverlayer")).to_contain_text("MW")

    feed.append(*FALL)

    expect(banner).to_contain_text(re.compile(r"▼▼ Critical ramp down, \d+ %, 00:45–01:00"))
    expect(banner).to_contain_text("at 200 MW/h or more")
    (issued,) = server.get("/api/sites/main/forecasts?limit=1").json()
    assert chance(page, "down_critical") == round(100 * issued["p_down_critical"]) > 25
    expect(page.locator(".wr-reading").first).to_contain_text("450 MW")
    page.wait_for_function(f"{POWER}.y.at(-1) === 450")
    assert page.evaluate(f"window.plot === {PLOT}")
    assert page.evaluate(f"{PLOT}.layout.xaxis.range") == zoomed
    expect(page.locator(".hoverlayer")).to_contain_text("MW")

    back.click()
    page.wait_for_function(f"{PLOT}.layout.xaxis.range[1] > {whole[1]}")
    page.get_by_role("button", name="60 min").click()
    expect(page.locator(".wr-chances")).to_contain_text("Chances for 01:30–01:45")


def test_live_fits_both_screens_and_follows_the_theme(serve, page):
    page.goto(serve().url)
    expect(page.locator(".wr-heading")).to_contain_text("Simulated data")
    expect(page.locator(".wr-chance")).to_have_count(5)
    expect(page.locator(".wr-banner")).to_contain_text(re.compile("[Rr]amp (down|up)"))
    overflowing = """() => [...document.querySelectorAll(
            '[data-testid=stMain], .wr-live, .wr-banner, .wr-reading, .wr-chances, .wr-heading')]
        .filter(one => one.scrollHeight > one.clientHeight + 2
            || one.scrollWidth > one.clientWidth + 2)
        .map(one => one.className)"""
    for width, height in (1920, 1080), (1366, 768):
        page.set_viewport_size({"width": width, "height": height})
        page.wait_for_function(f"{PLOT}?.layout.width === {PLOT}?.clientWidth && {PLOT}")
        assert page.evaluate(overflowing) == []
        expect(page.locator(".wr-alarms")).to_be_in_viewport(ratio=1)

    calm_line = f"{PLOT}.data.find(trace => trace.name === '– No ramp').line.color"
    assert page.evaluate(calm_line) == "#7d8691"
    page.emulate_media(color_scheme="dark")
    page.wait_for_function(f"{calm_line} === '#8b949f'")


def test_bad_lines_are_counted_and_a_faulty_sample_withdraws_the_forecast(serve, page, feed):
    banner = open_live(page, serve(*feed.flags))
    feed.write("<img src=x>,oops\n")
    expect(page.locator(".wr-notes")).to_contain_text("Skipped as unreadable: 1")
    assert page.locator(".wr img").count() == 0

    feed.append(5000)
    expect(banner).to_contain_text("Data is faulty: no forecast")
    expect(page.locator(".wr-chance")).to_have_count(0)
    expect(page.locator(".wr-alarm")).to_contain_text("Data is faulty")

    feed.append(801, 803, 800, 802, 801)
    expect(banner).to_contain_text("No ramp")


def test_the_day_the_clocks_go_back_is_drawn_unfolded_in_the_site_s_zone(serve, page, tmp_path):
    feed = PowerFile(tmp_path / "power.csv", datetime(2025, 10, 25, 2, 30, tzinfo=UTC))
    open_live(page, serve(*feed.flags, "--timezone", "Europe/Brussels"))
    expect(page.locator(".wr-clock")).to_contain_text("Sun 26 Oct 2025 · Europe/Brussels 03:3")
    page.get_by_role("button", name="6 h").click()
    ticks = f"{PLOT}.layout.xaxis.ticktext"
    page.wait_for_function(f"{ticks}.filter(tick => tick === '02:00').length === 2")
    x = page.evaluate(f"{POWER}.x")
    assert {later - earlier for earlier, later in pairwise(x)} == {15 * 60_000}


def test_a_hung_or_killed_server_is_said_plainly_and_the_page_recovers(serve, new_page, feed):
    server, page = serve(*feed.flags), new_page(tolerates=WHILE_DOWN)
    banner = open_live(page, server)

    server.process.send_signal(signal.SIGSTOP)
    expect(banner).to_contain_text("Connection to the server lost")
    expect(page).to_have_title("(✕) Live · windramp")
    assert "No ramp," not in page.inner_text("body")
    server.process.send_signal(signal.SIGCONT)
    expect(banner).to_contain_text("No ramp")
    expect(page.locator(".wr-chance")).to_have_count(5)

    server.stop(signal.SIGKILL)
    expect(banner).to_contain_text("Connection to the server lost")
    expect(page.locator(".wr-chance")).to_have_count(0)
    feed.append(*FALL)
    serve(*feed.flags, port=server.port)
    expect(banner).to_contain_text("Critical ramp down")
