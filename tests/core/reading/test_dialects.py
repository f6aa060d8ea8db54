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
# As written, how many of them make a MW or a MWh, and the true answer if the reader asks.
UNITS = [
    ("MW", 1, "MW"),
    ("kW", 1000, "kW"),
    ("MWh", 1, "MWh"),
    ("MWh/h", 1, "MW"),
    ("kilowatt hours", 1000, "kWh"),
    ("x1000 kW", 1, "MW"),
    ("万kW", 0.1, "10 MW"),
    ("千kWh", 1, "MWh"),
    ("кВт", 1000, "kW"),
    ("kW x 10", 10_000, "100 W"),
    ("hp", 1e6 / 745.7, "745.7 W"),
]
# A quality column's name, and its marks for good and bad.
QUALITIES = [
    ("Quality", "Good", "Bad"),
    ("OPC quality", "192", "24"),
    ("QC", "0", "1"),
    ("Status", "OK", "Invalid"),
]
DECOYS = [
    "RH [%]",
    "Wind speed [m/s]",
    "Reactive power [kvar]",
    "Solar [MW]",
    "Wind SD [MW]",
    "Price [EUR/MWh]",
    "Wind forecast [MW]",
    "Foo",
]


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
    unit, per_mw, plain_unit = pick(random, UNITS)
    per_mw *= minutes / 60 if plain_unit.endswith("h") else 1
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
    values = {name: cells[::-1] for name in DECOYS if random.random() < 0.25}
    name, title = "Wind généré", pick(random, [[], [["Wind report; north, 2024"], ["Rows", 3], []]])
    match pick(random, ["header", "header", "title", "column", "cells"]):
        case "title":
            title = [[f"Values in {unit}" if unit != "hp" else "Unit: hp"]]
        case "column":
            values["Unit"] = [unit] * len(cells)
        case "cells" if not any(map(str.isdigit, unit)) and unit != "hp":
            cells = [cell if cell == missing else f"{cell} {unit}" for cell in cells]
        case _:
            name += f" [{unit}]"
    values[name] = cells
    quality, good, bad = pick(random, QUALITIES)
    if random.random() < 0.5:
        marked = (random.random(len(cells)) < 0.1) & (np.arange(len(cells)) % (len(cells) - 1) > 0)
        values[quality], numbers[marked] = np.where(marked, bad, good), np.nan
    columns |= {str(key): values[key] for key in random.permutation(list(values))}
    rows = list(zip(*columns.values(), strict=True))[:: pick(random, [1, -1])]

    text = io.StringIO()
    writer = csv.writer(
        text,
        delimiter=pick(random, ",;\t|"),
        quoting=pick(random, [csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        lineterminator=pick(random, ["\n", "\r\n"]),
    )
    writer.writerows(title)
    writer.writerows([list(columns), *rows, *pick(random, [[], [[], ["End of report", count]]])])
    encodings = ["utf-8", "utf-8-sig", "utf-16", "cp1252" if unit.isascii() else "utf-8"]
    content = text.getvalue().encode(pick(random, encodings))
    content = gzip.compress(content) if random.random() < 0.1 else content
    answers = {"decimal": decimal, "date_order": DATES[date], "good_quality": good}
    return content, instants, numbers / per_mw, answers | {"unit": plain_unit}


@settings(max_examples=120)
@given(st.integers(0, 2**32))
def test_a_series_in_a_random_dialect_is_right_or_asks(seed):
    content, instants, power, answers = written_in_a_random_dialect(np.random.default_rng(seed))
    options = {"timezone": ZONE}
    while True:
        try:
            series = read(content, **options).series
            break
        except AmbiguousInputError as asked:
            option, offered = asked.option, [choice.value for choice in asked.choices]
        assert option not in options
        # A multiple is typed, and a unit that is understood needs no question.
        assert (
            answers[option] in ("100 W", "745.7 W")
            if option == "unit"
            else answers[option] in offered
        )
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
