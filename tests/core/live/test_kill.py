import json
import multiprocessing
import random
import signal

from core.live.monitor import Monitor
from core.live.simulator import simulate_power
from tests.core.live import killable
from tests.core.live.rig import (
    START,
    STEP,
    HandClock,
    csv_file,
    free_port,
    query,
    settings_for,
    site,
    tail,
    wait_until,
)

ROWS = 2200
NOW = START + ROWS * STEP

# Where to die, and within how many such statements.
POINTS = {
    "BEGIN": 3,
    "INSERT INTO sites": 3,
    "INSERT INTO samples": 400,
    "UPDATE samples": 400,
    "INSERT INTO issues": 400,
    "INSERT INTO alarms": 12,
    "UPDATE alarms": 12,
    "INSERT INTO alarm_events": 25,
    "INSERT INTO outbox": 10,
    "COMMIT": 3,
    "": 2000,
}


def run_to_the_end(settings):
    with Monitor(settings, HandClock(NOW)) as monitor:
        last = NOW - STEP
        wait_until(lambda: all(s.latest and s.latest.stamp == last for s in monitor.statuses()))
    path = monitor.store.path
    assert query(path, "PRAGMA integrity_check") == [("ok",)]
    # Alarm numbers are left out: they depend on how the sites' deliveries interleave.
    alarm = "site, kind, raised_at"
    messages = [json.loads(body) for (body,) in query(path, "SELECT body FROM outbox ORDER BY id")]
    return {
        "samples": query(path, "SELECT * FROM samples ORDER BY site, stamp"),
        "issues": query(path, "SELECT * FROM issues ORDER BY site, stamp, issued_at"),
        "bands": query(path, "SELECT * FROM band_states ORDER BY site"),
        "alarms": [row[1:] for row in query(path, f"SELECT * FROM alarms ORDER BY {alarm}")],
        "events": query(
            path,
            f"SELECT {alarm}, action FROM alarm_events AS event JOIN alarms ON alarms.id = alarm "
            f"ORDER BY {alarm}, event.id",
        ),
        "messages": sorted((m["text"], m["alarm"]["raised_at"]) for m in messages),
        "skipped": [status.skipped for status in monitor._statuses.values()],
    }


def test_twenty_kills_leave_the_rows_of_an_unbroken_run(tmp_path, monkeypatch):
    coarse = (100 * simulate_power(ROWS, 1, gustiness=2)).round(2)
    coarse[700:712], coarse[1500:1506], coarse[2000] = 41.5, float("nan"), -9999
    fine = (100 * simulate_power(3 * ROWS, 2)).round(2)
    replayed = csv_file(tmp_path / "replayed.csv", coarse)
    later = {"start": START + (ROWS - 500) * STEP, "step": STEP / 3}
    replayed_fine = csv_file(tmp_path / "fine.csv", fine[:1500], **later)
    sites = (
        site({"kind": "replay", "path": replayed_fine, "speed": 1e9}, id="fine"),
        site({"kind": "replay", "path": replayed, "speed": 1e9}),
        site(tail(csv_file(tmp_path / "tailed.csv", fine, step=STEP / 3)), id="tailed"),
    )
    # Nothing listens there, so that every message stays in the outbox to be compared.
    webhooks = [{"name": "pager", "url": f"http://127.0.0.1:{free_port()}"}]
    broken = settings_for(tmp_path / "broken", *sites, webhooks=webhooks)

    monkeypatch.setenv("WINDRAMP_TEST_WARM_UP", "1")
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(
        ["pytest", "httpx", "httpcore", "pyarrow.csv", killable.__name__]
    )
    seeded, progress = random.Random(5), []
    for statement in seeded.sample(2 * list(POINTS), 20):
        count = seeded.randint(2, POINTS[statement])
        victim = processes.Process(target=killable.serve, args=(broken, NOW, statement, count))
        victim.start()
        victim.join()
        assert victim.exitcode == -signal.SIGKILL
        database = broken.server.state / "windramp.sqlite"
        progress += query(database, "SELECT count(*) FROM samples")[0]
    assert len(set(progress)) >= 10

    unbroken = run_to_the_end(settings_for(tmp_path / "unbroken", *sites, webhooks=webhooks))
    assert len(unbroken["messages"]) > 100
    assert len(unbroken["issues"]) > 2 * ROWS
    assert any(at % 900 for name, _, at, _ in unbroken["events"] if name == "fine")
    for name, rows in run_to_the_end(broken).items():
        assert rows == unbroken[name], name
