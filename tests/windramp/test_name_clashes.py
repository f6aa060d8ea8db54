"""A user's own modules that are called like windramp's packages."""

import os
import subprocess
import sys

import pytest

from tests.conftest import REPOSITORY
from tests.power import gusty, write_csv


def python(folder, *arguments):
    environment = os.environ | {"PYTHONPATH": str(REPOSITORY), "PYTHONSAFEPATH": ""}
    command = [sys.executable, *arguments]
    return subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, timeout=120
    )


def write(path, text=""):
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    return path


def assert_names(result, in_the_way):
    last_line = result.stderr.splitlines()[-1]
    assert last_line.startswith("ImportError: windramp needs its own package")
    assert f"finds {in_the_way} first. Rename that" in last_line


@pytest.mark.parametrize("name", ["core", "trained_models"])
@pytest.mark.parametrize("file", ["{}.py", "{}/__init__.py"])
@pytest.mark.parametrize("code", ["import windramp", "import {}, windramp"])
def test_a_module_in_the_working_folder_is_named(name, file, code, tmp_path):
    write(tmp_path / file.format(name))
    in_the_way = tmp_path / file.format(name).removesuffix("/__init__.py")
    assert_names(python(tmp_path, "-c", code.format(name)), in_the_way)


def test_a_module_beside_the_script_is_named_and_not_run(tmp_path):
    own = write(tmp_path / "study" / "core.py", "print('ran')")
    result = python(tmp_path, write(own.with_name("ramps.py"), "import windramp"))
    assert_names(result, own)
    assert result.stdout == ""


def test_folders_that_are_no_packages_are_in_nobodys_way(tmp_path):
    for name in ("core", "dashboard", "trained_models"):
        write(tmp_path / name / "notes.py")
    result = python(tmp_path, "-c", "import windramp, sys; print('numpy' in sys.modules)")
    assert (result.stdout, result.stderr) == ("False\n", "")


def test_a_users_dashboard_can_use_the_api(tmp_path):
    write_csv(tmp_path / "farm.csv", gusty(60))
    code = "import windramp; print(len(windramp.score('farm.csv', capacity_mw=100)))"
    assert python(tmp_path, write(tmp_path / "dashboard.py", code)).stdout == "60\n"


@pytest.mark.parametrize(
    "command", [["serve"], ["evaluate", "farm.csv", "--capacity", "100", "--report", "r.html"]]
)
def test_commands_that_draw_name_a_users_dashboard(command, tmp_path):
    write_csv(tmp_path / "farm.csv", gusty(60))
    own = write(tmp_path / "dashboard.py")
    assert_names(python(tmp_path, "-c", "from windramp.cli import main; main()", *command), own)
