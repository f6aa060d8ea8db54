"""The README and the tutorial, run as they are written, from installing on."""

import os
import shutil
import site
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import httpx
import pytest
from playwright.sync_api import expect

from tests.browser.server import wait_until
from tests.browser.terminal import Terminal, blocks_of
from tests.conftest import REPOSITORY

INSTALLING, *USING = blocks_of(REPOSITORY / "README.md")
PACKAGES = ("windramp", "dashboard", "core", "trained_models")


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """What a clone would hold if the working tree were committed."""
    folder = tmp_path_factory.mktemp("home") / "windramp"
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=REPOSITORY, text=True).split("\0"):
        if (REPOSITORY / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(REPOSITORY / name, folder / name)
    return folder


@pytest.fixture(scope="module")
def offline(tmp_path_factory):
    """Variables with which pip fetches nothing: the libraries are lent, but not our windramp."""
    libraries, programs = tmp_path_factory.mktemp("libraries"), tmp_path_factory.mktemp("bin")
    for path in Path(site.getsitepackages()[0]).iterdir():
        if "windramp" not in path.name and path.name.split("-")[0] not in ("pip", *PACKAGES):
            (libraries / path.name).symlink_to(path)
    (programs / "python3").symlink_to(Path(sys.executable).resolve())
    return os.environ | {
        "PATH": f"{programs}{os.pathsep}{os.defpath}",
        "PYTHONPATH": str(libraries),
        "WINDRAMP_MODELS": str(tmp_path_factory.mktemp("models")),
        "PIP_REQUIRE_VIRTUALENV": "1",
        "PIP_NO_INDEX": "1",
        "PIP_NO_DEPS": "1",
        "PIP_NO_CACHE_DIR": "1",
        # As a variable, this one of pip's options is read the wrong way round.
        "PIP_NO_BUILD_ISOLATION": "0",
    }


def packages_beside(clone):
    (folder,) = clone.parent.glob("*/lib/*/site-packages")
    return folder


@pytest.fixture(scope="module")
def terminal(clone, offline):
    """Beside the clone, after the README's first block."""

    def lend_compiled_loops(command):
        # Compiling takes most of a minute. numba checks each against a hash of its source.
        if command.startswith("pip install"):
            for path in (REPOSITORY / "core").rglob("*.nb[ic]"):
                copy = packages_beside(clone) / path.relative_to(REPOSITORY)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(path, copy)

    with Terminal(clone.parent, offline, lend_compiled_loops) as terminal:
        terminal.follow(INSTALLING)
        terminal.after = lambda command: None
        yield terminal


def get(terminal, route):
    return httpx.get(terminal.url + route, timeout=60, trust_env=False).json()


def test_the_installed_package_is_the_one_in_use(terminal, clone):
    version = tomllib.loads((clone / "pyproject.toml").read_text())["project"]["version"]
    assert terminal.run("python -m windramp --version") == f"windramp {version}\n"
    where = terminal.run("python -c 'import core; print(core.__file__)'")
    assert Path(where).is_relative_to(packages_beside(clone))


def test_a_wheel_from_the_source_archive_holds_the_same(terminal, clone, tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, clone]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        built = {name for name in wheel.namelist() if ".dist-info/" not in name}
    home = packages_beside(clone)
    files = (path for name in PACKAGES for path in (home / name).rglob("*") if path.is_file())
    assert built == {str(one.relative_to(home)) for one in files if "__pycache__" not in one.parts}


def test_the_readme(terminal, new_page):
    for block in USING:
        terminal.follow(block)
        if "windramp serve" in block.text:
            assert wait_until(lambda: any(one["forecast"] for one in get(terminal, "/api/sites")))
            page = new_page()
            page.goto(terminal.url)
            expect(page.locator(".js-plotly-plot").first).to_be_visible()
            expect(page.get_by_test_id("stApp")).to_have_css(
                "background-color", "rgb(241, 243, 245)"
            )
            page.close()
            terminal.interrupt()
    assert ",down_critical," in (terminal.folder / "scored.csv").read_text()


def test_the_tutorial(terminal):
    for block in blocks_of(REPOSITORY / "docs/tutorial.md"):
        terminal.follow(block)

    def farm_once_live():
        sites = {one["id"]: one for one in get(terminal, "/api/sites")}
        return "neighbour" in sites and sites["farm"]["watch"] and sites["farm"]

    farm = wait_until(farm_once_live, 300)
    assert (farm["watch"], farm["outside_forecast"], farm["fault"]) == ("watch_fall", "used", None)
    assert wait_until(lambda: get(terminal, "/api/sites")[0]["age_seconds"] < 15)
    assert len(get(terminal, "/api/sites/farm/forecasts?limit=5000")) >= 30 * 96
    terminal.interrupt()
