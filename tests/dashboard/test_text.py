import re
from datetime import UTC, datetime, timedelta

import pytest

from dashboard import text


@pytest.mark.parametrize(
    "written", ["![x](/x.png)", "**a**_b_`c`", ":red[x] :material/home: :+1:", "$x$ <b> a@b.org"]
)
def test_plain_text_leaves_nothing_for_markdown_and_loses_nothing(written):
    escaped = text.plain(written)
    assert re.fullmatch(r"(\\\W|\\_|[A-Za-z0-9 \u2060])*", escaped)
    shown = re.sub(r"\\(.)", r"\1", escaped)
    assert not re.search(r":[\w+/]|@\w", shown)
    assert shown.replace("\u2060", "") == written


def test_the_repeated_hour_names_its_zone():
    times = [datetime(2025, 10, 26, hour, 15, tzinfo=UTC) for hour in range(3)]
    shown = [text.clock_time(time, "Europe/Brussels") for time in times]
    assert shown == ["02:15 CEST", "02:15 CET", "03:15"]


def test_an_interval_spans_the_skipped_hour():
    start = datetime(2025, 3, 30, 0, 45, tzinfo=UTC)
    assert text.interval(start, timedelta(minutes=15), "Europe/Brussels") == "01:45–03:00"


@pytest.mark.parametrize(
    ("value", "capacity_mw", "shown"),
    [(1234.4, 1600, "+1,234"), (-0.2, 1600, "0"), (-3.14, 20, "−3.1"), (0.456, 2, "+0.46")],
)
def test_decimals_suit_the_site(value, capacity_mw, shown):
    assert text.megawatts(value, capacity_mw, signed=True) == shown


def test_no_chance_is_shown_as_certain():
    assert list(map(text.percent, [0, 0.624, 0.999])) == ["<1 %", "62 %", ">99 %"]


def test_durations():
    shown = [text.duration(timedelta(seconds=count)) for count in (59, 5400, 7200, 200_000)]
    assert shown == ["59 s", "90 min", "2 h", "2 days"]
