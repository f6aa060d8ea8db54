import pandas as pd
import pytest

import windramp
from tests.power import frame_of, gusty


def test_score_takes_a_frame_with_a_time_column_or_a_time_index():
    frame = frame_of(gusty(200))
    scored = windramp.score(frame, 100)
    pd.testing.assert_frame_equal(scored, windramp.score(frame.set_index("timestamp"), 100))
    assert scored["timestamp"].equals(frame["timestamp"])
    assert scored["forecast"].isna().tolist() == [True] * 3 + [False] * 197


def test_train_then_evaluate(tmp_path):
    frame = frame_of(gusty(2500))
    (result,) = windramp.train(frame, 100, out=tmp_path / "farm.npz", classes=3)
    again = windramp.evaluate(frame, 100, model=tmp_path / "farm.npz", start=result["new"]["first"])
    assert again == result["new"]
    assert again["horizons"][0]["classes"] == ["down", "no_ramp", "up"]


@pytest.mark.parametrize("keyword", ["forecast_column", "outlook_column"])
def test_train_takes_the_outside_forecast_by_either_name(keyword, tmp_path):
    with pytest.raises(windramp.InputError, match="day_ahead"):
        windramp.train(frame_of(gusty(50)), 100, out=tmp_path / "a.npz", **{keyword: "day_ahead"})


def test_notes_become_warnings():
    frame = frame_of(gusty(200))
    frame.loc[50, "power_mw"] = 5000
    with pytest.warns(UserWarning, match="1 × far above capacity"):
        windramp.score(frame, 100)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "capacity is not known"),
        ({"capacity_mw": 100, "classes": 4}, "Choose 3 or 5"),
        ({"capacity_mw": 100, "sensitivity": "keen"}, "Choose low, normal"),
    ],
)
def test_bad_arguments_raise_the_public_error(arguments, message):
    with pytest.raises(windramp.InputError, match=message):
        windramp.score(frame_of(gusty(50)), **arguments)


def test_start_may_be_a_date():
    frame = frame_of(gusty(200))
    day = frame["timestamp"].iloc[-1].date()
    assert windramp.ahead(frame, 100, start=day)["timestamp"].iloc[0] == pd.Timestamp(day, tz="UTC")


@pytest.mark.parametrize("start", [5, "0001-01-01T00:00+02:00"])
def test_a_start_that_is_no_time_raises_the_public_error(start):
    with pytest.raises(windramp.InputError, match="Write it as 2025-06-01"):
        windramp.ahead(frame_of(gusty(50)), 100, start=start)


def test_data_of_another_type_raises_the_public_error(tmp_path):
    power = frame_of(gusty(50))["power_mw"]
    with pytest.raises(windramp.InputError, match="a DataFrame or a file's path, not Series"):
        windramp.score(power, 100)
    with pytest.raises(windramp.InputError, match="not Series"):
        windramp.train(power, 100, out=tmp_path / "farm.npz")
