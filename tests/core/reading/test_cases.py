"""Small files on which a release went wrong, against the answers that came with them."""

import json

import numpy as np
import pandas as pd
import pytest

from core.advice import FLAGS
from core.errors import InputError
from core.forecasting.scoring import score_source
from core.reading.options import ReadOptions
from tests.core.reading.samples import read

FIELDS = {flag: field for field, flag in FLAGS.items()}


@pytest.fixture
def cases(measured_data):
    folder = measured_data.parent / "cases" / "files"
    if not (folder / "cases.json").exists():
        pytest.skip(f"no cases in {folder}")
    listed = json.loads((folder / "cases.json").read_text())
    return [(folder / name, options_of(case["options"]), case) for name, case in listed.items()]


def options_of(typed):
    words = iter(typed)
    return {FIELDS[flag]: flag == "--sum" or next(words) for flag in words}


def test_every_case_is_read_or_refused_as_it_should_be(cases):
    for path, options, case in cases:
        expected = case.get("expect")
        if expected and "refuses" in expected:
            with pytest.raises(InputError, match=expected["refuses"]):
                read(path, **options)
        elif expected:
            series = read(path, **options).series
            found = {
                "rows": np.count_nonzero(~np.isnan(series.power_mw)),
                "first": f"{series.start:%Y-%m-%dT%H:%M:%S}{'Z' * bool(series.timezone)}",
                "step_minutes": series.step / pd.Timedelta(minutes=1),
                "mean_mw": np.nanmean(series.power_mw),
                "max_mw": np.nanmax(series.power_mw),
            }
            assert found == pytest.approx(expected, abs=1e-5), path.name
        else:
            assert "expect_score" in case, path.name


def test_the_cases_about_scores(cases):
    scored = [one for one in cases if "expect_score" in one[2]]
    assert scored
    for path, options, case in scored:
        table = score_source(path, ReadOptions(**options)).timeline.export()
        assert table["forecast"].notna().any(), path.name
        if "no_ramp" in case["expect_score"]:
            assert set(table["label"].dropna()) <= {"no_ramp"}, path.name
            assert table["power_mw"].min() > 0.95 * table["power_mw"].max(), path.name
