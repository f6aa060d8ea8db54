import json
from contextlib import closing

import pytest

from core.live.feeds.tail import TailFeed
from core.live.monitor import Monitor
from core.live.reloading import SettingsFile
from core.live.settings import load_settings
from tests.core.live.rig import (
    STEEP_FALL,
    append,
    calm,
    csv_file,
    csv_lines,
    stored_power,
    wait_until,
    web_server,
)


def table(name, more=""):
    feed = f'{{ kind = "tail", path = "{name}.csv", poll_seconds = 0.01 }}'
    return f'[[sites]]\nid = "{name}"\ncapacity_mw = 100\nfeed = {feed}\n{more}\n' + (
        'freshness = { judge_by = "arrival" }\n'
    )


@pytest.fixture
def feeds(monkeypatch):
    """When each tailed file began and ceased to be followed."""
    log, deliveries = [], TailFeed.deliveries

    def logged(feed, *arguments):
        log.append(f"began {feed._path.stem}")
        try:
            yield from deliveries(feed, *arguments)
        finally:
            log.append(f"ceased {feed._path.stem}")

    monkeypatch.setattr(TailFeed, "deliveries", logged)
    return log


@pytest.fixture
def served(tmp_path):
    """A running monitor of the sites a and b, and a way to save its settings file."""
    path = tmp_path / "windramp.toml"

    def save(*tables):
        path.write_text("version = 2\n" + "".join(tables))

    save(table("a"), table("b"))
    for name in "abc":
        csv_file(tmp_path / f"{name}.csv", calm(20))
    file = SettingsFile(path, lambda: load_settings(path), look_seconds=0.02)
    with Monitor(load_settings(path)) as monitor, closing(file.follow(monitor)):
        wait_until(lambda: all(status.forecasts for status in monitor.statuses()))
        yield monitor, save


def test_sites_come_change_and_go_and_the_others_are_not_disturbed(feeds, served, tmp_path):
    monitor, save = served
    group = '[[sites]]\nid = "all"\nfeed = { kind = "group", members = ["a", "c"] }\n'
    save(table("a"), table("b", 'name = "Renamed"'), table("c"), group)
    for at, value in enumerate(calm(40)):
        append(tmp_path / "b.csv", csv_lines([value], first=20 + at))
        wait_until(lambda at=at: len(stored_power(monitor, "b")) == 21 + at)
    wait_until(lambda: len(stored_power(monitor, "all")) == 20)
    assert (monitor.site_ids, monitor.status("b").name) == (["a", "b", "c", "all"], "Renamed")
    assert (stored_power(monitor, "b"), monitor.status("b").skipped) == (calm(20) + calm(40), {})

    save(table("a"))
    wait_until(lambda: monitor.site_ids == ["a"] and feeds.count("ceased b") == 2)
    assert ([one for one in feeds if one.endswith(" a")], monitor.problem) == (["began a"], None)
    assert [one for one in feeds if one.endswith(" b")] == ["began b", "ceased b"] * 2


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ("[[sites", "not valid TOML"),
        (table("c", "capacty = 3"), "sites[3].capacty"),
        (table("c", 'model = "gone.npz"'), "Site c"),
        ("[server]\nport = 9", "needs a restart"),
    ],
)
def test_a_bad_edit_keeps_the_former_settings_and_says_why(served, tmp_path, edit, cause):
    monitor, save = served
    save(table("a", 'name = "Renamed"'), table("b"), edit)
    (note, *_) = wait_until(lambda: monitor.settings_problem and monitor.status("b").notes)
    assert cause in note
    assert (monitor.site_ids, monitor.status("a").name, monitor.healthy) == (["a", "b"], "a", True)
    append(tmp_path / "a.csv", csv_lines([80], first=20))
    wait_until(lambda: len(stored_power(monitor, "a")) == 21)

    save(table("a", 'name = "Renamed"'), table("b"))
    wait_until(lambda: monitor.status("a").name == "Renamed" and not monitor.settings_problem)


def test_another_source_under_the_same_id_is_refused_as_at_a_start(served):
    monitor, save = served
    save(table("a").replace("a.csv", "c.csv"), table("b"))
    assert "continue_history" in wait_until(lambda: monitor.settings_problem)


def test_a_receiver_that_is_added_hears_the_next_alarm(served, tmp_path):
    (monitor, save), heard = served, []
    with web_server(lambda _, body: (heard.append(json.loads(body)), (200, ""))[1]) as url:
        save(table("a"), table("b"), f'[[webhooks]]\nname = "desk"\nurl = "{url}"')
        wait_until(lambda: monitor.webhooks)
        append(tmp_path / "a.csv", csv_lines(STEEP_FALL, first=20))
        assert wait_until(lambda: heard)[0]["alarm"]["site"] == "a"
