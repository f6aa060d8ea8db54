from playwright.sync_api import expect

from core.evaluation.alarm_scores import alarm_tests_of
from core.evaluation.headlines import headline_table
from core.evaluation.report import tests_of as scores_in
from core.evaluation.tables import cell_text
from core.models.catalog import open_model, shipped_path
from dashboard.analyst.saved_uploads import SavedUploads
from tests.browser.analyst import button, choose, open_page, table
from tests.browser.power_file import PowerFile
from tests.browser.server import wait_until
from tests.dashboard.analyst.datasets import upload_of
from tests.power import START, gusty


def open_tab(page, name):
    page.get_by_role("tab", name=name, exact=True).click()


def test_a_shipped_model_shows_its_card(serve, page):
    page.goto(f"{serve().url}/model")
    card, name = open_model(shipped_path(15, 5)).card, "elia_offshore with its outside forecast"
    headlines = headline_table(scores_in(card)[name], alarm_tests_of(card)[name])
    cells = [cell_text(cell) for row in headlines.rows for cell in row]
    expect(table(page, "The headline figures").locator("td")).to_have_text(cells)
    open_tab(page, "Alarms")
    expect(table(page, "All ramps")).to_contain_text("False alarms")

    open_tab(page, "Skill")
    for classes in 5, 3:
        test = scores_in(open_model(shipped_path(15, classes)).card)[name]
        counts = [f"{n:,}" for row in test.horizons[0].model.confusion for n in row]
        expect(table(page, f"{classes} classes").locator("td b")).to_have_text(counts)
    expect(table(page, "95 % interval").locator("tbody tr")).to_have_count(3)

    open_tab(page, "Warnings")
    expect(table(page, "Whole ramps")).to_contain_text("Persistence")
    expect(table(page, "What each sensitivity costs").locator("tbody tr")).to_have_count(5)
    open_tab(page, "Reliability")
    expect(page.locator(".wr-figure .scatterlayer .trace")).to_have_count(6)
    open_tab(page, "Inputs")
    expect(page.locator(".wr-figure .barlayer .point")).to_have_count(30)
    expect(page.locator(".wr-figure .ytick", has_text="_")).to_have_count(0)
    open_tab(page, "Card")
    expect(table(page, "What it learned from")).to_contain_text("Elia Transmission Belgium")
    open_tab(page, "Live skill")
    expect(page.get_by_text("simulated data says nothing about skill")).to_be_visible()
    open_tab(page, "The paper")
    expect(table(page, "5 classes: accuracy")).to_contain_text("Paper's mask (sees the target)")


def test_a_viewer_is_warned_of_poor_live_skill_and_cannot_change_things(serve, page, tmp_path):
    values = [round(10 * value, 1) for value in gusty(1700).power_mw]
    feed = PowerFile(tmp_path / "farm.csv", values=values)
    settings = tmp_path / "windramp.toml"
    settings.write_text(f"""
        version = 1
        [server]
        behind_auth_proxy = true
        operators = ["operator@example.org"]
        {feed.site_table("main", "North farm", 'sensitivity = "highest"')}
    """)
    server = serve("--config", settings)
    farm = upload_of(gusty(50), capacity_mw=100)
    SavedUploads(server.state / "uploads").save(farm, "South", (), user="operator", now=START)
    wait_until(lambda: len(server.get("/api/sites/main/forecasts?limit=2000").json()) == 1700)
    page.set_extra_http_headers({"X-Forwarded-User": "viewer@example.org"})
    page.goto(f"{server.url}/model")
    expect(page.get_by_text("North farm: live skill is below persistence.")).to_be_visible()
    open_tab(page, "Live skill")
    expect(table(page, "15 min ahead").locator("tbody tr")).to_have_count(2)
    expect(page.locator(".wr-figure .scatterlayer .trace")).to_have_count(2)

    open_page(page, "Train")
    choose(page, "Data", "History: North farm")
    expect(page.get_by_text("Only operators can train and save models.")).to_be_visible()
    expect(button(page, "Train a model")).to_be_disabled()
    button(page, "Saved files").click()
    expect(page.get_by_text("Only operators can save and delete files.")).to_be_visible()
    expect(page.get_by_text("South", exact=True)).to_be_visible()
    expect(button(page, "Delete")).to_have_count(0)
