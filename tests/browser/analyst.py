"""What an analyst does on any page."""

from playwright.sync_api import expect


def button(page, name):
    """By its words, whatever icon comes before them."""
    return page.get_by_role("button").filter(has=page.get_by_text(name, exact=True))


def settled(page):
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")


def open_page(page, title):
    page.get_by_role("link", name=title, exact=True).click()
    expect(page.get_by_role("heading", name=title, exact=True)).to_be_visible()
    settled(page)


def upload(page, name, content):
    settled(page)
    file = {"name": name, "mimeType": "text/csv", "buffer": content}
    page.locator("input[type=file]").set_input_files(file)
    expect(page.get_by_role("combobox", name="Data")).to_have_value(f"File: {name}")
    settled(page)


def confirm_capacity(page, megawatts):
    expect(button(page, "Confirm capacity")).to_be_visible()
    page.get_by_label("Capacity (MW)").fill(str(megawatts))
    button(page, "Confirm capacity").click()


def choose(page, label, option):
    settled(page)
    box = page.get_by_role("combobox", name=label, exact=True)
    # A scroll closes the list, so it must be over before the click.
    box.evaluate("node => node.scrollIntoView({ block: 'center' })")
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    box.click()
    page.get_by_role("option", name=option, exact=True).click()


def download(page, label):
    settled(page)
    with page.expect_download() as started:
        button(page, label).click()
    return started.value


def table(page, title):
    return page.locator(".wb-table").filter(has=page.locator("caption", has_text=title))
