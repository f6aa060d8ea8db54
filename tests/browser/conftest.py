"""A real `windramp serve`, and Chromium pages that fail their test when anything goes wrong."""

from contextlib import ExitStack

import pytest

from tests.browser.chromium import CHROMIUM, WatchedPage, launch_chromium
from tests.browser.server import Server


@pytest.fixture(scope="module")
def browser_flags():
    return ()


@pytest.fixture(scope="module")
def browser(browser_flags):
    """Playwright keeps an event loop running in this thread, and other tests need their own."""
    if CHROMIUM is None:
        pytest.skip("no chromium on PATH")
    with launch_chromium(*browser_flags) as running:
        yield running


@pytest.fixture
def serve(tmp_path):
    """`serve("--tail", path, ...)` starts a server, and returns once it answers."""
    with ExitStack() as servers:
        yield lambda *flags, **options: servers.enter_context(Server(tmp_path, *flags, **options))


@pytest.fixture
def new_page(browser, serve):
    """Each page is another screen, with its own cookies. They close before the servers stop."""
    watched = []

    def open_page(**options):
        watched.append(WatchedPage(browser, **options))
        return watched[-1].page

    yield open_page
    assert [problem for one in watched for problem in one.close()] == []


@pytest.fixture
def page(new_page):
    return new_page()
