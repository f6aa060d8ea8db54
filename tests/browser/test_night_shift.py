import csv

from playwright.sync_api import expect

from tests.browser.power_file import FALL, PowerFile

NORTH = "North *farm* ![x](/x.png)"
NOTE = "=Reserve called, <b>200 MW</b>"
COUNT_TONES = """
    window.tones = 0;
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function (...when) { tones++; start.apply(this, when); };
"""


def go_to(page, name):
    page.get_by_test_id("stTopNavLink").filter(has_text=name).first.click()


def test_an_operator_hears_finds_acknowledges_and_hands_over_an_alarm(serve, new_page, tmp_path):
    south, north = PowerFile(tmp_path / "south.csv"), PowerFile(tmp_path / "north.csv")
    settings = tmp_path / "windramp.toml"
    sites = south.site_table("south", "South farm") + north.site_table("north", NORTH)
    settings.write_text(f"version = 1\n{sites}")
    server = serve("--config", settings)
    desk, wall = new_page(size=(1366, 768), dark=True), new_page()
    desk.add_init_script(COUNT_TONES)
    desk.goto(server.url)
    wall.goto(f"{server.url}/alarms")
    expect(wall.get_by_text("No alarm was raised in this period")).to_be_visible()
    wall.goto(f"{server.url}/?site=north")
    for screen in desk, wall:
        expect(screen.locator(".wr-banner")).to_contain_text("No ramp")
    desk.get_by_role("button", name="Sound off").click()
    desk.wait_for_function("tones === 2")

    # A ramp at the site that the desk is not showing.
    north.append(*FALL)
    expect(desk.get_by_role("button", name="1 to acknowledge at other sites")).to_be_visible()
    desk.wait_for_function("tones > 2")
    go_to(desk, "Fleet")
    worst = desk.locator(".wr-site-row").first
    expect(worst).to_contain_text(NORTH)
    expect(worst).to_contain_text("Unacknowledged")
    worst.click()
    expect(desk.locator(".wr-live .wr-banner")).to_contain_text("Critical ramp down")

    # A sample arrives in the middle of the note.
    desk.get_by_label("Note").click()
    desk.keyboard.type(NOTE[:10])
    north.append(330)
    expect(desk.locator(".wr-reading").first).to_contain_text("330 MW")
    desk.keyboard.type(NOTE[10:])
    desk.get_by_role("button", name="Acknowledge", exact=True).click()
    for screen in desk, wall:
        expect(screen.locator(".wr-alarm")).to_contain_text(f"by Local operator: {NOTE}")
    expect(desk.get_by_label("Note")).to_have_value("")

    # The other site's meter fails, and is shelved until the day shift.
    south.append(5000)
    desk.get_by_role("heading").get_by_role("button").click()
    desk.keyboard.type("south\n")
    expect(desk.locator(".wr-title")).to_have_text(["✕ Data is faulty: no forecast"])
    desk.get_by_role("button", name="Shelve…").click()
    desk.get_by_role("button", name="Shelve for 4 h").click()
    expect(desk.locator(".wr-alarm")).to_contain_text("Shelved until")

    # The ramp ends, and the shift is handed over.
    north.append(*[330 + step % 3 for step in range(24)])
    expect(wall.locator(".wr-alarm")).to_have_count(0)
    go_to(desk, "Alarms")
    expect(desk.get_by_test_id("stMetric").filter(has_text="ramp came")).to_contain_text("1 of 1")
    desk.get_by_role("button", name="Unshelve").click()
    expect(desk.locator(".wr-alarm")).to_contain_text("Active")
    with desk.expect_download() as download:
        desk.get_by_role("button", name="Download CSV").click()
    with download.value.path().open(encoding="utf-8") as file:
        rows = {row["Site"]: row for row in csv.DictReader(file)}
    assert rows[NORTH]["Note"] == f"'{NOTE}"
    assert (rows[NORTH]["Ramp came"], rows[NORTH]["Acknowledged by"]) == ("Yes", "Local operator")
    assert rows["South farm"]["Alarm"] == "✕ Data is faulty"
    desk.get_by_role("tab", name="Who did what").click()
    expect(desk.locator("td", has_text="Unshelved")).to_be_attached()
