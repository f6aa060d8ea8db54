"""A history stays with its data, wherever the files are put."""

import shutil

import pytest

from core.live.monitor import Monitor
from core.live.store.database import StateError
from tests.core.live.rig import (
    append,
    calm,
    csv_file,
    csv_lines,
    settings_for,
    site,
    stored_power,
    tail,
    wait_until,
)


def follow(folder, path, rows):
    with Monitor(settings_for(folder, site(tail(path)))) as monitor:
        wait_until(lambda: len(stored_power(monitor)) >= rows)
        return stored_power(monitor)


@pytest.fixture
def home(tmp_path):
    (tmp_path / "home").mkdir()
    follow(tmp_path / "home", csv_file(tmp_path / "home" / "farm.csv", calm(8)), 8)
    return tmp_path / "home"


@pytest.mark.parametrize("rotated", [False, True])
def test_the_whole_folder_moves(home, rotated):
    moved = home.rename(home.with_name("moved"))
    if rotated:
        csv_file(moved / "farm.csv", [])
    append(moved / "farm.csv", csv_lines([70, 71], first=8))
    assert follow(moved, moved / "farm.csv", 10) == [*calm(8), 70, 71]


@pytest.mark.parametrize("part", ["state", "farm.csv"])
def test_the_state_or_the_file_moves_alone(home, tmp_path, part):
    shutil.move(home / part, tmp_path / part)
    folder, path = (tmp_path, home / "farm.csv") if part == "state" else (home, tmp_path / part)
    append(path, csv_lines([70], first=8))
    assert follow(folder, path, 9) == [*calm(8), 70]


def test_another_farm_s_file_of_the_same_name_is_refused(home, tmp_path):
    with pytest.raises(StateError, match="stored history comes from"):
        follow(home, csv_file(tmp_path / "farm.csv", calm(8, 30)), 8)
