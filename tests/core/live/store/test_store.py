import sqlite3
from contextlib import closing

import pytest

from core.live.monitor import Monitor
from core.live.quick_start import demo_settings
from core.live.store.database import FILE_NAME, StateError
from tests.core.live.rig import START, STEP, calm, query


def test_timelines_by_range_and_by_count(hand_fed):
    rig = hand_fed()
    assert (rig.store.timeline("main"), rig.store.span("main")) == (None, None)
    rig.backlog([*calm(10), None, None, *calm(8)])

    def steps(**choice):
        timeline = rig.store.timeline("main", **choice)
        return timeline and [(stamp - START) // STEP for stamp in timeline.stamps]

    assert steps() == steps(last=10**30) == list(range(20))
    assert steps(last=3) == [17, 18, 19]
    assert steps(start=START + 9 * STEP, stop=START + 13 * STEP) == [9, 10, 11, 12]
    assert steps(stop=START + 5 * STEP, last=2) == [3, 4]
    assert steps(start=START + 99 * STEP) is steps(last=0) is rig.store.timeline("other") is None
    assert rig.store.span("main") == (START, START + 19 * STEP)
    assert query(rig.store.path, "PRAGMA journal_mode") == [("wal",)]


def run_sql(path, sql):
    with closing(sqlite3.connect(path)) as database:
        database.execute(sql)


def newer(path):
    Monitor(demo_settings().with_server(state=path.parent)).stop()
    run_sql(path, "PRAGMA user_version = 3")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (newer, r"format version 3.*Upgrade"),
        (lambda path: path.write_text("not a database " * 99), "damaged or no database"),
        (lambda path: run_sql(path, "CREATE TABLE theirs (a)"), "another program's database"),
    ],
)
def test_a_database_it_cannot_use_is_refused_untouched(tmp_path, spoil, message):
    path = tmp_path / FILE_NAME
    spoil(path)
    content = path.read_bytes()
    with pytest.raises(StateError, match=message):
        Monitor(demo_settings().with_server(state=tmp_path))
    assert path.read_bytes() == content


def test_a_file_in_place_of_the_state_folder(tmp_path):
    (tmp_path / "state").touch()
    with pytest.raises(StateError, match="Cannot keep state"):
        Monitor(demo_settings().with_server(state=tmp_path / "state"))
