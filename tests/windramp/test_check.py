import json
from datetime import timedelta
from pathlib import Path

import pytest

from core.live.monitor import Monitor
from core.live.settings import load_settings
from tests.core.live.rig import (
    START,
    STEP,
    calm,
    csv_file,
    csv_lines,
    free_port,
    stored_power,
    wait_until,
    web_server,
)

NOW = START + 20 * STEP + timedelta(minutes=3)
TAIL = 'feed = { kind = "tail", path = "farm.csv" }'
RUNS = 'outside_forecast = { kind = "file", path = "run.csv" }'


@pytest.fixture
def check(command, tmp_path, monkeypatch):
    """Checks a site of 100 MW with these further lines, whose file is up to date."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("core.live.clock.wall_clock", lambda: NOW)
    csv_file(Path("farm.csv"), [*calm(19), 42.5])

    def run(*lines, flags=()):
        top = ["version = 2", "[[sites]]", 'id = "farm"', "capacity_mw = 100"]
        Path("windramp.toml").write_text("\n".join([*top, *lines]))
        return command("check", *flags)

    return run


def test_it_shows_the_newest_sample_and_stores_nothing(check, tmp_path):
    group = ["[[sites]]", 'id = "all"', 'feed = { kind = "group", members = ["farm"] }']
    done = check(TAIL, 'timezone = "Asia/Tokyo"', *group)
    assert done.code == 0
    assert "42.5 MW of 100 MW, stamped 2024-03-01 13:45:00 Asia/Tokyo, 18 minutes ago" in done.out
    assert "It is the sum of farm." in done.out
    assert sorted(path.name for path in tmp_path.iterdir()) == ["farm.csv", "windramp.toml"]


def test_it_runs_beside_a_server(check, command):
    check(TAIL)
    with Monitor(load_settings(Path("windramp.toml")), lambda: NOW) as monitor:
        wait_until(lambda: len(stored_power(monitor, "farm")) == 20, 120)
        assert command("check", "--config", "windramp.toml").code == 0
        assert (monitor.healthy, monitor.status("farm").fault) == (True, None)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (csv_lines(calm(20), first=-4), "overdue by 48 minutes"),
        (csv_lines(calm(20), first=4), "42 minutes ahead of this machine's clock"),
        (csv_lines([*calm(19), 42_500]), "far above capacity"),
        (csv_lines([*calm(19), -9999]), "error code"),
        ("".join(csv_lines(calm(20)).splitlines(True)[::-1]), "newest row first"),
        ("", "no row with a power value"),
        (None, "does not exist"),
    ],
    ids=["late", "ahead", "unit", "code", "backwards", "empty", "missing"],
)
def test_a_feeds_fault_is_named(check, rows, cause):
    Path("farm.csv").unlink()
    if rows is not None:
        Path("farm.csv").write_text("timestamp,power_mw\n" + rows)
    done = check(TAIL)
    assert (done.code, "FAULT  Site farm, tail feed" in done.out) == (1, True)
    assert cause in done.out


@pytest.mark.parametrize("rule", ["publication_lag_minutes = 45", 'judge_by = "arrival"'])
def test_lateness_follows_the_sites_own_rules(check, rule):
    csv_file(Path("farm.csv"), calm(20), first=-4)
    assert check(TAIL, f"freshness = {{ {rule} }}").code == 0


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_end_of_a_long_file_is_found(check, encoding):
    second = timedelta(seconds=1)
    rows = csv_lines([*calm(20_000), 42.5], first=-20_005, step=second, start=NOW)
    Path("farm.csv").write_text("timestamp,power_mw\n" + rows, encoding)
    done = check(TAIL)
    assert (done.code, "Unreadable" in done.out) == (0, False)
    assert "42.5 MW of 100 MW, stamped 2024-03-01 05:02:55 UTC, 5 seconds ago" in done.out


def test_a_tables_placeholders_are_not_its_newest_sample(check):
    table = "timestamp,power_mw\n" + csv_lines([*calm(19), 42.5, 0, 0, 0, 0])
    with web_server(lambda *_: (200, table.replace("Z,", ","))) as url:
        done = check(f'feed = {{ kind = "http", url = "{url}" }}')
    assert (done.code, "Newest sample: 42.5 MW" in done.out) == (0, True)
    assert "name no time zone, and are taken as UTC" in done.out


@pytest.mark.parametrize(
    ("values", "first", "code", "words"),
    [
        (calm(40), 20, 0, "10 hours ahead"),
        (calm(8), 0, 1, "It ended 3 hours ago"),
        (calm(40), 96, 1, "no value for the next six hours"),
        (calm(40, 400), 20, 1, "impossible for this site"),
    ],
    ids=["good", "ended", "tomorrow", "unit"],
)
def test_the_outside_forecast(check, values, first, code, words):
    Path("run.csv").write_text("timestamp,forecast_mw\n" + csv_lines(values, first))
    done = check(TAIL, RUNS)
    assert (done.code, words in done.out) == (code, True)


def test_a_forecast_column_must_reach_ahead(check):
    rows = csv_lines(calm(20)).replace("\n", ",70\n")
    Path("farm.csv").write_text("timestamp,power_mw,day_ahead_mw\n" + rows)
    done = check(TAIL.replace(" }", ', read = { outlook_column = "day_ahead_mw" } }'))
    assert (done.code, "ends with its power" in done.out) == (1, True)


def test_every_fault_is_found_in_one_go(check):
    more = ['model = "gone.npz"', 'history = { path = "gone.csv" }', RUNS]
    done = check(TAIL, *more, "[server]", 'token_env = "WINDRAMP_TEST_UNSET"')
    assert (done.code, done.out.splitlines()[-1]) == (1, "4 faults found.")
    assert check(TAIL, "capcity = 3").code == 2
    assert check(TAIL, flags=["--site", "frm"]).code == 2


def test_no_receiver_is_told_anything_unless_asked(check, monkeypatch):
    requests = []

    def answer(request, body):
        requests.append(body)
        return 204, ""

    monkeypatch.setattr(
        "http.server.BaseHTTPRequestHandler.do_OPTIONS",
        lambda request: requests.append(request.path),
        raising=False,
    )
    with web_server(answer) as url:
        desk = ["[[webhooks]]", 'name = "desk"', f'url = "{url}"']
        done = check(TAIL, *desk)
        assert (done.code, "took a connection" in done.out, requests) == (0, True, [])
        assert check(TAIL, *desk, flags=["--send-test"]).code == 0
    assert [json.loads(body)["event"] for body in requests] == ["test"]
    done = check(TAIL, *desk)
    assert (done.code, "The receiver cannot be reached" in done.out) == (1, True)


def test_a_mail_server_is_reached_but_no_other_service(check, monkeypatch):
    pager = ["[[webhooks]]", 'name = "pager"', 'kind = "apprise"', 'url_env = "PAGER"']
    mail = "mailto://127.0.0.1:{}?from=a@example.org&to=b@example.org"
    with web_server(lambda *_: (204, "")) as url:
        for address, code, words in [
            (mail.format(url.rpartition(":")[2]), 0, "mail server took a connection"),
            (mail.format(free_port()), 1, "mail server cannot be reached"),
            (f"json://127.0.0.1:{free_port()}", 0, "was not contacted"),
        ]:
            monkeypatch.setenv("PAGER", address)
            done = check(TAIL, *pager)
            assert (done.code, words in done.out) == (code, True)
