import re

import pytest
from oidc_provider_mock import User, run_server_in_thread
from playwright.sync_api import expect

from tests.browser.power_file import CALM, FALL, PowerFile
from tests.browser.server import free_port

SECRETS = {
    "WINDRAMP_CLIENT_SECRET": "for-the-test",
    "WINDRAMP_COOKIE_SECRET": "a-cookie-secret-that-is-long-enough",
    "WINDRAMP_TOKEN": "a-token",
}
USERS = [
    User(sub="operator", claims={"email": "operator@example.org"}),
    User(sub="unverified", claims={"email": "operator@example.org", "email_verified": False}),
]


@pytest.fixture
def provider():
    with run_server_in_thread(user_claims=USERS) as running:

        @running.app.after_request
        def without_its_style_sheet_from_the_internet(response):
            response.set_data(re.sub(rb"<link[^>]*>", b"", response.get_data()))
            return response

        yield f"http://127.0.0.1:{running.server_port}"


def start(serve, folder, server_keys, **options):
    """A server with one alarm to acknowledge."""
    feed = PowerFile(folder / "power.csv", values=CALM + FALL)
    settings = folder / "windramp.toml"
    settings.write_text(f"""
        version = 1
        [server]
        operators = ["operator@example.org"]
        {server_keys}
        {feed.site_table("main", "North farm")}
    """)
    return serve("--config", settings, **options)


def sign_in(page, server, subject):
    page.goto(server.url)
    button = page.get_by_role("button", name="Sign in")
    expect(button).to_be_visible()
    assert "North farm" not in page.inner_text("body")
    button.click()
    page.get_by_role("button", name=subject, exact=True).click()
    expect(page.locator(".wr-alarm")).to_contain_text("Unacknowledged")


def test_sign_in_tells_operators_from_viewers(serve, new_page, provider, tmp_path):
    port = free_port()
    keys = f"""
        token_env = "WINDRAMP_TOKEN"
        [server.sign_in]
        metadata_url = "{provider}/.well-known/openid-configuration"
        client_id = "windramp"
        redirect_uri = "http://127.0.0.1:{port}/oauth2callback"
    """
    server = start(serve, tmp_path, keys, port=port, env=SECRETS)
    assert server.get("/api/sites").status_code == 401
    assert server.get("/api/sites", headers={"Authorization": "Bearer a-token"}).status_code == 200
    viewer, operator = (new_page(also_visits=[provider], tolerates=[provider]) for _ in range(2))

    sign_in(viewer, server, "unverified")
    expect(viewer.get_by_role("button", name="Acknowledge", exact=True)).to_have_count(0)
    sign_in(operator, server, "operator")
    operator.get_by_role("button", name="Acknowledge", exact=True).click()
    expect(viewer.locator(".wr-alarm")).to_contain_text("Acknowledged by operator@example.org")

    viewer.get_by_role("link", name="Account").click()
    expect(viewer.get_by_text("You are a viewer")).to_be_visible()
    viewer.get_by_role("button", name="Sign out").click()
    expect(viewer.get_by_role("button", name="End session")).to_be_visible()
    viewer.goto(f"{server.url}/alarms")
    expect(viewer.get_by_role("button", name="Sign in")).to_be_visible()


def test_behind_a_proxy_its_header_names_the_user(serve, new_page, tmp_path):
    server = start(serve, tmp_path, "behind_auth_proxy = true")
    nobody, operator = new_page(), new_page()
    operator.set_extra_http_headers({"X-Forwarded-User": "Operator@example.org"})
    for page in nobody, operator:
        page.goto(server.url)
        expect(page.locator(".wr-alarm")).to_contain_text("Unacknowledged")
    expect(nobody.get_by_role("button", name="Acknowledge", exact=True)).to_have_count(0)
    operator.get_by_role("button", name="Acknowledge", exact=True).click()
    expect(nobody.locator(".wr-alarm")).to_contain_text("by Operator@example.org")
