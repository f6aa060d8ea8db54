import psutil
from playwright.sync_api import expect

from core.csv_export import to_csv_bytes
from core.models.catalog import open_model
from tests.browser.analyst import button, choose, confirm_capacity, download, settled, table, upload
from tests.browser.server import wait_until
from tests.power import frame_of, gusty

# The training has a low priority, and other tests may be keeping the cores busy.
TRAINING_PATIENCE_MS = 400_000


def set_number(page, label, value):
    page.get_by_role("spinbutton", name=label).fill(str(value))
    page.keyboard.press("Enter")


def test_preview_cancel_train_compare_and_save(serve, page):
    server = serve()
    server.models.mkdir()
    (server.models / "north.npz").write_text("someone else's")
    page.goto(f"{server.url}/train")
    expect(button(page, "Try a sample")).to_be_visible()
    upload(page, "North.csv", to_csv_bytes(frame_of(gusty(2000))))
    confirm_capacity(page, 100)

    preview = table(page, "With these settings")
    usual = preview.locator("caption").inner_text()
    set_number(page, "Ramp (%/h)", 25)
    expect(page.get_by_text("must be steeper than a ramp")).to_be_visible()
    set_number(page, "Ramp (%/h)", 18)
    expect(preview.locator("caption")).not_to_have_text(usual)
    set_number(page, "Ramp (%/h)", 10)
    expect(preview.locator("caption")).to_have_text(usual)
    choose(page, "Classes", "Three")
    expect(preview.locator("tbody tr")).to_have_count(3)

    button(page, "Train a model").click()
    wait_until(psutil.Process(server.process.pid).children)
    button(page, "Cancel").click()
    expect(page.get_by_text("The last training was cancelled.")).to_be_visible()
    assert psutil.Process(server.process.pid).children() == []

    button(page, "Train again").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    assert server.get("/api/health").status_code == 200
    forecasters = table(page, "On the held-out time").locator("tbody td:first-child")
    expect(forecasters).to_have_text(
        ["New model", "Shipped model", "Persistence"], timeout=TRAINING_PATIENCE_MS
    )

    name = page.get_by_role("textbox", name="Name")
    expect(name).to_have_value("north-2")
    for wish, answer in (
        ("../north", "A model's name can have"),
        ("north", "There already is a model called north"),
        ("north-farm", "Saved as north-farm"),
    ):
        settled(page)
        name.fill(wish)
        button(page, "Save model").click()
        expect(page.get_by_text(answer)).to_be_visible()
    assert (server.models / "north.npz").read_text() == "someone else's"
    saved = open_model(server.models / "north-farm.npz")
    assert saved.classes == 3
    expect(page.get_by_text('model = "north-farm.npz"')).to_be_visible()
    assert open_model(download(page, "Download model").path()).id == saved.id

    page.get_by_role("link", name="See its scores").click()
    expect(page.get_by_role("combobox", name="Model")).to_have_value("Saved: north-farm")
    page.get_by_role("tab", name="Card").click()
    expect(table(page, "The model")).to_contain_text(saved.id)
    expect(table(page, "What it learned from")).to_contain_text("North.csv")
