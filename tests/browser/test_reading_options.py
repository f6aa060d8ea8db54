import numpy as np
from playwright.sync_api import expect

from tests.browser.analyst import button, settled, upload
from tests.core.reading.samples import lines, stamps
from tests.power import gusty


def test_a_farms_counters_are_summed_and_scaled_up(serve, page):
    readings = (5e6 + np.cumsum(np.asarray(gusty(300).power_mw) * 5)).round().tolist()
    gappy = [*readings[:100], *[""] * 20, *readings[120:]]
    content = lines("time,T1 (kWh),T2 (kWh),T3 (kWh)", stamps(300), readings, readings, gappy)
    page.goto(f"{serve().url}/score")

    upload(page, "farm.csv", content.encode())
    expect(page.get_by_text("Several columns could be")).not_to_contain_text("--")
    button(page, "the sum of 3 columns").click()
    button(page, "a running total: take its differences").click()
    expect(page.get_by_text("278 sums")).to_be_visible()
    settled(page)
    page.get_by_text("Reading options", exact=True).click()
    page.get_by_text("Scale up for missing units", exact=True).click()
    button(page, "Read again").click()
    expect(page.get_by_text("299 sums")).to_be_visible()
    settled(page)
