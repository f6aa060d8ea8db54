"""Small files for the reader's tests."""

import numpy as np
import pandas as pd
import pytest

from core.reading.ambiguity import AmbiguousInputError
from core.reading.lines import LineReader
from core.reading.options import ReadOptions
from core.reading.reader import read_series

NAN = float("nan")


def read(source, now=None, **options):
    content = source.encode() if isinstance(source, str) else source
    reading = read_series(content, ReadOptions(**options), now=now)
    report = reading.report
    accounted = report.rows_used + sum(report.merged.values()) + sum(report.dropped.values())
    assert accounted == report.rows_read
    return reading


def question(source, **options):
    with pytest.raises(AmbiguousInputError) as asked:
        read(source, **options)
    return asked.value


def answered(source, choice=0, **options):
    """The reading that one answer to the reader's question gives."""
    asked = question(source, **options)
    return read(source, **asked.apply(ReadOptions(**options), asked.choices[choice]).model_dump())


def fed(source, **options):
    """The power of a followed file that gains one line at a time, and its refused lines."""
    head, *rest = source.encode().splitlines(keepends=True)
    while (reader := LineReader.learn(head, ReadOptions(**options))) is None:
        head += rest.pop(0)
    records, refused = [], []
    for piece in (head[reader.data_offset :], *rest):
        parsed = reader.read(piece, records[-1].stamp if records else None)
        records += parsed.records
        refused += [line.reason for line in parsed.bad_lines]
    return records, refused


def lines(header, *columns, separator=","):
    rows = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
    return "".join(f"{line}\n" for line in ([header] if header else []) + list(rows))


def stamps(count, step="15min", start="2025-01-20 12:00"):
    return pd.date_range(start, periods=count, freq=step)


def with_power(cells, header="time,power", separator=","):
    return lines(header, stamps(len(cells)), cells, separator=separator)


def assert_series(reading, power, start="2025-01-20 12:00", minutes=15):
    series = reading.series
    assert series.start == pd.Timestamp(start, tz="UTC")
    assert series.step == pd.Timedelta(minutes=minutes)
    np.testing.assert_allclose(series.power_mw, np.array(power, float), rtol=1e-12)
