import json

import pytest
from typer.testing import CliRunner

from core.errors import WindrampError
from core.models.catalog import shipped_path
from tests.core.live.rig import AFTER_THE_FALL, STEEP_FALL, calm, csv_file
from windramp.cli import app


def alarms(*arguments):
    return CliRunner().invoke(app, ["alarms", *map(str, arguments)], catch_exceptions=False).stdout


@pytest.fixture
def one_fall(tmp_path):
    return csv_file(tmp_path / "farm.csv", calm(20) + STEEP_FALL + AFTER_THE_FALL)


def test_one_fall_is_one_critical_alarm(one_fall):
    model = json.loads(alarms(one_fall, "--capacity", 100, "--json"))["model"]
    assert (model["episodes"], model["alerts"], model["csi"], model["chatter"]) == (1, 1, 1, 0)
    assert model["critical"]["hits"] == 1
    table = alarms(one_fall, "--capacity", 100)
    assert all(word in table for word in ("Persistence", "Alarms a day", "Chatter"))


def test_a_sites_own_rule_can_be_tried(one_fall, tmp_path):
    config = tmp_path / "windramp.toml"
    config.write_text(
        "version = 1\n[[sites]]\nid = 'north'\ncapacity_mw = 100\n"
        "feed = { kind = 'simulated' }\nalarms = { on_delay_minutes = 600, measured_change_pu = 2 }"
    )
    model = json.loads(alarms(one_fall, "--config", config, "--json"))["model"]
    assert (model["alerts"], model["false_alarm_ratio"]) == (0, None)
    with pytest.raises(WindrampError, match="--site: north"):
        alarms(one_fall, "--config", config, "--site", "south")


@pytest.mark.parametrize(
    ("setting", "flags"),
    [
        ("model_step_minutes = 30", ["--model", shipped_path(15, 5)]),
        (f"model = '{shipped_path(30, 5)}'", ["--model-step", 15]),
    ],
    ids=["a file for its step", "a step for its file"],
)
def test_a_flag_replaces_the_sites_model(one_fall, tmp_path, setting, flags):
    (config := tmp_path / "windramp.toml").write_text(
        "version = 2\n[[sites]]\nid = 'north'\ncapacity_mw = 100\n"
        f"feed = {{ kind = 'simulated' }}\n{setting}"
    )
    plain = alarms(one_fall, "--capacity", 100, "--json")
    assert alarms(one_fall, "--config", config, "--json", *flags) == plain
    assert alarms(one_fall, "--config", config, "--json") != plain


def test_nothing_to_judge_is_a_clear_error(one_fall):
    with pytest.raises(WindrampError, match="earlier --from"):
        alarms(one_fall, "--capacity", 100, "--from", "2030-01-01")


def test_the_default_rule_beats_persistence_and_does_not_chatter(measured_data, series_facts):
    facts, path = series_facts["elia_offshore"], measured_data / "series" / "elia_offshore.csv"
    options = "--capacity", facts["capacity_mw"], "--from", facts["train_before"], "--json"
    report = json.loads(alarms(path, *options))
    assert report["model"]["csi"] > report["persistence"]["csi"]
    assert report["model"]["chatter"] < 0.1


def test_a_gusty_farm_asks_little_and_misses_no_large_ramp(measured_data, series_facts):
    name = "ercot_buff_gap_unit3"
    options = "--capacity", series_facts[name]["capacity_mw"], "--json"
    found = json.loads(alarms(measured_data / "series" / f"{name}.csv", *options))["workload"]
    model, plain = found["model"], found["plain"]
    assert model["acknowledgements_per_day"] <= 2.5
    assert model["in_force"] <= 0.25
    assert model["caught"] >= 0.95
    assert model["minutes_earlier"] > max(found["persistence"]["minutes_earlier"], 0)
    assert model["still_to_come"] > plain["still_to_come"]
    assert (round(plain["acknowledgements_per_day"], 1), round(plain["caught"], 2)) == (2.1, 0.98)
