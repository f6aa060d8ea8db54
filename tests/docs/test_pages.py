"""The reference and the drawing agree with the code."""

import inspect
import json
import re
from unittest.mock import MagicMock

import pytest
import typer

import windramp
from core.live.clock import wall_clock
from core.live.setup.sample import export_csv
from dashboard.server import routes
from docs.images import draw_door
from tests.browser.terminal import blocks_of
from tests.conftest import REPOSITORY
from tests.core.live.rig import HandFed
from windramp.cli import app

API = (REPOSITORY / "docs/api.md").read_text(encoding="utf-8")
FUNCTIONS = [name for name in windramp.__all__ if name.islower()]


def table(first_heading):
    """Each row as its cells."""
    text = API.partition(f"\n| {first_heading} |")[2].partition("\n\n")[0]
    return [line.strip("| ").split(" | ") for line in text.splitlines()[2:]]


def named(text):
    return re.findall(r"`([^`]+)`", text)


def test_every_public_name_is_there():
    listed = [name for row in (*table("Function"), *table("Error")) for name in named(row[0])]
    assert sorted(listed) == sorted(windramp.__all__)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_every_argument_is_there_with_its_default(function):
    rows = [row for row in table("Argument") if row[1] == "all" or function in named(row[1])]
    listed = {name: row[2].strip("`") for row in rows for name in named(row[0])}
    real = {}
    for name, one in inspect.signature(getattr(windramp, function)).parameters.items():
        if one.kind is one.VAR_KEYWORD:
            real[f"**{name}"] = "none"
        else:
            real[name] = "required" if one.default is one.empty else repr(one.default)
    assert listed == {name: default.replace("'", '"') for name, default in real.items()}


def test_every_route_is_there_with_its_parameters():
    real = {route.path.replace("{site_id}", "{id}") for route in routes.public_routes(MagicMock())}
    assert {named(row[0])[0] for row in table("Route")} == real - {"/api/{rest:path}"}
    words = {name.partition("=")[0] for row in table("Route") for name in named(row[1])}
    assert {"limit", "horizon", "site", "open"} <= words


def test_every_key_of_a_site_and_every_metric_is_there(tmp_path):
    hooks = [{"name": "desk", "url": "http://127.0.0.1:1"}]
    monitor = HandFed(tmp_path, hooks).monitor
    try:
        answers = {route.path: route.endpoint for route in routes.public_routes(monitor)}
        (site,) = json.loads(answers["/api/sites"](None).body)
        scraped = answers["/metrics"](None).body.decode()
    finally:
        monitor.stop()
    (sites,) = (row for row in table("Route") if row[0] == "`/api/sites`")
    assert set(site) <= set(named(sites[1]))
    listed = {name for row in table("Metric") for name in named(row[0])}
    assert listed == set(re.findall(r"# TYPE (windramp_\w+)", scraped))


def test_the_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "farm.csv").write_bytes(export_csv(wall_clock()))
    (example,) = blocks_of(REPOSITORY / "docs/api.md")
    exec(example.text, {})
    assert [0 < float(kappa) < 1 for kappa in capsys.readouterr().out.split()] == [True, True]


def test_every_command_is_listed():
    page = (REPOSITORY / "docs/commands.md").read_text(encoding="utf-8")
    commands = typer.main.get_command(app).commands
    assert [name for name in commands if not re.search(rf"^\| `{name}\b", page, re.M)] == []


def test_the_drawing_is_the_labelers_own():
    assert draw_door.PATH.read_text(encoding="utf-8") == draw_door.drawing()
    # Its captions tell this story.
    assert draw_door.DOOR.pivot.tolist() == [0] * 5 + [4] * 4 + [8] * 3
