"""Real publishers' files, against figures that were worked out apart from this reader."""

import json

import numpy as np
import pandas as pd
import pytest

from core.advice import FLAGS
from core.reading.ambiguity import AmbiguousInputError
from tests.core.reading.samples import read

FIELDS = {flag: field for field, flag in FLAGS.items()}


@pytest.fixture
def exports(measured_data):
    facts = json.loads((measured_data / "exports.json").read_text())
    return [(measured_data / "exports" / name, expected) for name, expected in facts.items()]


def assert_matches(reading, expected, name):
    series, report = reading.series, reading.report
    assert series.step == pd.Timedelta(minutes=expected["step_minutes"]), name
    assert report.values_read == expected["values_as_written"], name
    assert report.mean_mw == pytest.approx(expected["mean_mw"], abs=5e-4), name
    assert np.nanmax(series.power_mw) == pytest.approx(expected["max_mw"], abs=5e-4), name
    assert np.nanmean(series.power_mw) == pytest.approx(expected["mean_mw"], rel=0.02), name
    assert np.count_nonzero(~np.isnan(series.power_mw)) == report.rows_used, name


def test_every_export_with_its_listed_options(exports):
    for path, expected in exports:
        flags, values = expected["options"][::2], expected["options"][1::2]
        reading = read(
            path, **{FIELDS[flag]: value for flag, value in zip(flags, values, strict=True)}
        )
        assert_matches(reading, expected, path.name)
        if expected["first_utc"]:
            first = pd.Timestamp(expected["first_utc"]).floor(reading.series.step)
            assert reading.series.start == first, path.name


def test_every_export_without_options_is_right_or_asks(exports):
    asked = 0
    for path, expected in exports:
        try:
            assert_matches(read(path), expected, path.name)
        except AmbiguousInputError:
            asked += 1
    assert asked < len(exports)


def test_clean_series_need_no_options(measured_data, series_facts):
    for name in series_facts:
        path = measured_data / "series" / f"{name}.csv"
        plain, series = pd.read_csv(path), read(path).series
        np.testing.assert_array_equal(series.power_mw, plain["power_mw"], name)
        assert series.timezone == ("UTC" if plain["timestamp"][0].endswith("Z") else None)
