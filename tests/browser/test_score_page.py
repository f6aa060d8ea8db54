from playwright.sync_api import expect

from core.csv_export import to_csv_bytes
from tests.browser.analyst import button, choose, confirm_capacity, open_page, table, upload
from tests.power import frame_of, gusty


def test_bad_files_are_explained_and_the_sample_is_marked(serve, page):
    page.goto(f"{serve().url}/score")
    problem = page.get_by_test_id("stAlertContentError")

    expect(page.get_by_text("up to 600 MB")).to_be_visible()
    expect(page.get_by_text("per file")).to_be_hidden()
    button(page, "Try a sample").click()
    expect(page.locator(".wb-tile")).to_have_count(5)
    expect(page.get_by_text("say nothing about the skill on real wind")).to_be_visible()

    upload(page, "empty.csv", b"")
    expect(problem).to_contain_text("The file is empty.")
    expect(page.locator(".wb-tile")).to_have_count(0)

    upload(page, "words.csv", b"time,note\n2025-01-01 00:00,calm\n2025-01-01 00:15,windy\n")
    expect(problem).to_contain_text("needs a column of power. “Power column” names it")
    expect(page.get_by_role("combobox", name="Power column", exact=True)).to_be_visible()

    upload(page, "short.csv", to_csv_bytes(frame_of(gusty(3))))
    confirm_capacity(page, 100)
    expect(problem).to_contain_text("Too few rows")

    kilowatts = frame_of(gusty(300))
    kilowatts["power_mw"] *= 1000
    upload(page, "kilowatts.csv", to_csv_bytes(kilowatts))
    confirm_capacity(page, 100)
    expect(problem).to_contain_text("Power is far above the capacity of 100 MW")
    expect(problem).not_to_contain_text("--")
    choose(page, "Unit", "kW")
    button(page, "Read again").click()
    expect(page.get_by_text("Read “power_mw” in kW, every 15 min: 300 of 300")).to_be_visible()

    choose(page, "Model", "Shipped: 30 min, 3 classes")
    expect(table(page, "The model, 30 min ahead").locator("td")).to_have_count(9)

    open_page(page, "Events")
    expect(page.get_by_role("combobox", name="Data")).to_have_value("File: kilowatts.csv")
    expect(table(page, "Share of each class").locator("tbody tr")).to_have_count(3)
