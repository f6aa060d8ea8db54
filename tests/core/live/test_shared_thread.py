"""Feeds that share a thread hold up neither each other nor those of another thread."""

import threading

import pytest

from core.live.feeds import catalog
from core.live.feeds.tail import TailFeed
from core.live.monitor import Monitor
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


def farms(folder, **rows):
    sites = [
        site(
            tail(csv_file(folder / f"{name}.csv", calm(count))),
            id=name,
            freshness={"judge_by": "arrival"},
        )
        for name, count in rows.items()
    ]
    return Monitor(settings_for(folder, *sites))


def feed_threads():
    return [one.name for one in threading.enumerate() if one.name.startswith("feed")]


def test_files_of_one_file_system_have_one_thread_which_ends_with_the_monitor(tmp_path):
    before = len(feed_threads())
    with farms(tmp_path, **{f"s{n}": 4 for n in range(12)}) as monitor:
        wait_until(lambda: all(status.latest for status in monitor.statuses()))
        assert len(feed_threads()) <= before + 1
    assert len(feed_threads()) <= before


def test_a_backlog_takes_turns_with_the_others(tmp_path):
    with farms(tmp_path, long=20_000, short=4) as monitor:
        wait_until(lambda: monitor.latest_stamp("long") and monitor.latest_stamp("short"))
        append(tmp_path / "short.csv", csv_lines([80], first=4))
        wait_until(lambda: len(stored_power(monitor, "short")) == 5)
        assert monitor.status("long").catching_up


def test_a_file_system_that_hangs_holds_up_only_its_own_files(tmp_path, monkeypatch):
    mended, news = threading.Event(), TailFeed._news

    def hanging(feed):
        if feed._path.stem == "hung":
            mended.wait()
        return news(feed)

    monkeypatch.setattr(catalog, "file_system_of", lambda path: path.stem)
    monkeypatch.setattr(TailFeed, "_news", hanging)
    with farms(tmp_path, hung=4, sound=4) as monitor:
        wait_until(lambda: len(stored_power(monitor, "sound")) == 4)
        assert monitor.latest_stamp("hung") is None
        mended.set()
        wait_until(lambda: len(stored_power(monitor, "hung")) == 4)


@pytest.mark.parametrize(("error", "said"), [(KeyError, "broke"), (SystemExit, "has died")])
def test_a_feed_that_breaks_says_so_and_the_others_go_on(tmp_path, monkeypatch, error, said):
    news = TailFeed._news

    def breaking(feed):
        if feed._path.stem == "broken":
            raise error
        return news(feed)

    monkeypatch.setattr(TailFeed, "_news", breaking)
    with farms(tmp_path, broken=4, sound=4) as monitor:
        wait_until(lambda: said in str([(s := monitor.status("broken")).notes, s.fault_detail]))
        append(tmp_path / "sound.csv", csv_lines([80], first=4))
        wait_until(lambda: len(stored_power(monitor, "sound")) == 5)
        assert monitor.status("sound").fault is None
