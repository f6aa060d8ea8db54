"""Someone has one CSV and two minutes."""

import io

import pandas as pd
from playwright.sync_api import expect

import windramp
from tests.browser.analyst import button, confirm_capacity, download, open_page, table, upload
from tests.power import frame_of, gusty

NAME = "**farm** ![x](x.png) <b>.csv"
OFFSHORE = "Wind offshore ![x](x.png) <i> [MW]"


def test_from_an_export_to_forecasts_and_a_report(serve, new_page, tmp_path):
    frame = frame_of(gusty(1000)).round({"power_mw": 2})
    export = pd.DataFrame(
        {
            "Zeit (UTC)": frame["timestamp"].dt.strftime("%d.%m.%Y %H:%M"),
            "Wind onshore [MW]": frame["power_mw"] / 3,
            OFFSHORE: frame["power_mw"],
        }
    )
    page = new_page(size=(1366, 768))
    page.goto(serve().url)
    open_page(page, "Score a file")
    upload(page, NAME, export.to_csv(sep=";", decimal=",", index=False).encode())

    expect(page.get_by_text("Several columns could be the measured wind power.")).to_be_visible()
    expect(page.get_by_test_id("stDataFrame")).to_be_visible()
    button(page, OFFSHORE).click()
    expect(table(page, "What was understood")).to_contain_text(OFFSHORE)
    expect(page.get_by_label("Capacity (MW)")).to_have_value("95")
    expect(page.locator(".wb-tile")).to_have_count(0)
    confirm_capacity(page, 100)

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
