"""Whatever way a series is written, it comes back the same, or the reader asks."""

import csv
import gzip
import io

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from core.errors import InputError
from core.reading.ambiguity import AmbiguousInputError
from core.reading.lines import LineReader, read_records
from core.reading.options import ReadOptions
from core.reading.reader import read_series
from tests.core.reading.samples import read, with_power

DATES = {
    "%Y-%m-%d": None,
    "%d/%m/%Y": "dmy",
    "%m/%d/%Y": "mdy",
    "%d.%m.%Y": "dmy",
    "%m/%d/%y": "mdy",
    "%d %b %Y": None,
    "%B %d, %Y": None,
}
STARTS = [
    "2024-02-28 20:00",
    "2024-03-04",
    "2024-03-30 21:00",
    "2024-10-26 21:00",
    "2024-12-31 19:00",
]
ZONE = "Europe/Madrid"


def pick(random, choices):
    return list(choices)[random.integers(len(choices))]


def written_in_a_random_dialect(random):
    """The file, the instants and power in it, and the true answer to any question."""
    minutes = pick(random, [5, 10, 15, 30, 60])
    count = random.integers(40, 120)
    instants = pd.date_range(pick(random, STARTS), periods=count, freq=f"{minutes}min", tz="UTC")
    # A repeated hour shows only where both its passes are in the file.
    instants = instants.union(
        pd.date_range(instants[0], periods=360 // minutes, freq=f"{minutes}min")
    )
    unit, per_mw = pick(random, [("MW", 1), ("kW", 1000), ("MWh", minutes / 60)])
    digits = pick(random, [0, 1, 2, 3])
    numbers = np.round(random.uniform(0, pick(random, [30, 3000]), len(instants)), digits)
    numbers[1:-1][random.random(len(instants) - 2) < 0.05] = np.nan

    decimal = pick(random, ".,")
    marks = str.maketrans(
        {".": decimal, ",": pick(random, ["", " ", "," if decimal == "." else "."])}
    )
    missing = pick(random, ["", "-", "NaN", "N/A"])
    cells = [missing if np.isnan(n) else f"{n:,.{digits}f}".translate(marks) for n in numbers]

    date, clock = pick(random, DATES), pick(random, ["%H:%M", "%H:%M:%S", "%I:%M %p", "%H:%M%z"])
    local = instants.tz_convert(ZONE)
    columns = {"Time": local.strftime(f"{date} {clock}")}
    if random.random() < 0.3:
        columns = {"Date": local.strftime(date), "Time": local.strftime(clock)}
    if random.random() < 0.5:
        columns[f"Wind forecast [{unit}]"] = cells[::-1]
    columns[f"Wind généré [{unit}]"] = cells
    rows = list(zip(*columns.values(), strict=True))[:: pick(random, [1, -1])]

    text = io.StringIO()
    writer = csv.writer(
        text,
        delimiter=pick(random, ",;\t|"),
        quoting=pick(random, [csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        lineterminator=pick(random, ["\n", "\r\n"]),
    )
    writer.writerows(pick(random, [[], [["Wind report; north, 2024"], ["Rows", 3], []]]))
    writer.writerows([list(columns), *rows, *pick(random, [[], [[], ["End of report", count]]])])
    content = text.getvalue().encode(pick(random, ["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    content = gzip.compress(content) if random.random() < 0.1 else content
    return content, instants, numbers / per_mw, {"decimal": decimal, "date_order": DATES[date]}


@settings(max_examples=120)
@given(st.integers(0, 2**32))
def test_a_series_in_a_random_dialect_is_read_back(seed):
    content, instants, power, answers = written_in_a_random_dialect(np.random.default_rng(seed))
    options = {"timezone": ZONE}
    while True:
        try:
            series = read(content, **options).series
            break
        except AmbiguousInputError as asked:
            option, offered = asked.option, [choice.value for choice in asked.choices]
        assert option not in options
        assert answers[option] in offered
        options[option] = answers[option]
    assert list(series.stamps) == list(instants)
    np.testing.assert_allclose(series.power_mw, power, rtol=1e-12)


@settings(max_examples=50)
@given(st.integers(0, 2**32))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(seed):
    random = np.random.default_rng(seed)
    content = bytearray(written_in_a_random_dialect(random)[0][: random.integers(1, 600)])
    for _ in range(random.integers(8)):
        content[random.integers(len(content))] = pick(random, b'\0\n\r",;:-.9 \xff#{')
    content = bytes(content)

    feed = LineReader.learn(with_power([1.5]).encode(), ReadOptions())
    assert feed.read(content, None).consumed == content.rfind(b"\n") + 1
    for attempt in (read_series, read_records, LineReader.learn):
        try:
            attempt(content, ReadOptions())
        except InputError as error:
            message = str(error)
        else:
            continue
        assert len(message) > 20
