"""One busy desk. A test that changes anything has sites of its own, and leaves nothing waiting."""

import re
from datetime import datetime
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import violations
from tests.browser.analyst import settled
from tests.browser.power_file import CALM, FALL, STEP, PowerFile
from tests.browser.server import Server, wait_until
from tests.browser.test_night_shift import COUNT_TONES, go_to

RISE = [570, 690, 810]
COAST = """
    [[sites]]
    id = "coast"
    name = "Coast"
    feed = { kind = "group", members = ["a", "b"] }
"""
TOO_WIDE = """() => [...document.querySelectorAll('.wr *:not(svg *, .wr-sheet, .wr-sheet *)')]
    .filter(one => one.checkVisibility() && one.getBoundingClientRect().right > innerWidth)"""


def alarms_of(server, site_id):
    return [one for one in server.get("/api/alarms").json() if one["site"] == site_id]


def has_read(server, feed):
    newest = server.get(f"/api/sites/{feed.path.stem}/forecasts?limit=1").json()
    return newest and datetime.fromisoformat(newest[0]["timestamp"]) == feed.next_stamp - STEP


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    """The server and its feeds. North is in a steep fall, and the meter of Mühle is bad."""
    folder = tmp_path_factory.mktemp("desk")
    names = {"farm": "Gusty farm", "mill": "Mühle", "north": "North", "a": "Cape", "b": "Bay"}
    feeds = {key: PowerFile(folder / f"{key}.csv", values=CALM) for key in names}
    tables = "".join(feeds[key].site_table(key, name) for key, name in names.items())
    (folder / "windramp.toml").write_text(f"version = 1\n{tables}{COAST}")
    with Server(folder, "--config", "windramp.toml") as server:
        wait_until(lambda: all(has_read(server, feed) for feed in feeds.values()))
        feeds["north"].append(*FALL)
        feeds["mill"].append(800, 801, 5000)
        wait_until(lambda: alarms_of(server, "north") and alarms_of(server, "mill"))
        yield server, feeds


def test_a_flood_of_alarms_is_seen_heard_and_answered_from_the_keyboard(desk, new_page):
    server, feed = desk[0], desk[1]["farm"]
    page = new_page(size=(1366, 768))
    page.add_init_script(COUNT_TONES)
    page.goto(f"{server.url}/score")
    expect(page).to_have_title("(1) Score a file · windramp")
    page.get_by_role("button", name="Sound off").click()
    page.wait_for_function("tones >= 2")

    # Six ramps clear unseen while an analyst's page is open, and a seventh goes on.
    for ramp in [FALL, RISE] * 3:
        # Hours that arrive at once would be taken for old data, which asks for nobody.
        for values in ramp, [ramp[-1] + step % 3 for step in range(12)]:
            feed.append(*values)
            wait_until(lambda: has_read(server, feed))
    expect(page).to_have_title("(7) Score a file · windramp")
    tones = page.evaluate("tones")
    feed.append(*FALL)
    expect(page.locator(".wr-count")).to_have_text(
        "8 to acknowledge ▼▼ Critical ramp down · Gusty farm"
    )
    page.wait_for_function(f"tones > {tones}")

    page.goto(f"{server.url}/?site=farm")
    first = page.locator(".wr-alarm").first
    expect(first).to_contain_text("Unacknowledged")
    expect(first.locator(".wr-size")).to_contain_text(re.compile(r"Fell 3\d\d MW"))
    expect(first).to_be_in_viewport(ratio=1)
    expect(page.get_by_role("button", name="5 more")).to_be_in_viewport()
    for key in "Tab", "Enter":
        page.keyboard.press(key)
    expect(first.get_by_label("Note")).to_be_focused()

    # No stray key or second click shelves it.
    first.get_by_role("button", name="Shelve…").dblclick()
    expect(first.get_by_role("button", name="Shelve for 1 h")).to_be_visible()
    page.keyboard.press("Alt+a")
    for key in "Tab", "Tab", "ArrowDown", "Enter", "ArrowDown", "Enter", "Enter", "Escape":
        page.keyboard.press(key)
    expect(first.get_by_role("button", name="Shelve…")).to_be_focused()
    expect(first.get_by_role("button", name="Shelve for 1 h")).to_be_hidden()
    page.keyboard.press("Alt+a")
    page.keyboard.type("Reserve called\n")
    expect(first).to_contain_text("Acknowledged by Local operator: Reserve called")
    assert not any(one["shelved_until"] for one in alarms_of(server, "farm"))

    page.get_by_role("button", name="Acknowledge 6 cleared").click()
    expect(page.locator(".wr-alarm")).to_have_count(1)
    expect(page).to_have_title("(1) Live · windramp")
    with page.expect_popup() as opened:
        first.get_by_role("link", name="Replay").click()
    raised = re.search(r"\d\d:\d\d", first.locator(".wr-raised").first.inner_text())[0]
    expect(opened.value.locator(".wr-clock b")).to_have_text(raised)
    expect(opened.value.locator(".wr-name")).to_contain_text("Gusty farm")
    opened.value.close()

    # What waits is at another site now, so the same keys lead to Alarms.
    page.keyboard.press("Alt+a")
    expect(page.locator(".wr-alarm", has=page.locator(":focus"))).to_contain_text("North")


def test_a_group_s_alarm_gathers_its_members_and_is_acknowledged_with_them(desk, page):
    server, feeds = desk
    page.goto(f"{server.url}/fleet")
    feeds["a"].append(*FALL)
    feeds["b"].append(700, 600, 500)
    total = page.locator(".wr-totals .wr-site-row")
    expect(total).to_contain_text("Moved by Cape −350 MW, Bay −300 MW")
    expect(page.locator(".wr-sites .wr-site-row", has_text="With its group")).to_have_count(2)
    expect(page).to_have_title("(2) Fleet · windramp")

    total.click()
    expect(page.locator(".wr-kin").get_by_role("link")).to_have_text(["Cape", "Bay"])
    page.get_by_text("With 2 alarms of members, 2 unacknowledged: Cape, Bay").click()
    expect(page.locator(".wr-members li").last).to_be_in_viewport(ratio=1)
    assert violations(page) == []
    page.get_by_role("button", name="Acknowledge", exact=True).click()
    expect(page).to_have_title("(1) Live · windramp")
    states = [one["state"] for key in ("coast", "a", "b") for one in alarms_of(server, key)]
    assert states == ["acknowledged"] * 3


def test_fleet_is_searched_filtered_and_ordered(desk, page):
    page.goto(f"{desk[0].url}/fleet")
    names = page.locator(".wr-sites .wr-site-name b")
    expect(names.first).to_have_text("North")
    page.get_by_role("button", name="As in settings").click()
    expect(names).to_have_text(["Gusty farm", "Mühle", "North", "Cape", "Bay"])
    page.get_by_role("button", name="No forecast 1").click()
    expect(names).to_have_text(["Mühle"])
    expect(page.locator(".wr-sites .wr-missing")).to_have_text("✕ No forecast")
    expect(page.locator(".wr-sites .wr-band")).to_have_count(0)
    page.get_by_role("button", name="All 5").click()
    page.get_by_label("Find a site").fill("nor")
    expect(page.get_by_text("The search and filters hide 4 of 5 sites.")).to_be_visible()

    # The measured fall ends, and the band begins, under the axis's Now.
    now, fall, band = (
        page.locator(part).first.bounding_box()
        for part in (".wr-axis b", ".wr-sites .wr-move", ".wr-sites .wr-band")
    )
    middle = pytest.approx(now["x"] + now["width"] / 2, abs=4)
    assert (fall["x"] + fall["width"], band["x"]) == (middle, middle)


def test_the_pages_pass_axe_in_both_themes_and_fit_a_phone(desk, new_page):
    page = new_page(size=(1366, 768))
    page.goto(f"{desk[0].url}/?site=north")
    for name, last_drawn, on_a_phone in (
        ("Live", ".js-plotly-plot", ".wr-acknowledge"),
        ("Fleet", ".wr-band", ".wr-strip"),
        ("Alarms", ".js-plotly-plot", ".wr-acknowledge"),
        ("Replay", ".wb-table", None),
    ):
        if name != "Live":
            go_to(page, name)
            expect(page).to_have_title(f"(1) {name} · windramp")
        settled(page)
        expect(page.locator(last_drawn).first).to_be_attached()
        for theme in "dark", "light":
            page.emulate_media(color_scheme=theme)
            expect(page.locator(".wr-annunciator")).to_have_css("color-scheme", theme)
            assert violations(page) == []
        if on_a_phone:
            page.set_viewport_size({"width": 390, "height": 844})
            for part in on_a_phone, ".wr-count":
                expect(page.locator(part).first).to_be_in_viewport(ratio=1)
            page.wait_for_function(f"({TOO_WIDE})().length === 0")
            page.set_viewport_size({"width": 1366, "height": 768})


def test_a_link_to_an_unknown_site_shows_no_other_site_and_stays_plain_text(desk, page):
    written = "![x](/x.png) **a** :red[b] :+1: :100: $c$ www.example.org"
    page.goto(f"{desk[0].url}/live?{urlencode({'site': written})}")
    message = page.get_by_role("alert")
    expect(message).to_contain_text("There is no site")
    assert written in message.inner_text().replace("\u2060", "")
    assert message.locator("a, img").count() == page.locator(".wr-banner").count() == 0
    page.get_by_role("link", name="Choose one from the fleet").click()
    expect(page.locator(".wr-totals")).to_contain_text("Coast")
