import io
import json
import re
import sys
import tomllib
from datetime import timedelta
from pathlib import Path

import pandas as pd
import pytest

from core.live.settings import checked_settings, load_settings
from tests.core.live.rig import START, STEP, calm, csv_file, free_port, web_server

NOW = START + 20 * STEP + timedelta(days=20)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("core.live.clock.wall_clock", lambda: NOW)


@pytest.fixture
def types(monkeypatch):
    """Gives the command a terminal, on which these lines are typed."""

    class Keyboard(io.StringIO):
        def isatty(self):
            return True

    return lambda *lines: monkeypatch.setattr(
        sys, "stdin", Keyboard("".join(f"{line}\n" for line in lines))
    )


def written(path="windramp.toml"):
    return load_settings(Path(path)).sites[0]


def growing(name="farm.csv"):
    return csv_file(Path(name), calm(20), start=NOW - 20 * STEP)


def local_rows(days_ago=0):
    """Brussels time with no offset, day first, in kW, with two candidates for the power."""
    stamps = pd.date_range(end=NOW - STEP - timedelta(days_ago), periods=20, freq=STEP)
    local = stamps.tz_convert("Europe/Brussels").strftime("%d/%m/%Y %H:%M")
    return "time;north;south\n" + "".join(
        f"{at};61000,5;{30000 + n}\n" for n, at in enumerate(local)
    )


def test_a_plain_file_needs_only_its_capacity(command):
    done = command("init", growing("north farm.csv"))
    assert (done.code, "--capacity 100" in done.err, Path("windramp.toml").exists()) == (
        2,
        True,
        False,
    )
    assert command("init", "north farm.csv", "--capacity", 120).code == 0
    site = written()
    assert (site.id, site.capacity_mw, site.feed.kind) == ("north-farm", 120, "tail")
    assert load_settings(Path("windramp.toml")).version == 2


def test_answers_and_flags_give_the_same_file_and_the_right_sample(command, types):
    Path("farm.csv").write_text(local_rows())
    flags = ["--power-column", "north", "--unit", "kW", "--timezone", "Europe/Brussels"]
    assert command("init", "farm.csv", "--capacity", 100, *flags, "--out", "flags.toml").code == 0
    types("farm.csv", "1", "a lot", "100", "Brussels", "Europe/Brussels", "kW")
    done = command("init")
    assert done.code == 0, done.err
    assert "It cannot be 'Brussels'" in done.err
    assert Path("windramp.toml").read_text() == Path("flags.toml").read_text()
    # On the first twelve days of a month the rows no longer show it.
    assert written().feed.read.date_order == "dmy"
    seen = "61.0005 MW of 100 MW, stamped 2024-03-21 05:45:00 Europe/Brussels, 15 minutes ago"
    assert seen in command("check").out


def test_an_old_file_is_asked_about_and_a_workbook_is_replayed(command, types):
    old = csv_file(Path("old.csv"), calm(20))
    done = command("init", old, "--capacity", 100)
    assert (done.code, "ends 20 days ago" in done.err, "--kind replay" in done.err) == (
        2,
        True,
        True,
    )
    pd.read_csv(growing()).assign(capacity_mw=90).to_excel("farm.xlsx", index=False)
    assert command("init", "farm.xlsx", "--out", "book.toml").code == 0
    assert written("book.toml").feed.kind == "replay"
    assert "replayed, and starts at" in command("check", "book.toml").out
    types("2")
    assert command("init", old, "--capacity", 100).code == 0
    assert written().feed.kind == "replay"


def test_the_history_has_its_own_answers(command):
    Path("export.csv").write_text(local_rows(days_ago=2))
    arguments = ["init", growing(), "--capacity", 100, "--history", "export.csv"]
    for answer in ("power_column=north", "unit=kW", "timezone=Europe/Brussels"):
        done = command(*arguments)
        assert (done.code, f"--history-read {answer}" in done.err) == (2, True)
        arguments += ["--history-read", answer]
    assert command(*arguments).code == 0
    site = written()
    assert (site.history.read.unit, site.feed.read.unit) == ("kW", None)
    assert "20 intervals, from 2024-03-19 01:00:00 Europe/Brussels" in command("check").out


def test_nothing_is_replaced_unasked(command, types):
    settings, arguments = Path("windramp.toml"), ["init", growing(), "--capacity", 100]
    settings.write_text("mine")
    assert "--force" in command(*arguments).err
    assert "is the input file" in command(*arguments, "--out", "farm.csv", "--force").err
    assert command(*arguments[:2], "--capacity", 1, "--force").code == 2
    types("n", "y")
    assert (command(*arguments).code, settings.read_text()) == (2, "mine")
    assert (command(*arguments).code, written().id) == (0, "farm")


def test_a_web_source_is_read_with_its_secret_which_is_never_written(command, monkeypatch):
    monkeypatch.setenv("SCADA_KEY", "open sesame")
    rows = json.dumps([{"time": NOW.isoformat(), "power_mw": 40, "capacity_mw": 75}])

    def answer(request, _):
        opens = request.headers["X-Key"] == "open sesame" and "token=open" in request.path
        return (200, rows) if opens else (401, "")

    with web_server(answer) as url:
        assert "status 401" in command("init", url).err
        secrets = ["--headers-env", "X-Key=SCADA_KEY", "--query-env", "token=SCADA_KEY"]
        assert command("init", url, *secrets).code == 0
    assert (written().capacity_mw, written().feed.headers_env) == (75, {"X-Key": "SCADA_KEY"})
    assert "sesame" not in Path("windramp.toml").read_text()


@pytest.mark.parametrize(
    "arguments",
    [
        ["http://me:sesame@127.0.0.1:{}/power"],
        ["http://127.0.0.1:{}/power?hours=2&api_key=sesame"],
        ["http://127.0.0.1:{}", "--headers-env", "X-Key=sesame"],
        ["mqtt://127.0.0.1:{}", "--topic", "power", "--password-env", "sesame"],
    ],
)
def test_a_typed_secret_is_refused_and_not_repeated(command, arguments):
    source, *flags = arguments
    done = command("init", source.format(free_port()), *flags, "--capacity", 100, "--offline")
    assert (done.code, "secret" in done.err, "sesame" in done.err) == (2, True, False)
    assert not Path("windramp.toml").exists()


@pytest.mark.parametrize(
    "arguments",
    [
        ["later.csv", "--where", 'a "b"=c', "--where", 'a "b"=d'],
        ["later.csv", "--kind", "replay", "--forecast-file", "runs.csv"],
        ["http://127.0.0.1:1"],
        ["mqtt://127.0.0.1:1", "--topic", "farm/+/power"],
        ["opc.tcp://127.0.0.1:1", "--node", "ns=2;s=A", "--node", "ns=2;s=B", "--unit", "kW"],
    ],
)
def test_text_stays_text_and_every_commented_key_is_real(command, arguments):
    Path("etc").mkdir()
    name = 'Nørre "1" \\ # 🌬\nversion = 3'
    flags = ["--offline", "--capacity", 100, "--name", name, "--out", "etc/w.toml"]
    assert command("init", *arguments, *flags).code == 0
    site = written("etc/w.toml")
    assert site.name == name
    assert getattr(site.feed, "path", None) in (None, Path("later.csv").absolute())
    uncommented = re.sub(r"^#(?=\S)", "", Path("etc/w.toml").read_text(), flags=re.M)
    assert checked_settings(tomllib.loads(uncommented)).sites[0].alarms.large_mw == 30


def test_a_site_on_a_sample_says_that_it_is_simulated(command):
    command("sample", "farm.csv")
    command("init", "farm.csv", "--capacity", 100, "--forecast-column", "forecast_mw")
    assert written().name == "farm (simulated)"
    done = command("check")
    assert (done.code, "ok     Site farm, outside forecast" in done.out) == (0, True)
