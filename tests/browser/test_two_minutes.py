"""Someone has one CSV and two minutes."""

import io

import pandas as pd
from playwright.sync_api import expect

import windramp
from tests.browser.analyst import (
    button,
    choose,
    confirm_capacity,
    download,
    open_page,
    table,
    upload,
)
from tests.power import frame_of, gusty

NAME = "**farm** ![x](x.png) <b>.csv"
OFFSHORE = "Wind offshore ![x](x.png) <i> [MW]"


def test_from_an_export_to_forecasts_and_a_report_and_a_link(serve, new_page, tmp_path):
    frame = frame_of(gusty(1000)).round({"power_mw": 2})
    export = pd.DataFrame(
        {
            "Zeit (UTC)": frame["timestamp"].dt.strftime("%d.%m.%Y %H:%M"),
            "Wind onshore [MW]": frame["power_mw"] / 3,
            OFFSHORE: frame["power_mw"],
        }
    )
    page = new_page(size=(1366, 768))
    server = serve()
    page.goto(server.url)
    open_page(page, "Score a file")
    upload(page, NAME, export.to_csv(sep=";", decimal=",", index=False).encode())

    expect(page.get_by_text("Several columns could be the measured wind power.")).to_be_visible()
    expect(page.get_by_test_id("stDataFrame")).to_be_visible()
    button(page, OFFSHORE).click()
    expect(table(page, "What was understood")).to_contain_text(OFFSHORE)
    expect(page.get_by_label("Capacity (MW)")).to_have_value("95")
    expect(page.locator(".wb-tile")).to_have_count(0)
    confirm_capacity(page, 100)

    expect(page.locator(".wb-tile")).to_have_count(5)
    page.reload()
    scores = windramp.evaluate(frame, 100)["horizons"][0]
    kappa = page.locator(".wb-tile", has_text="Kappa")
    expect(kappa.locator("b")).to_have_text(f"{scores['model']['kappa']:.2f}")
    expect(kappa).to_contain_text(f"Persistence: {scores['persistence']['kappa']:.2f}")
    expect(page.locator(".wr-figure .scatterlayer .trace").first).to_be_attached()
    counts = table(page, "The model, 15 min ahead").locator("td b")
    expect(counts).to_have_text([str(n) for row in scores["model"]["confusion"] for n in row])
    expect(page.get_by_test_id("stMain").locator("img")).to_have_count(0)

    rows = pd.read_csv(io.BytesIO(download(page, "Forecasts (CSV)").path().read_bytes()))
    columns = ["power_mw", "label", "forecast", "p_up", "p_onset"]
    pd.testing.assert_frame_equal(rows[columns], windramp.score(frame, 100)[columns])

    download(page, "Report (HTML)").save_as(tmp_path / "report.html")
    offline, requests = new_page(), []
    offline.on("request", lambda request: requests.append(request.url))
    offline.goto((tmp_path / "report.html").as_uri())
    expect(offline.locator("h1")).to_have_text(NAME)
    expect(offline.locator("figure.js-plotly-plot")).to_have_count(3)
    assert requests == [offline.url]

    page.get_by_role("spinbutton", name="day, First day").click()
    page.keyboard.type("03")
    page.get_by_role("heading", name="Score a file").click()
    expect(page.get_by_text("3–11 Mar 2025: 9 days")).to_be_visible()
    button(page, "Leave out").click()
    button(page, "Mark period").click()
    expect(page.get_by_text("Outage, Mon 3 Mar 2025 00:00 to Tue 4 Mar 2025 00:00")).to_be_visible()
    page.keyboard.press("Escape")
    button(page, "Save").click()
    button(page, "Save file").click()
    expect(page.get_by_text("Saved as")).to_be_visible()
    page.keyboard.press("Escape")
    choose(page, "Compare with", "Shipped: 15 min, 3 classes")
    figures = table(page, "Side by side").locator("td")
    expect(figures).to_have_count(32)
    rows = pd.read_csv(download(page, "Forecasts (CSV)").path())
    assert rows["timestamp"][0] >= "2025-03-04T00:00:00Z"

    colleague = new_page()
    colleague.goto(page.url)
    expect(table(colleague, "Side by side").locator("td")).to_have_text(figures.all_inner_texts())
    open_page(colleague, "Model")
    colleague.reload()
    open_page(colleague, "Events")
    expect(colleague.get_by_text("3–11 Mar 2025: 9 days")).to_be_visible()

    for label in "Saved files", "Delete", "Delete for all":
        button(page, label).click()
    expect(page.get_by_text("No file is saved yet.")).to_be_visible()
    link = colleague.url

    def as_after_a_reconnect(route):
        """The session is told the address that the page was opened with, not the one shown."""
        colleague.evaluate("link => history.replaceState(history.state, '', link)", link)
        route.continue_()

    colleague.route("**/address.js", as_after_a_reconnect, times=1)
    colleague.goto(f"{server.url}/events?site=earlier")
    expect(colleague.get_by_text("This saved file is not on the server.")).to_be_visible()
    expect(colleague.get_by_test_id("stDataFrame")).to_have_count(0)
