"""windramp installed outside the checkout."""

import shutil
import site
import subprocess
import sys
import venv
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.server import Server, wait_until
from tests.conftest import REPOSITORY
from tests.power import gusty, write_csv


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a repository of its own, so that uncommitted work is tested too."""
    folder = tmp_path_factory.mktemp("source")
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=REPOSITORY, text=True).split("\0"):
        if (REPOSITORY / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(REPOSITORY / name, folder / name)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init", "-q"], ["add", "."], [*author, "commit", "-qm", "Everything"]):
        subprocess.run(["git", *step], cwd=folder, check=True)
    return folder


def as_wheel(repository, folder):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, repository]
    subprocess.run(build, check=True, capture_output=True)
    return next(folder.glob("*.whl"))


def as_git_url(repository, folder):
    return f"git+{repository.as_uri()}"


@pytest.mark.parametrize("package", [as_wheel, as_git_url])
def test_installed_command_scores_and_serves(package, repository, page, tmp_path):
    # A new environment borrows the libraries, whose pins are checked above, but not the checkout.
    venv.create(tmp_path / "env")
    python = tmp_path / "env" / "bin" / "python"
    (own_packages,) = (tmp_path / "env").glob("lib/*/site-packages")
    (own_packages / "libraries.pth").write_text(site.getsitepackages()[0])
    install = ["-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation", "--no-index"]
    subprocess.run(
        [python, *install, "--ignore-installed", package(repository, tmp_path)], check=True
    )
    where = [python, "-c", "import core; print(core.__file__)"]
    assert Path(subprocess.check_output(where, cwd=tmp_path, text=True)).is_relative_to(
        own_packages
    )

    windramp, farm = python.with_name("windramp"), write_csv(tmp_path / "farm.csv", gusty(200))
    scored = subprocess.check_output([windramp, "score", farm, "--capacity", "100"], cwd=tmp_path)
    assert scored.count(b"\n") == 201
    assert b",down_critical," in scored

    with Server(tmp_path, command=[windramp]) as server:
        assert wait_until(lambda: server.get("/api/sites/main/forecasts?limit=5").json())
        page.goto(server.url)
        expect(page.locator(".js-plotly-plot").first).to_be_visible()
        expect(page.get_by_test_id("stApp")).to_have_css("background-color", "rgb(241, 243, 245)")
        page.close()
