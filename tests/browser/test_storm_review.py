"""An analyst reviews a storm that cut a farm out on the night the clocks went back."""

from datetime import UTC, datetime

import pandas as pd
from playwright.sync_api import expect

from core.labeling.classes import RampClass
from dashboard.text import percent
from tests.browser.analyst import button, choose, download, open_page, settled, table
from tests.browser.power_file import PowerFile
from tests.browser.server import wait_until

# The fall starts at 01:15 UTC on 26 October: the second 02:15 of that night in Brussels.
START = datetime(2025, 10, 25, tzinfo=UTC)
CALM = [800 + 3 * (step % 3) for step in range(96)]
LULL = [200 + 3 * (step % 3) for step in range(20)]
RECOVERY = [320, 440, 560, 680, 800]
STORM = [*CALM, *CALM[:5], 680, 560, 440, 320, 200, *LULL, *RECOVERY, *CALM]


def click_in(page, element, x_share, y):
    element.scroll_into_view_if_needed()
    box = element.bounding_box()
    where = box["x"] + x_share * box["width"], box["y"] + y
    page.mouse.move(*where, steps=3)
    page.mouse.click(*where, delay=100)


def test_from_the_list_of_ramps_to_a_link_for_a_colleague(serve, new_page, tmp_path):
    feed = PowerFile(tmp_path / "farm.csv", START, STORM)
    server = serve(*feed.flags, "--timezone", "Europe/Brussels")

    def stored():
        return server.get("/api/sites/main/forecasts?limit=999").json()

    wait_until(lambda: len(stored()) == len(STORM))
    page = new_page()
    clock, reasons = page.locator(".wr-clock b"), table(page, "Why this forecast")
    page.goto(server.url)

    open_page(page, "Events")
    expect(page.get_by_text("times in Europe/Brussels")).to_be_visible()
    button(page, "Down").click()
    expect(page.get_by_text("1 of 2 ramps")).to_be_visible()
    (fall,) = pd.read_csv(download(page, "Events (CSV)").path()).to_dict("records")
    assert (fall["start"], fall["duration_min"]) == ("2025-10-26T01:15:00Z", 75)
    assert (fall["class"], fall["change_mw"], fall["significant"]) == ("down_critical", -603, True)
    grid = page.get_by_test_id("stDataFrame")
    expect(grid).to_contain_text("2025-10-26 02:15:00+01:00")
    click_in(page, grid, 0.05, 53)

    expect(clock).to_have_text("02:15 CET")
    expect(page.locator(".wr-name")).to_contain_text("Critical ramp down, 02:15 CET–03:30")
    for shown in "02:30 CET", "02:45 CET":
        button(page, "Step").click()
        expect(clock).to_have_text(shown)
    (issued,) = (row for row in stored() if row["timestamp"] == "2025-10-26T01:30:00Z")
    warning = RampClass[issued["forecast"].upper()].words
    chance = issued[f"p_{issued['forecast']}"]
    expect(page.locator(".wr-title")).to_contain_text(f"{warning}, {percent(chance)}")
    expect(reasons.locator("caption")).to_contain_text(warning)
    expect(reasons.locator(".wb-push")).to_have_count(8)
    expect(table(page, "The samples that").get_by_text("Hidden")).to_have_count(2)

    def drawn(test):
        page.wait_for_function(
            f"""() => {{
                const trace = (name) => document.querySelector(".wr-panel .wr-plot")
                    ?.data?.find((one) => one.name === name);
                return {test};
            }}"""
        )

    drawn("trace('Door') && trace('Power').y.at(-1) === 560")
    page.get_by_text("Show what happened next").click()
    drawn("trace('Power').y.slice(-24).some((mw) => mw < 210)")

    button(page, "Link").click()
    link = page.get_by_test_id("stCode").inner_text().strip()
    assert link == page.url == f"{server.url}/replay?site=main&at=2025-10-26T01:45Z"
    page.keyboard.press("Escape")
    colleague = new_page()
    colleague.goto(link)
    expect(colleague.locator(".wr-clock b")).to_have_text("02:45 CET")

    falls = table(page, "Forecasts so far").locator("tbody tr").first.locator("b")
    expect(falls).to_have_text(["0"] * 5)
    choose(page, "Speed", "15 min a second")
    button(page, "Play").click()
    wait_until(lambda: sum(map(int, falls.all_inner_texts())) == 5)
    button(page, "Pause").click()
    expect(button(page, "Play")).to_be_visible()
    settled(page)
    expect(colleague.locator(".wr-clock b")).to_have_text("02:45 CET")

    button(page, "Calendar").click()
    calendar = page.locator(".wr-figure .nsewdrag")
    click_in(page, calendar, 25.6 / 31.2, 10)
    expect(page.locator(".wr-clock")).to_have_text("Sun 26 Oct 2025 · Europe/Brussels 00:00")
    slider = page.get_by_role("slider", name="Time of day")
    expect(slider).to_have_attribute("max", "99")
    slider.fill("20")
    expect(clock).to_have_text("04:00")
    button(page, "Next ramp").click()
    expect(page.locator(".wr-name")).to_contain_text("Critical ramp up")
    expect(button(page, "Next ramp")).to_be_disabled()

    choose(page, "Speed", "12 h a second")
    button(page, "Play").click()
    expect(button(page, "Step")).to_be_disabled()
    expect(page.locator(".wr-clock")).to_contain_text("Mon 27 Oct")
    page.go_back()
    expect(page.get_by_role("heading", name="Events")).to_be_visible()

    for query, message in (
        ("site=gone", "The link is to the site “gone”"),
        ("site=main&at=0001-01-01T00:00Z", "The link's"),
        ("site=main&at=2019-05-01T00:00Z", "is not in the data"),
    ):
        colleague.goto(f"{server.url}/replay?{query}")
        expect(colleague.get_by_text(message)).to_be_visible()

    choose(colleague, "Data", "Sample: a simulated year")
    for jump, remark in (
        ("Next miss", "It got no warning"),
        ("Next false warning", "A false warning"),
    ):
        settled(colleague)
        button(colleague, jump).click()
        expect(colleague.locator(".wr-name")).to_contain_text(remark)
    expect(colleague.locator(".wr-marks")).to_contain_text("Simulated data")
    assert colleague.url.startswith(f"{server.url}/replay?sample=year&at=2025-")

    open_page(page, "Thresholds")
    expect(table(page, "Each threshold")).to_contain_text("27 % (270 MW), chosen")
    page.get_by_role("slider", name="Ask for an operator").press("ArrowRight")
    expect(page.locator("code")).to_contain_text("large_pu = 0.28")
