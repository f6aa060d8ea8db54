"""Drives the Chromium on PATH, and notes whatever goes wrong on a page."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import Browser, ConsoleMessage, expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
PATIENCE_MS = 60_000

_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]
_SIGNS_OF_A_CRASH = ("Traceback", "broke unexpectedly", "BidiComponent Error")


@contextmanager
def launch_chromium(*flags: str) -> Iterator[Browser]:
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=[*_FLAGS, *flags])
        yield browser
        browser.close()


class WatchedPage:
    """A page may talk to the first server it visits, and to those in `also_visits`.

    `tolerates` lists parts of console errors that the test causes on purpose.
    """

    def __init__(
        self,
        browser: Browser,
        *,
        size: tuple[int, int] = (1920, 1080),
        dark: bool = False,
        tolerates: Sequence[str] = (),
        also_visits: Sequence[str] = (),
    ) -> None:
        self._context = browser.new_context(
            viewport={"width": size[0], "height": size[1]},
            color_scheme="dark" if dark else "light",
            # Far from any site in the tests, so that a time in the browser's zone stands out.
            timezone_id="Pacific/Auckland",
        )
        self._context.set_default_timeout(PATIENCE_MS)
        self._tolerated = tolerates
        self._others = {urlsplit(url).netloc for url in also_visits}
        self._home: str | None = None
        self.problems: list[str] = []
        self.page = page = self._context.new_page()
        page.on("console", self._on_console)
        page.on("pageerror", lambda error: self.problems.append(f"script error: {error}"))
        page.on("request", lambda request: self._on_request(request.url))
        page.on("websocket", lambda socket: self._on_request(socket.url))

    def close(self) -> list[str]:
        """Returns the problems."""
        if not self.page.is_closed():
            shown = self.page.inner_text("body")
            self.problems += [f"on the page: {sign}" for sign in _SIGNS_OF_A_CRASH if sign in shown]
        problems = list(self.problems)
        self._context.close()
        return problems

    def _on_console(self, message: ConsoleMessage) -> None:
        line = f"{message.text} ({message.location['url']})"
        if message.type == "error" and not any(part in line for part in self._tolerated):
            self.problems.append(f"console: {line}")

    def _on_request(self, url: str) -> None:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https", "ws", "wss"):
            self._home = self._home or parts.netloc
            if parts.netloc != self._home and parts.netloc not in self._others:
                self.problems.append(f"request left the server: {url}")
