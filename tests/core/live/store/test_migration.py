"""An upgrade of the state keeps a copy, and a kill at any point of it loses nothing."""

import json
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import timedelta
from itertools import count

import pytest

from core.inputs import OUTSIDE
from core.live.feeds.feed import Sample
from core.live.store.database import FILE_NAME, StateError, open_for_writing
from core.live.store.formats import STEPS
from tests.compatibility.test_format_1 import STORED
from tests.conftest import REPOSITORY
from tests.core.live.rig import START, HandFed, query

KEPT = "windramp.format-1.sqlite"

# Forks a victim for each point, since starting Python anew would take most of the time. A point is
# a statement beginning, on the database or on its copy, or a page of the copy being done.
KILLER = """
import os, signal, sqlite3, sys
from pathlib import Path
from core.live.store.database import open_for_writing

def tick(*_):
    global left
    left -= 1
    if left == 0:
        os.kill(os.getpid(), signal.SIGKILL)

class Watched(sqlite3.Connection):
    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.set_trace_callback(tick)

    def backup(self, target):
        super().backup(target, pages=8, progress=tick)

connect = sqlite3.connect
sqlite3.connect = lambda *arguments, **options: connect(*arguments, factory=Watched, **options)
for line in sys.stdin:
    point, path = line.rstrip().split(" ", 1)
    left = int(point)
    if not (victim := os.fork()):
        open_for_writing(Path(path))
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.waitpid(victim, 0)[1]), flush=True)
"""


def dump(path):
    with closing(sqlite3.connect(path)) as database:
        return [database.execute("PRAGMA user_version").fetchone(), *database.iterdump()]


def stored_copy(folder):
    folder.mkdir()
    return shutil.copy(STORED / FILE_NAME, folder / FILE_NAME)


def test_a_kill_at_any_point_leaves_the_old_state_or_the_new(tmp_path):
    before = dump(unbroken := stored_copy(tmp_path / "unbroken"))
    open_for_writing(unbroken).close()
    after = dump(unbroken)
    assert (before[0], after[0]) == ((1,), (len(STEPS),))

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(
        [sys.executable, "-c", KILLER], cwd=REPOSITORY, text=True, **pipes
    ) as killer:
        for point in count(1):
            path = stored_copy(tmp_path / str(point))
            print(point, path, file=killer.stdin, flush=True)
            status = int(killer.stdout.readline())
            assert dump(path) == (before if status else after)
            open_for_writing(path).close()
            assert (dump(path), dump(path.with_name(KEPT))) == (after, before)
            assert sorted(one.name for one in path.parent.iterdir()) == [KEPT, FILE_NAME]
            if status != -signal.SIGKILL:
                break
    assert (status, point > 20) == (0, True)


def test_with_no_room_for_the_copy_nothing_changes(tmp_path):
    before = dump(path := stored_copy(tmp_path / "state"))
    (path.parent / f"{KEPT}.part").mkdir()
    with pytest.raises(StateError, match="Cannot use"):
        open_for_writing(path)
    assert dump(path) == before


def test_the_samples_of_an_open_interval_and_a_known_outside_forecast_are_kept(tmp_path):
    def at(minutes):
        return (START + timedelta(minutes=minutes)).isoformat()

    intake = {
        "sample_step": "PT5M",
        "step": "PT15M",
        "capacity_mw": 100.0,
        "anchor": at(-60),
        "closed_until": at(0),
        "open_interval": at(0),
        "open_power_mw": {at(0): 10.0, at(5): 20.0},
        "outlooks": {at(15): 44.0},
        "unconfirmed": None,
    }
    (tmp_path / "state").mkdir()
    with closing(sqlite3.connect(tmp_path / "state" / FILE_NAME)) as database, database:
        STEPS[0](database)
        database.execute("PRAGMA user_version = 1")
        origin = f"file {tmp_path / 'unused.csv'} at 100 MW"
        row = "main", origin, None, None, "UTC", json.dumps({"intake": intake}), None
        database.execute("INSERT INTO sites VALUES (?,?,?,?,?,?,?)", row)

    rig = HandFed(tmp_path, step_minutes=5)
    rig.clock.advance(minutes=15)
    rig.deliver(Sample(START + timedelta(minutes=10), 60))
    assert query(rig.store.path, "SELECT power_mw FROM samples") == [(30,)]
    assert rig.store.inputs("main")[OUTSIDE].values.tolist() == [44]
    rig.monitor.stop()


@pytest.mark.parametrize(("journal", "kept"), [("WAL", "first"), ("DELETE", None)])
def test_only_a_server_keeps_its_name_at_the_broker_and_a_backup_does_not(tmp_path, journal, kept):
    path, key = tmp_path / FILE_NAME, "'$.position.client_id'"
    shutil.copy(STORED / FILE_NAME, path)
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute(f"UPDATE sites SET memory = json_set(memory, {key}, 'first')")
        database.execute(f"PRAGMA journal_mode = {journal}")
    open_for_writing(path).close()
    assert query(path, f"SELECT DISTINCT json_extract(memory, {key}) FROM sites") == [(kept,)]
