"""Follow the tutorial and take its pictures: `python -m docs.images.take_pictures`.

It needs Chromium and the test tools, and uses the `windramp` beside this Python.
"""

import io
import os
import sys
import tempfile
from pathlib import Path

import httpx
from PIL import Image
from playwright.sync_api import Page, expect

from tests.browser.chromium import WatchedPage, launch_chromium
from tests.browser.server import wait_until
from tests.browser.terminal import Terminal, blocks_of

FOLDER = Path(__file__).parent


def take_pictures() -> None:
    """Replace the tutorial's PNG files."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with (
        tempfile.TemporaryDirectory() as folder,
        Terminal(Path(folder), os.environ | {"PATH": path}) as terminal,
        launch_chromium() as browser,
    ):
        for block in blocks_of(FOLDER.parent / "tutorial.md"):
            terminal.follow(block)

        def is_live() -> bool:
            sites = httpx.get(f"{terminal.url}/api/sites", trust_env=False, timeout=60).json()
            return len(sites) == 2 and all(site["forecast"] for site in sites)

        wait_until(is_live, 300)
        page = WatchedPage(browser).page
        page.goto(f"{terminal.url}/?site=farm")
        expect(page.locator(".wr-legend")).to_contain_text("Outside forecast")
        _save(page, "live", height=768)
        page.goto(f"{terminal.url}/replay?site=farm")
        expect(page.locator(".js-plotly-plot").first).to_be_visible()
        _save(page, "replay", height=1020)
        page.goto(f"{terminal.url}/fleet")
        expect(page.get_by_text("Simulated neighbour")).to_be_visible()
        _save(page, "fleet", height=300)


def _save(page: Page, name: str, height: int) -> None:
    page.set_viewport_size({"width": 1366, "height": height})
    page.wait_for_timeout(4000)
    shot = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    few_colours = shot.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1000)
    few_colours.save(FOLDER / f"tutorial-{name}.png", optimize=True)


if __name__ == "__main__":
    take_pictures()
